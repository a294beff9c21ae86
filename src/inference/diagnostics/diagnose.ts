// The diagnostics of every result, and the warnings that they give rise to.
import { copyFloats, floats, sequence, toNumbers } from "../../../bindings/host-arrays";
import { countOf, quote, type Warning } from "../../errors";
import type { Estimator } from "../../estimators/figures";
import type { Sample } from "../../estimators/sample";
import { learnsBlips, modelsUsed } from "../../plan/methods";
import type { Prepared, PreparedStage } from "../../prepare/types";
import { orNull } from "../../result/numbers";
import type { Diagnostics, StageDiagnostics } from "../../result/types";
import { describeBalance, describePropensity, EXTREME } from "./overlap";
import { agreeing, type StageView, SubjectView, sumAt } from "./subject-view";
import { testBaselineTerms } from "./term-tests";

const FEW_FOLLOWERS = 20;
const FEW_CHANGES = 0.05;
const LARGEST_WEIGHTS = 5;
const SEPARATED = 1e-8;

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
function countChanges(
  subjects: SubjectView,
  before: StageView | undefined,
  now: StageView,
): { changed: number; of: number } | undefined {
  if (!before || before.stage.spec.levels.join() !== now.stage.spec.levels.join()) return undefined;
  const { eligible } = before.stage;
  const { active } = now.where;
  const choosers = before.stage.spec.eligible
    ? agreeing(active, subjects.spread(eligible), floats(now.arm.length).fill(1))
    : active;
  const of = sumAt(subjects.counts, choosers);
  return { changed: of - sumAt(subjects.counts, agreeing(choosers, before.arm, now.arm)), of };
}

function warnAboutPropensity({ plan }: Prepared, { stage, propensity }: StageDiagnostics): Warning[] {
  if (!modelsUsed(plan).propensity || !propensity?.extreme) return [];
  const isSeparated = propensity.min < SEPARATED || propensity.max > 1 - SEPARATED;
  const found = `${countOf(propensity.extreme, "subject has", "subjects have")} a propensity below ${EXTREME} or above ${1 - EXTREME}`;
  const cause = isSeparated ? " The propensity model predicts some treatments perfectly (separation)." : "";
  const advice = plan.truncate
    ? `truncate keeps them within [${plan.truncate}, ${1 - plan.truncate}].`
    : "Estimates may be unstable; simplify the model, or set truncate (such as 0.01).";
  return [
    { code: isSeparated ? "separation" : "extreme-propensity", message: `Stage ${stage}: ${found}.${cause} ${advice}` },
  ];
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
export function diagnose(prepared: Prepared, sample: Sample, estimator: Estimator, warnings: Warning[]): Diagnostics {
  const { regimes } = prepared;
  const subjects = new SubjectView(prepared, sample);
  const { counts } = subjects;
  const everyone = sequence(counts.length);
  const inverseWeights = copyFloats(subjects.weights);
  let following = regimes.map(() => everyone);
  let before: StageView | undefined;

  const stages = prepared.stages.map((stage, index): StageDiagnostics => {
    const view = subjects.viewStage(stage, estimator.propensities?.[index]);
    const arms = stage.spec.levels.map((level, arm) => ({ level, subjects: sumAt(counts, view.byArm[arm]) }));
    if (view.received) divideBy(inverseWeights, view.received);
    following = regimes.map(({ decisions }, regime) =>
      agreeing(following[regime], subjects.spread(decisions[index]), view.arm),
    );
    const changes = countChanges(subjects, before, view);
    before = view;
    if (changes && changes.changed < FEW_CHANGES * changes.of) {
      const message = `The treatment almost never changes between stages ${index} and ${index + 1}: only ${changes.changed} of ${changes.of} subjects change, so the two stages' effects are hard to tell apart.`;
      warnings.push({ code: "rare-changes", message });
    }
    const diagnostics = {
      stage: index + 1,
      treatment: stage.spec.input.label,
      eligible: arms.reduce((total, { subjects }) => total + subjects, 0),
      arms,
      changed: changes?.changed ?? null,
      propensity: describePropensity(subjects, view),
      balance: describeBalance(subjects, view),
      baselineTests: testBaselineTerms(subjects, view, sample),
      cells: countCells(prepared, stage),
    };
    warnings.push(...warnAboutPropensity(prepared, diagnostics));
    return diagnostics;
  });

  const followed = regimes.map(({ name }, regime) => {
    const followers = sumAt(counts, following[regime]);
    const effectiveSize = orNull(subjects.effectiveSize(inverseWeights, following[regime]));
    if ((effectiveSize ?? 0) < FEW_FOLLOWERS && !learnsBlips(prepared.plan.method)) {
      const message = `Regime ${quote(name)} is followed by only ${countOf(followers, "subject")} (effective sample size ${effectiveSize?.toFixed(1)}), so its estimate rests on few subjects or on the models.`;
      warnings.push({ code: "few-followers", message });
    }
    return { name, followers, effectiveSize };
  });
  const weights = {
    largest: largestWeights(subjects, inverseWeights, everyone),
    effectiveSize: orNull(subjects.effectiveSize(inverseWeights, everyone)),
  };
  return { stages, weights, regimes: followed, bootstrap: null, thresholds: null };
}
