// With one baseline and one blip per stratum, least squares is differences of means.
import type { Vector } from "../../bindings/buffers";
import { divide, multiply, rootPrecision, subtract } from "../../bindings/vector";
import type { StrataOutcome } from "../prepare/types";
import type { LinearFit } from "./least-squares";
import type { ArmMeans } from "./regression";

export class StratumMeans implements LinearFit {
  readonly isLinear = true;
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
    return subtract(this.blip, this.treatedMeans, this.design.byArm.means(this.means, this.weights, response));
  }

  fitSums(sums: Vector): Vector {
    const { means } = this;
    return subtract(this.blip, this.treatedMeans, divide(means, this.design.byArm.sums(means, sums), this.totals));
  }

  /** It visits only the cells in which the response is not 0. */
  fitter(response: Vector): () => Vector {
    const [{ means }, nonZero] = [this, this.design.byArm.among(response)];
    return () => {
      multiply(means, nonZero.totals, nonZero.means(means, this.weights, response));
      return subtract(this.blip, this.treatedMeans, divide(means, means, this.totals));
    };
  }

  predict(out: ArmMeans): ArmMeans {
    this.design.strata.spread(out.control, this.means);
    this.design.strata.spread(out.contrasts[0], this.blip);
    return out;
  }

  prepareWhitening(): void {
    rootPrecision(this.roots, this.totals, this.treatedTotals);
  }

  whiten(effects: Vector): Vector {
    return multiply(effects, this.roots, effects);
  }
}
