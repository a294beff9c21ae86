// The diagnostics of every result.
import { copyFloats, floats, sequence, toNumbers } from "../../bindings/host-arrays";
import { type Estimated, regimesOf } from "../inference/estimated";
import type { Prepared, PreparedStage } from "../prepare/types";
import { orNull } from "../result/numbers";
import type { Diagnostics, StageDiagnostics } from "../result/types";
import { describeFollowUp } from "./follow-up";
import { describeBalance, describePropensity } from "./overlap";
import { agreeing, type StageView, SubjectView, sumAt } from "./subject-view";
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
  const { eligible } = before.stage;
  const { active } = now.where;
  const choosers = before.stage.spec.chooses
    ? agreeing(active, subjects.spread(eligible), floats(now.arm.length).fill(1))
    : active;
  return sumAt(subjects.counts, choosers) - sumAt(subjects.counts, agreeing(choosers, before.arm, now.arm));
}

function divideBy(weights: Float64Array, probabilities: Float64Array): void {
  for (let at = 0; at < weights.length; at++) weights[at] /= probabilities[at];
}

function largestWeights({ counts }: SubjectView, weights: Float64Array, everyone: Int32Array): number[] {
  const average = sumAt(weights, everyone) / sumAt(counts, everyone);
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

/** The sample and the estimator must be at the full sample's weights. */
export function diagnose(estimated: Estimated): Diagnostics {
  const { prepared, sample, estimator } = estimated;
  const regimes = regimesOf(estimated);
  const propensities = estimator.propensities?.();
  const subjects = new SubjectView(prepared, sample);
  const { counts } = subjects;
  const everyone = sequence(counts.length);
  const inverseWeights = copyFloats(subjects.weights);
  // The natural course is followed with probability 1, so a regime with a stage of it has weights of its own.
  const regimeWeights = regimes.map(({ natural }) => (natural ? copyFloats(subjects.weights) : inverseWeights));
  let following = regimes.map(() => everyone);
  let before: StageView | undefined;

  const stages = prepared.stages.map((stage, index): StageDiagnostics => {
    const view = subjects.viewStage(stage, propensities?.[index]);
    const { received } = view;
    const arms = stage.spec.levels.map((level, arm) => ({ level, subjects: sumAt(counts, view.byArm[arm]) }));
    if (received) divideBy(inverseWeights, received);
    regimes.forEach(
      ({ natural }, regime) => received && natural && !natural[index] && divideBy(regimeWeights[regime], received),
    );
    following = regimes.map(({ decisions }, regime) =>
      agreeing(following[regime], subjects.spread(decisions[index]), view.arm),
    );
    const changed = countChanges(subjects, before, view);
    before = view;
    return {
      stage: stage.spec.period + 1,
      treatment: stage.spec.input.label,
      eligible: arms.reduce((total, { subjects }) => total + subjects, 0),
      arms,
      changed,
      propensity: describePropensity(subjects, view),
      balance: describeBalance(subjects, view),
      baselineTests: testBaselineTerms(subjects, view, sample),
      cells: countCells(prepared, stage),
    };
  });

  const followed = regimes.map(({ name }, regime) => ({
    name,
    followers: sumAt(counts, following[regime]),
    effectiveSize: orNull(subjects.effectiveSize(regimeWeights[regime], following[regime])),
  }));
  const weights = {
    largest: largestWeights(subjects, inverseWeights, everyone),
    effectiveSize: orNull(subjects.effectiveSize(inverseWeights, everyone)),
  };
  const followUp =
    prepared.spec.events || prepared.spec.traits.leavers === "censored"
      ? describeFollowUp(prepared, regimes)
      : undefined;
  return {
    stages,
    weights,
    regimes: followed,
    bootstrap: null,
    thresholds: null,
    ...(followUp && { followUp }),
    ...estimator.diagnostics?.(),
  };
}
