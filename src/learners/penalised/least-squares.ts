// Penalised least squares from products of columns. A column's products with the others are formed once, when it is
// first wanted, and fold by fold, so that all the fits share them. After that a penalty costs nothing per row.
import { times, transposeTimes } from "../../../bindings/algebra";
import { Matrix, Vector } from "../../../bindings/buffers";
import { descendCoordinates, listedProducts, type Penalties } from "../../../bindings/descent";
import { entriesOf } from "../../../bindings/learner-columns";
import type { Span } from "../../../bindings/losses";
import { addScaled, multiply, subtract } from "../../../bindings/vector";
import type { Training } from "../training";
import { type FitPlan, LocalQuadratic, type PathSolver, type PenalisedDesign, WorkingSet } from "./working-set";

class Fit extends LocalQuadratic {
  /** By column: its mean products with the response, and with each member that joined no later than it did. */
  readonly withResponse: Vector;
  readonly withMembers: Matrix;
  /** By column, and right for those outside the set. */
  readonly outerSlopes: Vector;
  readonly weight: number;
  /** By column, 1 or 0. The set is shared, so it may have members that this fit must leave at 0. */
  readonly isAllowed: Vector;

  constructor(set: WorkingSet, training: Training, { held, allowed }: FitPlan) {
    super(set);
    const { columns } = set.design;
    const weights = training.without(held, 1);
    this.weight = training.subjects - training.weightOf(held);
    this.withResponse = transposeTimes(
      new Vector(columns),
      set.design,
      multiply(weights, weights, training.response.column(0)),
    );
    this.withMembers = new Matrix(columns, this.penalised.length);
    this.outerSlopes = new Vector(columns);
    this.isAllowed = new Vector(columns);
    for (const column of allowed) this.isAllowed.values[column] = 1;
  }

  /** `products` are this fit's sums for up to four new members from `first` on, as `listedProducts` gives them. */
  enrol(first: number, { values: products }: Vector): void {
    const columns = this.set.columns.values;
    const [all, hessian] = [entriesOf(this.withMembers).values, entriesOf(this.hessian).values];
    const [tall, wide] = [all.length / this.withMembers.columns, hessian.length / this.hessian.columns];
    const [coefficients, share] = [this.coefficients.values, 1 / this.weight];
    for (let member = first; member < Math.min(first + 4, this.size); member++) {
      for (let at = first; at < columns.length; at++)
        all[member * tall + columns[at]] = share * products[4 * (at - first) + member - first];
      let slope = this.withResponse.values[columns[member]];
      for (let other = 0; other <= member; other++) {
        const product = all[other * tall + columns[member]];
        hessian[member * wide + other] = hessian[other * wide + member] = product;
        slope -= product * coefficients[other];
      }
      this.slopes.values[member] = slope;
      if (!this.isAllowed.values[columns[member]]) this.penalised.values[member] = Infinity;
    }
  }
}

export class LeastSquaresPath implements PathSolver {
  private readonly set: WorkingSet;
  private readonly fits: Fit[];
  /** Runs of rows that cover them all, and room for each one's products. Each fit leaves out one, or none. */
  private readonly parts: { rows: Span; products: Vector }[];
  private readonly total: Vector;

  constructor(
    private readonly problem: PenalisedDesign,
    private readonly training: Training,
    plans: readonly FitPlan[],
  ) {
    this.set = new WorkingSet(
      problem,
      plans.flatMap(({ allowed }) => allowed),
    );
    this.fits = plans.map((plan) => new Fit(this.set, training, plan));
    const held = plans.map((plan) => plan.held);
    const room = (): Vector => new Vector(4 * (problem.design.columns + 1));
    const rest = { from: Math.max(...held.map(({ to }) => to)), to: training.rows };
    this.parts = [...held, rest].map((rows) => ({ rows, products: room() }));
    this.total = room();
    this.enrol(0);
  }

  private enrol(from: number): void {
    const { set, parts, total } = this;
    for (let first = from; first < set.size; first += 4) {
      total.clear();
      const among = { from: first, to: set.columns.length };
      for (const { rows, products } of parts)
        addScaled(total, total, listedProducts(products, set, among, first, this.training.weights, rows), 1);
      this.fits.forEach((fit, at) => fit.enrol(first, subtract(parts[at].products, total, parts[at].products)));
    }
  }

  solve(index: number, penalties: Penalties): boolean {
    const { set } = this;
    const fit = this.fits[index];
    for (;;) {
      descendCoordinates(fit, fit.slopes, penalties, this.problem.tolerance);
      const { size } = set;
      subtract(
        fit.outerSlopes,
        fit.withResponse,
        times(fit.outerSlopes, fit.withMembers.part(0, size), fit.coefficients),
      );
      multiply(fit.outerSlopes, fit.isAllowed, fit.outerSlopes);
      if (!(this.steepest(index) > penalties.lasso)) return true;
      if (!set.admit(fit.outerSlopes, penalties.lasso)) return false;
      this.enrol(size);
    }
  }

  steepest(index: number): number {
    return this.set.steepest(this.fits[index].outerSlopes);
  }

  quadratics(index: number): LocalQuadratic[] {
    return [this.fits[index]];
  }
}
