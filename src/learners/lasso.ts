// The lasso: mean loss (half of it, if squared) + λ Σ |β| on standardised columns, with λ by cross-validation.
// It is then relaxed: moved toward the unpenalised fit of the terms that it chose, as far as cross-validation favours.
import { Matrix, type Vector } from "../../bindings/buffers";
import { listedTimes } from "../../bindings/descent";
import { scoped } from "../../bindings/instance";
import { entriesOf } from "../../bindings/learner-columns";
import { meansOfScores } from "../../bindings/losses";
import { addScaled, rescale } from "../../bindings/vector";
import { pathSolver } from "./penalised/solver";
import { Basis, type Menu, straightTerms } from "./penalised/terms";
import { NO_ENTRY, NO_ROWS, type PathSolver, penalties } from "./penalised/working-set";
import { type Trained, Training } from "./training";
import type { LearningTask } from "./types";

const PENALTY_RATIO = 0.75;
/** The last is 1e-4 of the first. */
const MOST_PENALTIES = 33;
/** The path ends once this many penalties in a row have not lowered the validation loss. */
const PATIENCE = 3;
/** The shares of the shrinkage that may be undone. Two shrunken models err in the same direction, and that biases an effect. */
const RELAXATIONS = [0.5, 1];
const RELAXED_TOLERANCE = 1e-6;

/** Each fold's scores in the rows that it left out: as fitted, and relaxed. */
function scoreFolds(training: Training, solver: PathSolver, shrunk: Matrix, relaxed: Matrix): void {
  training.folds.forEach((held, fold) =>
    solver.quadratics(fold).forEach((quadratic, output) =>
      scoped(() => {
        listedTimes(shrunk.column(output), quadratic.set, quadratic.coefficients, held);
        listedTimes(
          relaxed.column(output),
          quadratic.set,
          quadratic.relaxed(RELAXED_TOLERANCE * training.dispersion),
          held,
        );
      }),
    ),
  );
}

function between(out: Vector, from: Vector, to: Vector, share: number): Vector {
  return addScaled(out, rescale(out, from, 1 - share), to, share);
}

export function lasso(training: Training, { terms, allowed }: Menu = { terms: straightTerms(training) }): Trained {
  const matrix = (): Matrix => new Matrix(training.rows, training.outputs);
  const validated = matrix();
  return scoped(() => {
    const { folds } = training;
    const basis = new Basis(training, terms);
    const solver = pathSolver(training, basis.design, [...folds, NO_ROWS], {
      free: 1 + training.treatments.length,
      allowed,
    });
    const whole = folds.length;
    solver.solve(whole, penalties(NO_ENTRY));
    const [shrunk, relaxed, means] = [matrix(), matrix(), matrix()];
    const path = [NO_ENTRY];
    let best = { at: 0, share: 0, loss: Infinity };
    for (let at = 0; at < MOST_PENALTIES && at <= best.at + PATIENCE; at++) {
      if (!folds.every((_, fold) => solver.solve(fold, penalties(path[at])))) break;
      scoreFolds(training, solver, shrunk, relaxed);
      for (const share of RELAXATIONS) {
        between(entriesOf(means), entriesOf(shrunk), entriesOf(relaxed), share);
        const loss = training.validatedLoss(meansOfScores(means, means, training.loss, training.feasible));
        if (!(loss < best.loss)) continue;
        best = { at, share, loss };
        entriesOf(validated).copyFrom(entriesOf(means));
      }
      path.push(PENALTY_RATIO * (at === 0 ? solver.steepest(whole) : path[at]));
    }
    for (let at = 1 + ((best.at + 1) % 2); at <= best.at; at += 2) solver.solve(whole, penalties(path[at]));
    const coefficients = solver.quadratics(whole).map((quadratic) => {
      const freed = quadratic.relaxed(RELAXED_TOLERANCE * training.dispersion);
      return quadratic.set.scatter(between(freed, freed, quadratic.coefficients, 1 - best.share));
    });
    return { predict: basis.predictor(coefficients, training.loss), validated };
  });
}

/**
 * The coefficients at each of a falling sequence of penalties: by output, the intercept's and then each input's, in their
 * own units. It serves comparisons with other programs, and takes no modifiers.
 */
export function lassoPath(task: LearningTask, path: readonly number[], tolerance = 1e-7): Float64Array[][] {
  return scoped(() => {
    const training = new Training({ ...task, modifiers: [] });
    const terms = straightTerms(training).map((term) => term.map((factor) => ({ ...factor, centre: 0 })));
    const basis = new Basis(training, terms);
    const options = { free: 1 + training.treatments.length, tolerance, capacity: terms.length };
    const solver = pathSolver(training, basis.design, [NO_ROWS], options);
    return path.map((penalty) => {
      solver.solve(0, penalties(penalty / training.spread));
      return solver.quadratics(0).map(({ set, coefficients }) => {
        const byInput = new Float64Array(1 + task.inputs.columns);
        basis
          .unscale(set.scatter(coefficients))
          .forEach((value, at) => (byInput[at && 1 + terms[at][0].column] = value * training.spread));
        byInput[0] += training.centre;
        return byInput;
      });
    });
  });
}
