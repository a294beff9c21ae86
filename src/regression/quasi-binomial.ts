// The logit link: a logistic regression of V, which may be a fraction of the outcome's range, on [h, A b].
import { logisticFit, SymmetricSystem, times } from "../../bindings/algebra";
import { Vector } from "../../bindings/buffers";
import { addScaled, clamp, expit, rangeOf, rescale, subtract } from "../../bindings/vector";
import type { Prepared, RegressionOutcome } from "../prepare/types";
import { type ArmMeans, blipValues, type Regression, TOLERANCE } from "./regression";

/** Of the range: a response that varies by less is constant. */
const FLAT = 1e-12;

export class QuasiBinomial implements Regression {
  readonly isLinear = false;
  readonly blip: Vector;
  /** Of the baseline's basis, and then `blip`. */
  readonly coefficients: Vector;
  trouble?: Regression["trouble"];
  /** By slot: the first fit, or nothing if that was separated. */
  private readonly starts = new Map<number, Float64Array | undefined>();
  private latestStart?: Float64Array;
  private readonly scaled?: Vector;
  private readonly system?: SymmetricSystem;
  private weights!: Vector;
  private isIdentified = true;
  private constant?: number;

  /** A `lenient` fit leaves a blip column that depends on earlier ones as it was, where another gives NaN. */
  constructor(
    private readonly design: RegressionOutcome,
    private readonly range: Prepared["range"],
    lenient: boolean,
  ) {
    const { rows, columns } = design.matrix;
    this.coefficients = new Vector(columns);
    this.blip = this.coefficients.part(design.baseline.kept.length, columns - design.baseline.kept.length);
    if (!range.isBinary) this.scaled = new Vector(rows);
    if (!lenient) this.system = new SymmetricSystem(columns);
  }

  weigh(weights: Vector): void {
    this.weights = weights;
    if (this.system)
      this.isIdentified = this.system.factorGram(this.design.matrix, weights) < this.design.baseline.kept.length;
  }

  fit(response: Vector, slot = 0): void {
    const { coefficients, weights, starts, scaled, range } = this;
    const span = range.high - range.low;
    const { low, high } = rangeOf(weights, response);
    const isFirst = !starts.has(slot);
    this.constant = high - low > FLAT * span ? undefined : low;
    const start = this.constant === undefined ? (isFirst ? this.latestStart : starts.get(slot)) : undefined;
    if (start) coefficients.values.set(start);
    else coefficients.clear();
    let converged = false;
    if (this.constant === undefined) {
      const fraction = scaled ? clamp(scaled, rescale(scaled, response, 1 / span, -range.low / span), 0, 1) : response;
      converged = logisticFit(
        { design: this.design.matrix, response: fraction, coefficients },
        weights,
        isFirst ? TOLERANCE.first : TOLERANCE.refit,
      );
    }
    if (isFirst) {
      starts.set(slot, converged ? (this.latestStart = coefficients.values.slice()) : undefined);
      if (!converged) this.trouble = this.constant === undefined ? "separation" : "constant";
    }
    if (!this.isIdentified) coefficients.values.fill(NaN);
  }

  predict(out: ArmMeans): ArmMeans {
    const { control, contrasts } = out;
    const { design, range } = this;
    if (this.constant !== undefined || !this.isIdentified) {
      control.values.fill(this.isIdentified ? this.constant! : NaN);
      for (let at = 0; at < design.blocks; at++) contrasts[at].clear();
      return out;
    }
    times(control, design.baseline.matrix, this.coefficients);
    blipValues(contrasts, design, this.blip);
    for (let at = 0; at < design.blocks; at++)
      expit(contrasts[at], addScaled(contrasts[at], control, contrasts[at], 1));
    expit(control, control);
    for (let at = 0; at < design.blocks; at++) subtract(contrasts[at], contrasts[at], control);
    if (range.isBinary) return out;
    rescale(control, control, range.high - range.low, range.low);
    for (let at = 0; at < design.blocks; at++) rescale(contrasts[at], contrasts[at], range.high - range.low);
    return out;
  }
}
