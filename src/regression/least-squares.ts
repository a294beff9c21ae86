// Weighted least squares of a response V on [h, A b].
import { SymmetricSystem, times, transposeTimes, weightedTransposeTimes } from "../../bindings/algebra";
import { Vector } from "../../bindings/buffers";
import { multiply, subtract } from "../../bindings/vector";
import type { RegressionOutcome } from "../prepare/types";
import { type ArmMeans, blipValues, type Regression } from "./regression";

/** Equations for the blip coefficients that are linear in the response. */
export interface BlipEquations {
  readonly blip: Vector;
  weigh(weights: Vector): void;
  /** Returns `blip`. */
  fit(response: Vector): Vector;
  /** The same, given the weights times the response. */
  fitSums(sums: Vector): Vector;
}

export interface LinearFit extends BlipEquations, Omit<Regression, "fit"> {
  /** False if a lenient fit had to set blip coefficients to 0. */
  readonly isIdentified: boolean;
  /** Returns what does `fit(response)`, for a response that never changes. */
  fitter(response: Vector): () => Vector;
  /** Sets up `whiten`, after `weigh`. */
  prepareWhitening(): void;
  /** Turns θ into R θ, where R' R is the inverse of the blip block of (X' W X)⁻¹. */
  whiten(effects: Vector): Vector;
}

export class LeastSquares implements LinearFit {
  readonly blip: Vector;
  /** Of the baseline's basis, and then `blip`. */
  readonly coefficients: Vector;
  private readonly baselineSize: number;
  private weights!: Vector;
  readonly isLinear = true;
  private readonly system: SymmetricSystem;
  private readonly direction: Vector;
  isIdentified = true;

  /** A `lenient` fit gives 0, not NaN, to a blip column that depends on earlier ones. */
  constructor(
    private readonly design: RegressionOutcome,
    private readonly lenient = false,
  ) {
    this.baselineSize = design.baseline.kept.length;
    this.coefficients = new Vector(design.matrix.columns);
    this.blip = this.coefficients.part(this.baselineSize, design.matrix.columns - this.baselineSize);
    this.system = new SymmetricSystem(design.matrix.columns);
    this.direction = new Vector(design.matrix.columns);
  }

  weigh(weights: Vector): void {
    this.weights = weights;
    this.isIdentified = this.system.factorGram(this.design.matrix, weights) < this.baselineSize;
  }

  fit(response: Vector): Vector {
    return this.solve(weightedTransposeTimes(this.coefficients, this.design.matrix, this.weights, response));
  }

  fitSums(sums: Vector): Vector {
    return this.solve(transposeTimes(this.coefficients, this.design.matrix, sums));
  }

  fitter(response: Vector): () => Vector {
    return () => this.fit(response);
  }

  private solve(coefficients: Vector): Vector {
    if (this.isIdentified || this.lenient) this.system.solve(coefficients);
    else coefficients.values.fill(NaN);
    return this.blip;
  }

  predict(out: ArmMeans): ArmMeans {
    times(out.control, this.design.baseline.matrix, this.coefficients);
    blipValues(out.contrasts, this.design, this.blip);
    return out;
  }

  /** Takes v, an estimate's derivatives in each cell's b φ of one arm, for the next `pullBack`. */
  pullBlip(arm: number, onBlip: Vector): void {
    const { matrix } = this.design.blip;
    transposeTimes(this.direction.part(this.baselineSize + (arm - 1) * matrix.columns, matrix.columns), matrix, onBlip);
  }

  /** Turns u, its derivatives in each cell's h α, into those in the response: W X (X' W X)⁻¹ [h' u; b' v]. */
  pullBack(derivatives: Vector): Vector {
    transposeTimes(this.direction, this.design.baseline.matrix, derivatives);
    times(derivatives, this.design.matrix, this.system.solve(this.direction));
    return multiply(derivatives, this.weights, derivatives);
  }

  /** `out` must not be `response`. */
  residuals(out: Vector, response: Vector): Vector {
    return subtract(out, response, times(out, this.design.matrix, this.coefficients));
  }

  /** R is the transposed blip block of the Cholesky factor, which is already there. */
  prepareWhitening(): void {}

  whiten(effects: Vector): Vector {
    const { values } = effects;
    const { size, matrix } = this.system;
    const factor = matrix.values;
    const first = this.baselineSize;
    for (let row = first; row < size; row++) {
      let total = 0;
      for (let column = row; column < size; column++) total += factor[column * size + row] * values[column - first];
      values[row - first] = total;
    }
    return effects;
  }
}
