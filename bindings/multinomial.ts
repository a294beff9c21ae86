// Multinomial logistic regression, with the first arm as the reference.
import type { SymmetricSystem } from "./algebra";
import type { Matrix, Vector } from "./buffers";
import { kernels } from "./instance";

export interface MultinomialProblem {
  design: Matrix;
  /** Arm positions. A row whose arm is not feasible is left out of the likelihood. */
  response: Vector;
  /** Rows × arms, 1 or 0. */
  feasible?: Matrix;
  /** (arms − 1) × design.columns, arm by arm. */
  coefficients: Vector;
  /** Rows × arms, control first. An arm that is not feasible gets 0. */
  probabilities: Matrix;
}

/** Starts from the problem's coefficients, and predicts every row. Returns false under separation. */
export function multinomialFit(problem: MultinomialProblem, weights: Vector, tolerance: number): boolean {
  const { design, response, feasible, coefficients, probabilities } = problem;
  return (
    kernels.multinomialFit(
      probabilities.pointer,
      coefficients.pointer,
      design.pointer,
      design.columns,
      response.pointer,
      feasible?.pointer ?? 0,
      probabilities.columns,
      weights.pointer,
      design.rows,
      tolerance,
    ) !== 0
  );
}

/** Writes the information matrix at the problem's probabilities, in the order of its coefficients, and does not factor it. */
export function multinomialInformation(system: SymmetricSystem, problem: MultinomialProblem, weights: Vector): void {
  const { design, response, feasible, probabilities } = problem;
  kernels.multinomialInformation(
    system.matrix.pointer,
    probabilities.pointer,
    design.pointer,
    design.columns,
    response.pointer,
    feasible?.pointer ?? 0,
    probabilities.columns,
    weights.pointer,
    design.rows,
  );
}
