// The global optimum over one threshold per stage. The first two stages are swept together in O(n log n), or with refitted
// models the first alone is scanned in O(n); the later stages' cuts are enumerated.
import { Integers, Vector } from "../../../../bindings/buffers";
import { scoped } from "../../../../bindings/instance";
import { scanThreshold, sweepThresholds, treatBelow } from "../../../../bindings/search";
import { type Objective, type Rules, tieTolerance } from "./rule-class";
import type { Axis } from "./threshold-family";

const solvedTogether = (stages: number, refits: boolean): number => (refits ? 1 : Math.min(2, stages));

/** How many combinations of later cuts there are to try. */
export function enumerated(axes: readonly Axis[], refits: boolean): number {
  return axes.slice(solvedTogether(axes.length, refits)).reduce((count, { values }) => count * (values.length + 1), 1);
}

/**
 * Without refitting, the sign of a subject's gain at the last stage does not depend on the earlier rules. So a cut there is
 * needless if nobody just below it gains, or if those just above it only gain. That leaves about one cut in four.
 */
function needlessLastCuts(objective: Objective, { ranks }: Axis, observed: readonly Vector[]): Uint8Array {
  const gains = objective.gains(new Vector(observed[0].length), observed.length - 1, observed).values;
  const rankOf = ranks.groupOf.values;
  const anyGain = new Uint8Array(ranks.count + 1);
  const anyLoss = new Uint8Array(ranks.count + 1);
  for (let subject = 0; subject < rankOf.length; subject++)
    if (rankOf[subject] >= 0 && gains[subject] !== 0) (gains[subject] > 0 ? anyGain : anyLoss)[rankOf[subject]] = 1;
  const needless = new Uint8Array(ranks.count + 1);
  for (let cut = 0; cut <= ranks.count; cut++)
    needless[cut] = +((cut > 0 && !anyGain[cut - 1]) || (anyGain[cut] === 1 && !anyLoss[cut]));
  return needless;
}

class ExactSearch {
  private readonly together: number;
  private readonly gains: Record<"first" | "secondAfterControl" | "secondAfterTreatment", Vector>;
  private readonly found = new Integers(2);
  private readonly needless?: Uint8Array;
  private readonly cuts: Int32Array;
  private readonly bestCuts: Int32Array;
  private bestValue = -Infinity;

  constructor(
    private readonly objective: Objective,
    private readonly axes: readonly Axis[],
    private readonly decisions: readonly Vector[],
    observed: readonly Vector[],
  ) {
    const { length } = decisions[0];
    this.together = solvedTogether(axes.length, objective.refits);
    this.gains = {
      first: new Vector(length),
      secondAfterControl: new Vector(length),
      secondAfterTreatment: new Vector(length),
    };
    if (!objective.refits && axes.length > this.together)
      this.needless = needlessLastCuts(objective, axes.at(-1)!, observed);
    this.cuts = new Int32Array(axes.length);
    this.bestCuts = new Int32Array(axes.length);
  }

  private setCut(stage: number, cut: number): void {
    this.cuts[stage] = cut;
    treatBelow(this.decisions[stage], this.axes[stage].ranks, cut);
  }

  private solveEarlyStages(): void {
    const { objective, axes, decisions, gains, found } = this;
    for (let stage = 0; stage < this.together; stage++) this.setCut(stage, 0);
    const untreated = objective.objective(decisions);
    let tolerance = tieTolerance(objective.gains(gains.first, 0, decisions));
    let gain: number;
    if (this.together === 1) gain = scanThreshold(found, axes[0].ranks, gains.first, tolerance);
    else {
      tolerance += tieTolerance(objective.gains(gains.secondAfterControl, 1, decisions));
      this.setCut(0, axes[0].values.length);
      objective.gains(gains.secondAfterTreatment, 1, decisions);
      gain = sweepThresholds(found, axes[0].ranks, axes[1].ranks, gains, tolerance);
    }
    if (!(untreated + gain > this.bestValue + tolerance)) return;
    this.bestValue = untreated + gain;
    this.bestCuts.set(this.cuts);
    this.bestCuts[0] = found.values[0];
  }

  private enumerate(stage: number): void {
    if (stage < this.together) return this.solveEarlyStages();
    for (let cut = 0; cut <= this.axes[stage].values.length; cut++) {
      if (stage === this.axes.length - 1 && this.needless?.[cut]) continue;
      this.setCut(stage, cut);
      this.enumerate(stage - 1);
    }
  }

  run(): Rules {
    const { objective, axes, decisions, gains, found } = this;
    this.enumerate(axes.length - 1);
    this.bestCuts.forEach((cut, stage) => this.setCut(stage, cut));
    if (this.together === 2) {
      scanThreshold(found, axes[1].ranks, objective.gains(gains.first, 1, decisions), tieTolerance(gains.first));
      this.setCut(1, found.values[0]);
    }
    return axes.map((axis, stage) => Float64Array.of(axis.thresholdOf(this.cuts[stage])));
  }
}

export function searchExactly(
  objective: Objective,
  axes: readonly Axis[],
  decisions: readonly Vector[],
  observed: readonly Vector[],
): Rules {
  return scoped(() => new ExactSearch(objective, axes, decisions, observed).run());
}
