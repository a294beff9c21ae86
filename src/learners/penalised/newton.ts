// Penalised logistic and multinomial fits by proximal Newton steps, one output at a time. Slopes are always exact, so the
// Hessian need not be: it is kept from step to step and from penalty to penalty, until a step shows it to be out of date.
import { Matrix, Vector } from "../../../bindings/buffers";
import { descendCoordinates, listedDots, listedProducts, listedTimes, type Penalties } from "../../../bindings/descent";
import { entriesOf } from "../../../bindings/learner-columns";
import { meansOfScores, residualsAndCurvature } from "../../../bindings/losses";
import { addScaled, dot, largestMagnitude, subtract } from "../../../bindings/vector";
import { type Training } from "../training";
import { type FitPlan, LocalQuadratic, type PathSolver, type PenalisedDesign, WorkingSet } from "./working-set";

const MOST_STEPS = 200;
const MOST_HALVINGS = 20;
/** In log odds. Where the curvature has vanished, a whole step would leap without limit. */
const LONGEST_STEP = 8;
/** A step that gains less than this many tolerances is the last, as the next would gain far less. */
const LAST_GAIN = 1000;

class Output extends LocalQuadratic {
  /** The rows' curvature when the Hessian was begun, and how many members it has so far. */
  readonly curvature = new Vector(this.set.design.rows);
  formed = 0;
  readonly outerSlopes = new Vector(this.set.design.columns);

  measureOutside(residuals: Vector, room: Vector): void {
    const { set, size } = this;
    const { values } = listedDots(room, set, { from: size, to: set.columns.length }, residuals);
    const [columns, slopes] = [set.columns.values, this.outerSlopes.values];
    for (let at = size; at < columns.length; at++) slopes[columns[at]] = values[at - size];
  }

  completeHessian(products: Vector): void {
    const { set, size } = this;
    for (let first = this.formed; first < size; first += 4) {
      const to = Math.min(first + 4, size);
      const { values } = listedProducts(products, set, { from: 0, to }, first, this.curvature, {
        from: 0,
        to: set.design.rows,
      });
      const hessian = entriesOf(this.hessian).values;
      const wide = hessian.length / this.hessian.columns;
      for (let member = first; member < to; member++)
        for (let other = 0; other <= member; other++)
          hessian[member * wide + other] = hessian[other * wide + member] = values[4 * other + member - first];
    }
    this.formed = size;
  }
}

interface Fit {
  weights: Vector;
  scores: Matrix;
  means: Matrix;
  outputs: Output[];
}

export class NewtonPath implements PathSolver {
  private readonly fits: Fit[];
  private readonly byRow: Record<"residuals" | "curvature" | "change", Vector>;
  private readonly byMember: Record<"step" | "slopes" | "products", Vector>;

  constructor(
    private readonly problem: PenalisedDesign,
    private readonly training: Training,
    plans: readonly FitPlan[],
  ) {
    const { rows, outputs } = training;
    const { capacity, design } = problem;
    this.byRow = { residuals: new Vector(rows), curvature: new Vector(rows), change: new Vector(rows) };
    this.byMember = {
      step: new Vector(capacity),
      slopes: new Vector(capacity),
      products: new Vector(Math.max(4 * capacity + 4, design.columns)),
    };
    this.fits = plans.map(({ held, allowed }) => {
      const scores = new Matrix(rows, outputs);
      const blocks = Array.from({ length: outputs }, (_, index) => {
        const output = new Output(
          training.isModelled(index) ? new WorkingSet(problem, allowed) : new WorkingSet(problem, [0]),
        );
        scores.column(index).values.fill((output.coefficients.values[0] = training.starts[index]));
        return output;
      });
      const means = meansOfScores(new Matrix(rows, outputs), scores, training.loss, training.feasible);
      return { weights: training.without(held, 1), scores, means, outputs: blocks };
    });
  }

  private residuals({ means, weights }: Fit, index: number): Vector {
    const { residuals, curvature } = this.byRow;
    residualsAndCurvature(residuals, curvature, means.column(index), this.training.response.column(index), weights);
    return residuals;
  }

  /** Returns δ' H δ for the step δ, which is about twice its gain. */
  private step(fit: Fit, index: number, penalties: Penalties): number {
    const { training, byRow, byMember } = this;
    const output = fit.outputs[index];
    const { set, coefficients } = output;
    listedDots(byMember.slopes.clear(), set, { from: 0, to: set.size }, this.residuals(fit, index));
    if (output.formed === 0) output.curvature.copyFrom(byRow.curvature);
    output.completeHessian(byMember.products);
    const step = byMember.step.clear().part(0, set.capacity).copyFrom(coefficients);
    descendCoordinates(output, output.slopes.copyFrom(byMember.slopes), penalties, this.problem.tolerance);
    subtract(step, coefficients, step);
    const slope = dot(step, byMember.slopes);
    const assumed = slope - dot(step, output.slopes);
    if (!(assumed > 0)) {
      subtract(coefficients, coefficients, step);
      return 0;
    }

    const change = listedTimes(byRow.change, set, step, { from: 0, to: training.rows });
    const scores = fit.scores.column(index);
    let length = Math.min(1, LONGEST_STEP / largestMagnitude(change));
    addScaled(scores, scores, change, length);
    for (let halving = 0; ; halving++) {
      meansOfScores(fit.means, fit.scores, training.loss, training.feasible);
      // The curvature met along the step, as a multiple of that assumed. At 2, the step would gain nothing.
      const met = (slope - dot(this.residuals(fit, index), change)) / assumed;
      if (met > 1.3 || met < 0.7) output.formed = 0;
      if (met < 1.5 || halving === MOST_HALVINGS) break;
      addScaled(scores, scores, change, -(length /= 2));
    }
    if (length < 1) addScaled(coefficients, coefficients, step, length - 1);
    return assumed;
  }

  private converge(fit: Fit, penalties: Penalties): void {
    for (let steps = 1; steps <= MOST_STEPS; steps++) {
      let gain = 0;
      for (let index = 0; index < fit.outputs.length; index++) gain += this.step(fit, index, penalties);
      if (gain < LAST_GAIN * this.problem.tolerance) return;
      if (steps % 8 === 0) for (const output of fit.outputs) output.formed = 0;
    }
  }

  solve(index: number, penalties: Penalties): boolean {
    const fit = this.fits[index];
    const isSteep = ({ set, outerSlopes }: Output): boolean => set.steepest(outerSlopes) > penalties.lasso;
    do {
      if (!fit.outputs.filter(isSteep).every(({ set, outerSlopes }) => set.admit(outerSlopes, 0.9 * penalties.lasso)))
        return false;
      this.converge(fit, penalties);
      fit.outputs.forEach((output, at) => output.measureOutside(this.residuals(fit, at), this.byMember.products));
    } while (fit.outputs.some(isSteep));
    return true;
  }

  steepest(index: number): number {
    return Math.max(...this.fits[index].outputs.map(({ set, outerSlopes }) => set.steepest(outerSlopes)));
  }

  quadratics(index: number): LocalQuadratic[] {
    return this.fits[index].outputs;
  }
}
