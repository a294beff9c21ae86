// A regime's value as the W-weighted mean outcome of its followers; with events, the risk from their W-weighted hazards.
import { Vector } from "../../../bindings/buffers";
import { multiply } from "../../../bindings/vector";
import { stepAt, StepKind } from "../../prepare/screen";
import type { Prepared } from "../../prepare/types";
import type { Findings } from "../estimator";
import { SubgroupMeans } from "../figures";
import type { InverseWeights } from "../inverse-weights";
import type { Sample } from "../sample";

/** By group: the W-weighted totals of the known, of those with the event, and of those with either event. */
function addHazardSums(
  sums: Float64Array,
  weights: Float64Array,
  { events, known }: NonNullable<Prepared["steps"][number]["fates"]>,
  groupOf?: Int32Array,
): void {
  const add = (from: number, to: number, kind: number): void => {
    for (let at = from; at < to; at++) {
      sums[kind] += weights[at];
      if (groupOf) sums[3 * (1 + groupOf[at]) + kind] += weights[at];
    }
  };
  add(0, known, 0);
  add(events[0], events[1], 1);
  add(events[0], known, 2);
}

export class FollowerMeans {
  /** Through the regimes at each horizon in turn, each overall and then by subgroup. */
  readonly results: Vector[];
  private readonly means: SubgroupMeans[];
  private readonly work: Vector;
  /** By group: the three sums of a stage; the share free of both events; the risk. */
  private readonly state: Record<"sums" | "free" | "risk", Float64Array>;

  constructor(
    private readonly prepared: Prepared,
    private readonly sample: Sample,
    private readonly weights: InverseWeights,
  ) {
    const { plan, regimes, width, subgroups } = prepared;
    this.means = (plan.horizons ?? [0]).flatMap(() => regimes.map(() => new SubgroupMeans(prepared)));
    this.results = this.means.map(({ all }) => all);
    this.work = new Vector(width);
    const groups = 1 + (subgroups?.names.length ?? 0);
    this.state = { sums: new Float64Array(3 * groups), free: new Float64Array(groups), risk: new Float64Array(groups) };
  }

  /** The sample's weights times W at a step, and 0 for those who are not in it. */
  private weightsAt(step: number): Vector {
    const cumulative = this.weights.cumulative[step];
    multiply(this.work.part(0, cumulative.length), this.sample.weights, cumulative);
    this.work.values.fill(0, cumulative.length);
    return this.work;
  }

  /** Risk = Σ_k λ_k ∏_{j<k} (1 − λ_j − μ_j). It stays flat once nobody at all is known, and is undefined once no follower is. */
  private writeRisks(regime: number): void {
    const { steps, plan, regimes, subgroups } = this.prepared;
    const { sums, free, risk } = this.state;
    free.fill(1);
    risk.fill(0);
    let step = 0;
    plan.horizons!.forEach((horizon, at) => {
      for (; step < steps.length && steps[step].period < horizon; step++) {
        const { position, period, fates } = steps[step];
        if (position !== stepAt(period, StepKind.known) || fates!.known === 0) continue;
        addHazardSums(sums.fill(0), this.weightsAt(step).values, fates!, subgroups?.cells.groupOf.values);
        for (let group = 0; group < risk.length; group++) {
          if (free[group] <= 0) continue;
          risk[group] += (free[group] * sums[3 * group + 1]) / sums[3 * group];
          free[group] *= 1 - sums[3 * group + 2] / sums[3 * group];
        }
      }
      this.results[at * regimes.length + regime].values.set(risk);
    });
  }

  /** After the weights have been fitted. */
  estimate(): readonly Vector[] {
    const { regimes, steps, plan } = this.prepared;
    for (let regime = 0; regime < regimes.length; regime++) {
      this.weights.follow(regimes[regime]);
      if (plan.horizons) this.writeRisks(regime);
      else this.means[regime].of(this.weightsAt(steps.length - 1), this.sample.outcome);
    }
    return this.results;
  }

  capped(): NonNullable<Findings["capped"]> {
    const { regimes, plan } = this.prepared;
    return (plan.maxWeight === undefined ? [] : regimes).map((regime) => {
      this.weights.follow(regime);
      return { of: `regime "${regime.name}"`, count: this.weights.countCapped() };
    });
  }
}
