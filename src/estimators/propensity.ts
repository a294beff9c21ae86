import { Vector } from "../../bindings/buffers";
import { clamp, multiply, rescale } from "../../bindings/vector";
import type { PreparedStage } from "../prepare/types";
import { LogisticModel } from "./logistic-model";

/** π, the probability of treatment in each cell. It is 0 where a cell is not eligible, so that control has probability 1. */
export class Propensity {
  readonly values: Vector;
  /** Before truncation. */
  readonly estimated: Vector;
  readonly logistic?: LogisticModel;
  private readonly estimate?: (weights: Vector) => unknown;

  /** `source` supplies estimates in place of the stage's own model. */
  constructor(
    private readonly stage: PreparedStage,
    private readonly truncate = 0,
    source?: (out: Vector) => void,
  ) {
    const { propensity: design, arm, eligible, spec } = stage;
    const vector = (): Vector => new Vector(arm.length);
    if (design?.kind === "known") {
      this.values = this.estimated = rescale(vector(), eligible, design.probability);
      return;
    }
    if (design?.kind === "logistic") {
      const logistic = (this.logistic = new LogisticModel(design.basis.matrix, arm));
      const own = spec.eligible && vector();
      this.estimated = logistic.probabilities;
      this.estimate = (weights): Vector => logistic.fit(own ? multiply(own, weights, eligible) : weights);
    } else {
      const shares = design?.strata.vector();
      this.estimated = vector();
      this.estimate = (weights): unknown =>
        design
          ? design.strata.spread(this.estimated, design.strata.means(shares!, weights, arm))
          : source!(this.estimated);
    }
    this.values = spec.eligible || truncate > 0 ? vector() : this.estimated;
  }

  fit(weights: Vector): Vector {
    const { values, estimated, truncate } = this;
    this.estimate?.(weights);
    if (values === estimated) return values;
    return multiply(
      values,
      this.stage.eligible,
      truncate > 0 ? clamp(values, estimated, truncate, 1 - truncate) : estimated,
    );
  }
}
