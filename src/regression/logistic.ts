import {
  logisticFit,
  type LogisticProblem,
  logisticWeights,
  SymmetricSystem,
  times,
  transposeTimes,
} from "../../bindings/algebra";
import { type Matrix, Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { addProduct } from "../../bindings/vector";
import { type Classifier, TOLERANCE } from "./regression";

/** A logistic regression. The first fit is on the full sample, and every later one starts from it. */
export class Logistic implements LogisticProblem, Classifier {
  readonly chances: Vector[];
  readonly coefficients: Vector;
  readonly probabilities: Vector;
  private readonly start: Vector;
  /** Of the latest fit. */
  private weights?: Vector;

  constructor(
    readonly design: Matrix,
    readonly response: Vector,
  ) {
    this.coefficients = new Vector(design.columns);
    this.start = new Vector(design.columns);
    this.probabilities = new Vector(design.rows);
    this.chances = [this.probabilities];
  }

  fit(weights: Vector): Vector {
    this.coefficients.copyFrom(this.start);
    const converged = logisticFit(this, weights, this.weights ? TOLERANCE.refit : TOLERANCE.first);
    if (converged && !this.weights) this.start.copyFrom(this.coefficients);
    this.weights = weights;
    return this.probabilities;
  }

  /** Adds w (a − p) x' I⁻¹ X' slopes. */
  addInfluence(influence: Vector, [slopes]: readonly Vector[]): void {
    const { design } = this;
    scoped(() => {
      const [residuals, curvature] = [new Vector(design.rows), new Vector(design.rows)];
      logisticWeights(residuals, curvature, this, this.weights!);
      const information = new SymmetricSystem(design.columns);
      information.factorGram(design, curvature);
      const direction = information.solve(transposeTimes(new Vector(design.columns), design, slopes));
      addProduct(influence, influence, residuals, times(curvature, design, direction));
    });
  }
}
