import { SymmetricSystem, times, transposeTimes } from "../../bindings/algebra";
import { Matrix, Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { multinomialFit, multinomialInformation, type MultinomialProblem } from "../../bindings/multinomial";
import { addProduct, addWhere, multiply } from "../../bindings/vector";
import { type Classifier, TOLERANCE } from "./regression";

/** A multinomial logistic regression over each row's feasible arms. Later fits start from the first, which is the full sample's. */
export class Multinomial implements MultinomialProblem, Classifier {
  readonly coefficients: Vector;
  readonly probabilities: Matrix;
  readonly chances: Vector[];
  readonly controlChances: Vector;
  private readonly start: Vector;
  private weights?: Vector;

  constructor(
    readonly design: Matrix,
    readonly response: Vector,
    arms: number,
    readonly feasible?: Matrix,
  ) {
    this.coefficients = new Vector((arms - 1) * design.columns);
    this.start = new Vector(this.coefficients.length);
    this.probabilities = new Matrix(design.rows, arms);
    [this.controlChances, ...this.chances] = this.probabilities.allColumns();
  }

  fit(weights: Vector): void {
    this.coefficients.copyFrom(this.start);
    const converged = multinomialFit(this, weights, this.weights ? TOLERANCE.refit : TOLERANCE.first);
    if (converged && !this.weights) this.start.copyFrom(this.coefficients);
    this.weights = weights;
  }

  /** Adds Σ_a w (1{A = a} − π_a) x' d_a, where d = I⁻¹ X' slopes. */
  addInfluence(influence: Vector, slopes: readonly Vector[]): void {
    const { design, response, weights } = this;
    scoped(() => {
      const [information, direction] = [new SymmetricSystem(this.start.length), new Vector(this.start.length)];
      const blocks = slopes.map((own, at) =>
        transposeTimes(direction.part(at * design.columns, design.columns), design, own),
      );
      multinomialInformation(information, this, weights!);
      information.factor();
      information.solve(direction);
      const moved = new Vector(design.rows);
      blocks.forEach((block, at) => {
        multiply(moved, weights!, times(moved, design, block));
        addProduct(influence, addWhere(influence, influence, response, at + 1, moved), moved, this.chances[at], -1);
      });
    });
  }
}
