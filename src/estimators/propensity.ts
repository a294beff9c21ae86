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
  /** The weights of the logistic fit. */
  readonly weights: Vector;
  private readonly estimate: (weights: Vector) => void;

  /** `source` supplies estimates in place of the stage's own model. */
  constructor(
    private readonly stage: PreparedStage,
    private readonly truncate = 0,
    source?: (out: Vector) => void,
  ) {
    const { propensity: design, arm, eligible } = stage;
    this.weights = new Vector(arm.length);
    this.values = new Vector(arm.length);
    if (source || !design) {
      this.estimated = new Vector(arm.length);
      this.estimate = (): void => source?.(this.estimated);
    } else if (design.kind === "known") {
      this.estimated = rescale(new Vector(arm.length), eligible, design.probability);
      this.truncate = 0;
      this.estimate = (): void => undefined;
    } else if (design.kind === "strata") {
      const shares = design.strata.vector();
      this.estimated = new Vector(arm.length);
      this.estimate = (weights): void =>
        void design.strata.spread(this.estimated, design.strata.means(shares, weights, arm));
    } else {
      const logistic = (this.logistic = new LogisticModel(design.basis.matrix, arm));
      this.estimated = logistic.probabilities;
      this.estimate = (weights): void => void logistic.fit(multiply(this.weights, weights, eligible));
    }
  }

  fit(weights: Vector): Vector {
    const { values, truncate } = this;
    this.estimate(weights);
    return multiply(
      values,
      this.stage.eligible,
      truncate > 0 ? clamp(values, this.estimated, truncate, 1 - truncate) : this.estimated,
    );
  }
}
