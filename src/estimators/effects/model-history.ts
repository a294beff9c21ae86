// `history: models`: a mean is carried back by regressing it on [h, A b] and predicting at the regime's decision.
import { Vector } from "../../../bindings/buffers";
import { addProduct } from "../../../bindings/vector";
import type { Warning } from "../../errors";
import type { Prepared, PreparedStage } from "../../prepare/types";
import { backward, keepIneligible, type Step } from "../backward";
import { SubgroupMeans } from "../figures";
import { blipValues, leastSquares, type LeastSquaresModel } from "../outcome-model";
import type { Sample } from "../sample";
import type { Blip } from "./blip";
import type { History } from "./history";

export class ModelHistory implements History {
  private readonly models: LeastSquaresModel[];
  private readonly carried: Vector[];
  private readonly contrast: Vector;
  private readonly zeros: Vector;

  constructor(
    private readonly prepared: Prepared,
    private readonly sample: Sample,
    private readonly weighed?: LeastSquaresModel[],
  ) {
    const vector = (): Vector => new Vector(prepared.width);
    this.models = weighed ?? prepared.stages.map(({ outcome }) => leastSquares(outcome!));
    this.carried = prepared.stages.map(vector);
    this.contrast = vector();
    this.zeros = vector();
  }

  weigh(): void {
    if (!this.weighed) for (const model of this.models) model.weigh(this.sample.weights);
  }

  /** Leaves the fitted effect of treatment in `contrast`. */
  private back(stage: PreparedStage, value: Vector, decision: Vector): Vector {
    const model = this.models[stage.index];
    const out = this.carried[stage.index];
    blipValues(this.contrast, stage.outcome!, model.fit(value));
    return keepIneligible(stage, addProduct(out, model.control(out), decision, this.contrast), value);
  }

  private meansOf(steps: readonly Step[], start: Vector): () => Vector {
    const means = new SubgroupMeans(this.prepared);
    return () => means.of(this.sample.weights, backward(steps, start));
  }

  outcomeMeans(decisions: readonly Vector[]): () => Vector {
    return this.meansOf(
      this.prepared.stages.map((stage) => (value) => this.back(stage, value, decisions[stage.index])),
      this.sample.outcome,
    );
  }

  blipMeans(decisions: readonly Vector[], blips: readonly Blip[]): () => Vector {
    const steps = this.prepared.stages.map(
      (stage, k): Step =>
        (value) =>
          addProduct(
            this.carried[k],
            value === this.zeros ? value : this.back(stage, value, decisions[k]),
            decisions[k],
            blips[k].values,
          ),
    );
    return this.meansOf(steps, this.zeros);
  }

  averageBlips(): () => readonly Vector[] {
    const blips = this.prepared.stages.map(({ strata }) => strata.vector());
    const steps = this.prepared.stages.map((stage): Step => (value) => {
      const underControl = this.back(stage, value, this.zeros);
      stage.strata.means(blips[stage.index], this.sample.weights, this.contrast);
      return underControl;
    });
    return () => {
      backward(steps, this.sample.outcome);
      return blips;
    };
  }

  review(): Warning[] {
    return [];
  }
}
