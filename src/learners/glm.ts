// Straight lines: the stack's plainest member, and with shrinkage the stand-in where there is too little to validate on.
import { Matrix } from "../../bindings/buffers";
import { listedTimes } from "../../bindings/descent";
import { scoped } from "../../bindings/instance";
import { meansOfScores } from "../../bindings/losses";
import { pathSolver } from "./penalised/solver";
import { Basis, straightTerms } from "./penalised/terms";
import { NO_ROWS, type PathSolver, penalties } from "./penalised/working-set";
import type { Trained, Training } from "./training";
import type { Predictor } from "./types";

const coefficientsOf = (solver: PathSolver, fit: number): Float64Array[] =>
  solver.quadratics(fit).map(({ set, coefficients }) => set.scatter(coefficients));

export function glm(training: Training): Trained {
  const validated = new Matrix(training.rows, training.outputs);
  return scoped(() => {
    const { folds } = training;
    const basis = new Basis(training, straightTerms(training));
    const options = { free: basis.design.columns, tolerance: 1e-9 * training.dispersion };
    const solver = pathSolver(training, basis.design, [...folds, NO_ROWS], options);
    for (let fit = 0; fit <= folds.length; fit++) solver.solve(fit, penalties(0));
    folds.forEach((held, fold) =>
      solver
        .quadratics(fold)
        .forEach(({ set, coefficients }, at) => listedTimes(validated.column(at), set, coefficients, held)),
    );
    meansOfScores(validated, validated, training.loss, training.feasible);
    return { predict: basis.predictor(coefficientsOf(solver, folds.length), training.loss), validated };
  });
}

/**
 * The posterior mode if the p standardised terms other than treatment have independent normal coefficients that together
 * have variance 1: in log odds, or in units of the response's variance.
 */
export function ridge(training: Training): Predictor {
  return scoped(() => {
    const basis = new Basis(training, straightTerms(training));
    const { columns } = basis.design;
    const free = 1 + training.treatments.length;
    const solver = pathSolver(training, basis.design, [NO_ROWS], { free, capacity: columns });
    solver.solve(0, penalties(0, (columns - free) / training.subjects));
    return basis.predictor(coefficientsOf(solver, 0), training.loss);
  });
}
