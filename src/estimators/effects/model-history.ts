// `history: models`: a mean is carried back by regressing it on [h, A b] and predicting at the regime's decision.
import { Vector } from "../../../bindings/buffers";
import type { Policy, Prepared } from "../../prepare/types";
import { addAtArms, type Regression } from "../../regression/regression";
import { type Back, backward } from "../backward";
import { Carry } from "../carry";
import type { Findings } from "../estimator";
import { SubgroupMeans } from "../figures";
import { horizonsOf } from "../risk-sets";
import type { Sample } from "../sample";
import { stratumBlips } from "./arm-differences";
import type { Blip } from "./blip";
import type { History } from "./history";

export class ModelHistory implements History {
  private readonly carry: Carry;
  private readonly zeros: Vector;
  private slots = 0;

  constructor(
    private readonly prepared: Prepared,
    private readonly sample: Sample,
    weighed?: Regression[],
  ) {
    this.carry = new Carry(prepared, { weighed });
    this.zeros = new Vector(prepared.width);
  }

  weigh(): void {
    this.carry.weigh(this.sample.weights);
  }

  outcomeMeans(policy: Policy, horizon: number): () => Vector {
    const { prepared, sample, carry } = this;
    const [means, from, slot] = [new SubgroupMeans(prepared), horizonsOf(prepared, sample)[horizon], this.slots++];
    return () => means.of(sample.weights, carry.under(policy, from, slot));
  }

  /** V_k = g_k b_k φ_k + back_k(V_{k+1}, g_k). */
  blipMeans({ decisions }: Policy, blips: readonly Blip[]): () => Vector {
    const { zeros } = this;
    const steps = this.carry.steps.map(
      (step, k): Back<Vector> =>
        (later) =>
          addAtArms(
            step.fitted,
            later === zeros ? zeros : step.back(later, decisions[k], 0),
            decisions[k],
            blips[k].values,
          ),
    );
    const means = new SubgroupMeans(this.prepared);
    return () => means.of(this.sample.weights, backward(steps, zeros));
  }

  averageBlips(): () => readonly Vector[] {
    const { prepared, sample, carry } = this;
    const [blips, means] = [prepared.stages.map(stratumBlips), prepared.stages.map(({ strata }) => strata.vector())];
    const [control, [outcome], slot] = [
      { decisions: prepared.stages.map(() => this.zeros) },
      horizonsOf(prepared, sample),
      this.slots++,
    ];
    const results = blips.map(({ all }) => all);
    return () => {
      carry.under(control, outcome, slot);
      for (let k = 0; k < blips.length; k++) {
        const { contrasts } = carry.steps[k].fits[0].arms;
        for (let at = 0; at < contrasts.length; at++)
          blips[k].write(at, prepared.stages[k].strata.means(means[k], sample.weights, contrasts[at]));
      }
      return results;
    };
  }

  findings(): Findings {
    return { regressions: this.carry.troubles() };
  }
}
