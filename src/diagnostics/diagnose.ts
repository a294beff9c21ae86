// The diagnostics of every result.
import type { Vector } from "../../bindings/buffers";
import { floats, toNumbers } from "../../bindings/host-arrays";
import { scoped } from "../../bindings/instance";
import { type Estimated, regimesOf } from "../inference/estimated";
import type { Prepared, PreparedStage } from "../prepare/types";
import { orNull } from "../result/numbers";
import type { Diagnostics, StageDiagnostics } from "../result/types";
import { describeBalance } from "./balance";
import { describeFlow } from "./flow";
import { departures, describeFollowUp, runsOfFates } from "./follow-up";
import { describePropensity } from "./overlap";
import { inverseWeights, type StageView, viewStage } from "./stage-view";
import { SubjectView } from "./subject-view";
import { testBaselineTerms } from "./term-tests";

const LARGEST_WEIGHTS = 5;

function countCells({ tree }: Prepared, stage: PreparedStage): StageDiagnostics["cells"] {
  if (!tree) return null;
  const { children, cellOfNode } = tree[stage.index];
  const starts = children.starts.values;
  const eligible = stage.eligible.values;
  const cells = { total: 0, empty: 0 };
  for (let branch = 0; branch < children.count; branch++) {
    if (!eligible[cellOfNode[branch % cellOfNode.length]]) continue;
    cells.total++;
    if (starts[branch] === starts[branch + 1]) cells.empty++;
  }
  return cells;
}

/** Among the subjects who had a choice at both stages. */
function countChanges(subjects: SubjectView, before: StageView | undefined, now: StageView): number | null {
  if (!before || before.stage.spec.levels.join() !== now.stage.spec.levels.join()) return null;
  const [counts, earlier, arms] = [subjects.counts.values, before.armOf.values, now.armOf.values];
  let changed = 0;
  for (let at = 0; at < arms.length; at++)
    changed += counts[at] * (+((earlier[at] | arms[at]) >= 0) & +(earlier[at] !== arms[at]));
  return changed;
}

function largestWeights(counts: Float64Array, weights: Float64Array, average: number): number[] {
  const largest = floats(LARGEST_WEIGHTS);
  for (let subject = 0; subject < weights.length; subject++) {
    const weight = weights[subject] / counts[subject] / average;
    for (let copy = 0; copy < counts[subject] && weight > largest[LARGEST_WEIGHTS - 1]; copy++) {
      let place = LARGEST_WEIGHTS - 1;
      for (; place > 0 && weight > largest[place - 1]; place--) largest[place] = largest[place - 1];
      largest[place] = weight;
    }
  }
  return toNumbers(largest).filter((weight) => weight > 0);
}

function describeWeights(subjects: SubjectView, weights: Vector): Diagnostics["weights"] {
  const { count, total, effective } = subjects.sizeOf(weights);
  return {
    largest: largestWeights(subjects.counts.values, weights.values, total / count),
    effectiveSize: orNull(effective),
  };
}

function describeSubjects(estimated: Estimated): Diagnostics {
  const { prepared, sample, estimator } = estimated;
  const { spec } = prepared;
  const subjects = new SubjectView(prepared, sample);
  const propensities = estimator.propensities?.();
  const views = prepared.stages.map((stage, at) => viewStage(subjects, stage, propensities?.[at]));
  const balances = describeBalance(subjects, views);
  const stages = views.map((view, at): StageDiagnostics => {
    const { stage, sizes } = view;
    return {
      stage: stage.spec.period + 1,
      treatment: stage.spec.input.label,
      eligible: sizes.reduce((total, size) => total + size, 0),
      arms: stage.spec.levels.map((level, arm) => ({ level, subjects: sizes[arm] })),
      changed: countChanges(subjects, views[at - 1], view),
      propensity: describePropensity(subjects, view),
      ...balances[at],
      baselineTests: testBaselineTerms(subjects, view),
      cells: countCells(prepared, stage),
    };
  });

  const weights = inverseWeights(subjects, views);
  const regimes = regimesOf(estimated).map((regime) => ({ regime, left: departures(prepared, regime) }));
  const followed = regimes.map(({ regime: { name, natural }, left }) =>
    scoped(() => {
      // The natural course is followed with probability 1, so a regime with a stage of it has weights of its own.
      const own = natural
        ? inverseWeights(
            subjects,
            views.filter((_, at) => !natural[at]),
          )
        : weights;
      const { count, effective } = subjects.sizeOf(own, { marks: left, least: spec.periods.length });
      return { name, followers: count, effectiveSize: orNull(effective) };
    }),
  );
  const runs = spec.events || spec.traits.leavers === "censored" ? runsOfFates(prepared) : undefined;
  return Object.assign(describeFlow(subjects, views, runs), {
    stages,
    weights: describeWeights(subjects, weights),
    regimes: followed,
    bootstrap: null,
    thresholds: null,
    ...(runs && {
      followUp: describeFollowUp(
        prepared,
        runs,
        regimes.map(({ left }) => left),
      ),
    }),
  });
}

/** The sample and the estimator must be at the full sample's weights. */
export function diagnose(estimated: Estimated): Diagnostics {
  return Object.assign(
    scoped(() => describeSubjects(estimated)),
    estimated.estimator.diagnostics?.(),
  );
}
