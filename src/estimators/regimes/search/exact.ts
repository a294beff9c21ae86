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
  const [anyGain, anyLoss] = [new Uint8Array(ranks.count), new Uint8Array(ranks.count)];
  ranks.groupOf.values.forEach(
    (rank, subject) => gains[subject] !== 0 && ((gains[subject] > 0 ? anyGain : anyLoss)[rank] = 1),
  );
  return Uint8Array.from(
    { length: ranks.count + 1 },
    (_, cut) => +((cut > 0 && !anyGain[cut - 1]) || (anyGain[cut] === 1 && !anyLoss[cut])),
  );
}

export function searchExactly(
  objective: Objective,
  axes: readonly Axis[],
  decisions: readonly Vector[],
  observed: readonly Vector[],
): Rules {
  return scoped(() => {
    const together = solvedTogether(axes.length, objective.refits);
    const vector = (): Vector => new Vector(decisions[0].length);
    const gains = { first: vector(), secondAfterControl: vector(), secondAfterTreatment: vector() };
    const found = new Integers(2);
    const needless =
      objective.refits || axes.length <= together ? undefined : needlessLastCuts(objective, axes.at(-1)!, observed);
    const cuts = axes.map(() => 0);
    const setCut = (stage: number, cut: number): void =>
      void treatBelow(decisions[stage], axes[stage].ranks, (cuts[stage] = cut));
    let best = { value: -Infinity, cuts: [...cuts] };

    function solveEarlyStages(): void {
      for (let stage = 0; stage < together; stage++) setCut(stage, 0);
      const untreated = objective.objective(decisions);
      let tolerance = tieTolerance(objective.gains(gains.first, 0, decisions));
      let gain: number;
      if (together === 1) gain = scanThreshold(found, axes[0].ranks, gains.first, tolerance);
      else {
        tolerance += tieTolerance(objective.gains(gains.secondAfterControl, 1, decisions));
        setCut(0, axes[0].values.length);
        gain = sweepThresholds(
          found,
          axes[0].ranks,
          axes[1].ranks,
          { ...gains, secondAfterTreatment: objective.gains(gains.secondAfterTreatment, 1, decisions) },
          tolerance,
        );
      }
      if (untreated + gain > best.value + tolerance)
        best = { value: untreated + gain, cuts: [found.values[0], ...cuts.slice(1)] };
    }

    function enumerate(stage: number): void {
      if (stage < together) return solveEarlyStages();
      for (let cut = 0; cut <= axes[stage].values.length; cut++) {
        if (stage === axes.length - 1 && needless?.[cut]) continue;
        setCut(stage, cut);
        enumerate(stage - 1);
      }
    }

    enumerate(axes.length - 1);
    best.cuts.forEach((cut, stage) => setCut(stage, cut));
    if (together === 2) {
      scanThreshold(found, axes[1].ranks, objective.gains(gains.first, 1, decisions), tieTolerance(gains.first));
      setCut(1, found.values[0]);
    }
    return axes.map((axis, stage) => Float64Array.of(axis.thresholdOf(cuts[stage])));
  });
}
