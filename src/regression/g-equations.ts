import { crossProduct, solveSquare, transposeTimes } from "../../bindings/algebra";
import { type Matrix, Vector } from "../../bindings/buffers";
import { multiply, subtract } from "../../bindings/vector";
import type { RegressionOutcome } from "../prepare/types";
import { LinearEquations } from "./least-squares";

/** The g-estimation equations Σ w [(1{A = a} − π_a) b, h]' (V − h α − A b φ) = 0, for each arm a but control. */
export class GEquations extends LinearEquations {
  private readonly instruments: Matrix;
  private readonly blocks: { term: Vector; instrument: Vector }[][];
  /** The instruments against themselves and against A b. The equations are its columns from h on. */
  private readonly products: Vector;
  private readonly right: Vector;

  /** `chances` must be current at each `weigh`. */
  constructor(
    design: RegressionOutcome,
    private readonly treated: readonly Vector[],
    private readonly chances: readonly Vector[],
  ) {
    super(design);
    const { instrumented, matrix, blip } = design;
    this.instruments = instrumented.part(0, matrix.columns);
    this.blocks = treated.map((_, arm) =>
      blip.kept.map((_, at) => ({
        term: blip.matrix.column(at),
        instrument: instrumented.column(arm * blip.kept.length + at),
      })),
    );
    this.products = new Vector(matrix.columns * instrumented.columns);
    this.right = new Vector(matrix.columns);
  }

  weigh(weights: Vector): void {
    this.weights = weights;
    for (let arm = 0; arm < this.blocks.length; arm++) {
      subtract(this.work, this.treated[arm], this.chances[arm]);
      for (const { term, instrument } of this.blocks[arm]) multiply(instrument, term, this.work);
    }
    crossProduct(this.products, this.instruments, this.design.instrumented, weights);
  }

  fitSums(sums: Vector): Vector {
    transposeTimes(this.right, this.instruments, sums);
    if (solveSquare(this.coefficients, this.products, this.right) >= this.baselineSize)
      this.coefficients.values.fill(NaN);
    return this.blip;
  }
}
