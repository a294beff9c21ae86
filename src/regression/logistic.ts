import {
  logisticFit,
  type LogisticProblem,
  logisticCurvature,
  SymmetricSystem,
  times,
  transposeTimes,
  roomForStart,
  tabulateStart,
} from "../../bindings/algebra";
import { type Matrix, Vector } from "../../bindings/buffers";
import { addProduct, multiply } from "../../bindings/vector";
import { type Classifier, TOLERANCE } from "./regression";

/** A logistic regression. The first fit is on the full sample, and every later one starts from it. */
export class Logistic implements LogisticProblem, Classifier {
  readonly chances: Vector[];
  readonly coefficients: Vector;
  readonly probabilities: Vector;
  startTable?: Vector;
  private readonly roomForStart?: Vector;
  private readonly start: Vector;
  /** Of the latest fit. The information is factored when it is first needed. */
  private weights?: Vector;
  private readonly information: SymmetricSystem;
  private readonly direction: Vector;
  private isFactored = false;

  constructor(
    readonly design: Matrix,
    readonly response: Vector,
    readonly skipsUnweighted = false,
  ) {
    this.coefficients = new Vector(design.columns);
    this.start = new Vector(design.columns);
    this.direction = new Vector(design.columns);
    this.information = new SymmetricSystem(design.columns);
    this.probabilities = new Vector(design.rows);
    this.chances = [this.probabilities];
    // The table changes the last digits, and a search would then walk elsewhere. So the propensities of its scores go without.
    if (skipsUnweighted) this.roomForStart = roomForStart(design);
  }

  fit(weights: Vector): Vector {
    if (this.weights && this.roomForStart)
      this.startTable ??= tabulateStart(this.roomForStart, this.design, this.start, this.probabilities);
    this.coefficients.copyFrom(this.start);
    const converged = logisticFit(this, weights, this.weights ? TOLERANCE.refit : TOLERANCE.first);
    if (converged && !this.weights) this.start.copyFrom(this.coefficients);
    this.weights = weights;
    this.isFactored = false;
    return this.probabilities;
  }

  /** Adds w (a − p) x' I⁻¹ X' slopes. */
  addInfluence(influence: Vector, [slopes]: readonly Vector[]): void {
    const { design, information, weights } = this;
    const direction = transposeTimes(this.direction, design, slopes);
    if (!this.isFactored) information.factorGram(design, logisticCurvature(slopes, this.probabilities, weights!));
    this.isFactored = true;
    const pull = multiply(slopes, weights!, times(slopes, design, information.solve(direction)));
    addProduct(influence, addProduct(influence, influence, pull, this.response), pull, this.probabilities, -1);
  }
}
