// A stage's regression of some response V on [h, A b]: by least squares, by the g-estimation equations, or by stratum means.
import { crossProduct, solveSquare, SymmetricSystem, times, transposeTimes } from "../../bindings/algebra";
import { type Matrix, Vector } from "../../bindings/buffers";
import { divide, multiply, rootPrecision, subtract } from "../../bindings/vector";
import { groupByArm } from "../prepare/outcome-design";
import type { OutcomeDesign, PreparedStage, RegressionOutcome, StrataOutcome } from "../prepare/types";
import type { Propensity } from "./propensity";

export interface OutcomeModel {
  /** The coefficients of A b, on the blip's basis; NaN where the weighted data do not identify them. */
  readonly blip: Vector;
  /** Does all the work that does not depend on the response. */
  weigh(weights: Vector): void;
  /** Returns `blip`. */
  fit(response: Vector): Vector;
  /** The same, given the weights times the response. */
  fitSums(sums: Vector): Vector;
  /** h α: the fitted mean under control. */
  control(out: Vector): Vector;
}

export interface LeastSquaresModel extends OutcomeModel {
  /** False if a lenient fit had to set blip coefficients to 0. */
  readonly isIdentified: boolean;
  /** Sets up `whiten`, after `weigh`. */
  prepareWhitening(): void;
  /** Turns θ into R θ, where R' R is the inverse of the blip block of (X' W X)⁻¹. */
  whiten(effects: Vector): Vector;
}

/** b φ in each cell. */
export function blipValues(out: Vector, design: OutcomeDesign, coefficients: Vector): Vector {
  return design.kind === "strata"
    ? design.strata.spread(out, coefficients)
    : times(out, design.blip.matrix, coefficients);
}

class StratumMeans implements LeastSquaresModel {
  readonly blip: Vector;
  readonly isIdentified = true;
  /** The controls' means, and then the treated's. */
  private readonly means: Vector;
  private readonly treatedMeans: Vector;
  private readonly totals: Vector;
  private readonly treatedTotals: Vector;
  private readonly roots: Vector;
  private weights!: Vector;

  constructor(private readonly design: StrataOutcome) {
    this.blip = design.strata.vector();
    this.means = design.byArm.vector();
    this.treatedMeans = this.means.part(this.blip.length, this.blip.length);
    this.totals = design.byArm.vector();
    this.treatedTotals = this.totals.part(this.blip.length, this.blip.length);
    this.roots = design.strata.vector();
  }

  weigh(weights: Vector): void {
    this.weights = weights;
    this.design.byArm.sums(this.totals, weights);
  }

  fit(response: Vector): Vector {
    return this.difference(this.weights, response);
  }

  /** As `fit`, for any weights and without `weigh`. */
  difference(weights: Vector, response: Vector): Vector {
    return subtract(this.blip, this.treatedMeans, this.design.byArm.means(this.means, weights, response));
  }

  fitSums(sums: Vector): Vector {
    const { means } = this;
    return subtract(this.blip, this.treatedMeans, divide(means, this.design.byArm.sums(means, sums), this.totals));
  }

  control(out: Vector): Vector {
    return this.design.strata.spread(out, this.means);
  }

  prepareWhitening(): void {
    rootPrecision(this.roots, this.totals, this.treatedTotals);
  }

  whiten(effects: Vector): Vector {
    return multiply(effects, this.roots, effects);
  }
}

abstract class LinearModel {
  readonly blip: Vector;
  protected readonly coefficients: Vector;
  protected readonly work: Vector;
  protected readonly baselineSize: number;
  protected weights!: Vector;

  constructor(protected readonly design: RegressionOutcome) {
    this.baselineSize = design.baseline.kept.length;
    this.coefficients = new Vector(design.matrix.columns);
    this.blip = this.coefficients.part(this.baselineSize, design.matrix.columns - this.baselineSize);
    this.work = new Vector(design.matrix.rows);
  }

  abstract fitSums(sums: Vector): Vector;

  fit(response: Vector): Vector {
    return this.fitSums(multiply(this.work, this.weights, response));
  }

  control(out: Vector): Vector {
    return times(out, this.design.baseline.matrix, this.coefficients);
  }
}

export class Regression extends LinearModel implements LeastSquaresModel {
  private readonly system: SymmetricSystem;
  private readonly direction: Vector;
  private readonly blipDirection: Vector;
  isIdentified = true;

  /** A `lenient` fit gives 0, not NaN, to a blip column that depends on earlier ones. */
  constructor(
    design: RegressionOutcome,
    private readonly lenient = false,
  ) {
    super(design);
    this.system = new SymmetricSystem(design.matrix.columns);
    this.direction = new Vector(design.matrix.columns);
    this.blipDirection = this.direction.part(this.baselineSize, this.blip.length);
  }

  weigh(weights: Vector): void {
    this.weights = weights;
    this.isIdentified = this.system.factorGram(this.design.matrix, weights) < this.baselineSize;
  }

  fitSums(sums: Vector): Vector {
    if (this.isIdentified || this.lenient)
      this.system.solve(transposeTimes(this.coefficients, this.design.matrix, sums));
    else this.coefficients.values.fill(NaN);
    return this.blip;
  }

  /** Given an estimate's derivatives in each cell's h α and b φ, gives its derivatives in the response: W X (X' W X)⁻¹ [h' u; b' v]. */
  pullBack(out: Vector, onControl: Vector, onBlip: Vector): Vector {
    transposeTimes(this.direction, this.design.baseline.matrix, onControl);
    transposeTimes(this.blipDirection, this.design.blip.matrix, onBlip);
    return multiply(out, this.weights, times(this.work, this.design.matrix, this.system.solve(this.direction)));
  }

  residuals(out: Vector, response: Vector): Vector {
    return subtract(out, response, times(this.work, this.design.matrix, this.coefficients));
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

/** Solves Σ w [(A − π) b, h]' (V − h α − A b φ) = 0. */
class GEstimation extends LinearModel implements OutcomeModel {
  private readonly instruments: Matrix;
  private readonly blipColumns: { term: Vector; instrument: Vector }[];
  /** The instruments against themselves and against A b. The equations are its columns from h on. */
  private readonly products: Vector;
  private readonly right: Vector;

  constructor(
    design: RegressionOutcome,
    private readonly treated: Vector,
    private readonly propensity: Propensity,
  ) {
    super(design);
    const { instrumented, matrix, blip } = design;
    this.instruments = instrumented.part(0, matrix.columns);
    this.blipColumns = blip.kept.map((_, at) => ({
      term: blip.matrix.column(at),
      instrument: instrumented.column(at),
    }));
    this.products = new Vector(matrix.columns * instrumented.columns);
    this.right = new Vector(matrix.columns);
  }

  weigh(weights: Vector): void {
    this.weights = weights;
    subtract(this.work, this.treated, this.propensity.fit(weights));
    for (const { term, instrument } of this.blipColumns) multiply(instrument, term, this.work);
    crossProduct(this.products, this.instruments, this.design.instrumented, weights);
  }

  fitSums(sums: Vector): Vector {
    transposeTimes(this.right, this.instruments, sums);
    if (solveSquare(this.coefficients, this.products, this.right) >= this.baselineSize)
      this.coefficients.values.fill(NaN);
    return this.blip;
  }
}

export function leastSquares(design: OutcomeDesign, lenient = false): LeastSquaresModel {
  return design.kind === "strata" ? new StratumMeans(design) : new Regression(design, lenient);
}

/** Returns what gives each stratum's difference between its arms' weighted means. */
export function armDifference(stage: PreparedStage): (weights: Vector, response: Vector) => Vector {
  const model = new StratumMeans({ kind: "strata", strata: stage.strata, byArm: groupByArm(stage) });
  return (weights, response) => model.difference(weights, response);
}

/** Within strata the propensity is constant, so the equations reduce to differences of means and π is never fitted. */
export function gEstimation({ outcome, arm }: PreparedStage, propensity: Propensity): OutcomeModel {
  return outcome!.kind === "strata" ? new StratumMeans(outcome!) : new GEstimation(outcome!, arm, propensity);
}
