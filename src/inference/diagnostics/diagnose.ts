// The diagnostics of every result, and the warnings that they give rise to.
import { scoped } from "../../../bindings/instance";
import { countOf, quote, type Warning } from "../../errors";
import type { Estimator } from "../../estimators/figures";
import type { Sample } from "../../estimators/sample";
import { learnsBlips, modelsUsed } from "../../plan/methods";
import { buildHistoryTree } from "../../prepare/history-tree";
import type { Prepared } from "../../prepare/types";
import { orNull } from "../../result/numbers";
import type { Diagnostics, StageDiagnostics } from "../../result/types";
import { describeBalance, describePropensity, EXTREME } from "./overlap";
import { type StageView, SubjectView } from "./subject-view";
import { testBaselineTerms } from "./term-tests";

const FEW_FOLLOWERS = 20;
const FEW_CHANGES = 0.05;
const LARGEST_WEIGHTS = 5;
const SEPARATED = 1e-8;

function countCells(prepared: Prepared): StageDiagnostics["cells"][] {
  if (prepared.plan.history !== "cells") return prepared.stages.map(() => null);
  return scoped(() =>
    buildHistoryTree(prepared).map(({ children, cellOfNode }, stage) => {
      const [starts, eligible] = [children.starts.values, prepared.stages[stage].eligible.values];
      const isEmpty = (branch: number): number => +(starts[branch] === starts[branch + 1]);
      const cells = { total: 0, empty: 0 };
      cellOfNode.forEach((cell, node) => {
        cells.total += 2 * eligible[cell];
        cells.empty += eligible[cell] * (isEmpty(node) + isEmpty(cellOfNode.length + node));
      });
      return cells;
    }),
  );
}

/** Among the subjects who had a choice at both stages. */
function countChanges(
  { counts }: SubjectView,
  before: StageView | undefined,
  now: StageView,
): { changed: number; of: number } | undefined {
  if (!before || before.stage.spec.levels.join() !== now.stage.spec.levels.join()) return undefined;
  const hadChoice = new Uint8Array(counts.length);
  for (const at of before.where.active) hadChoice[at] = 1;
  const tally = { changed: 0, of: 0 };
  for (const at of now.where.active) {
    tally.of += hadChoice[at] * counts[at];
    if (before.arm[at] !== now.arm[at]) tally.changed += hadChoice[at] * counts[at];
  }
  return tally;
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

function largestWeights({ counts }: SubjectView, weights: Float64Array): number[] {
  const average = weights.reduce((total, weight) => total + weight) / counts.reduce((total, count) => total + count);
  let largest: number[] = [];
  for (let subject = 0; subject < weights.length; subject++) {
    const weight = weights[subject] / counts[subject] / average;
    if (!(weight > (largest[LARGEST_WEIGHTS - 1] ?? 0))) continue;
    largest = [...largest, ...new Array<number>(Math.min(counts[subject], LARGEST_WEIGHTS)).fill(weight)]
      .sort((a, b) => b - a)
      .slice(0, LARGEST_WEIGHTS);
  }
  return largest;
}

/** The sample and the estimator must be at the full sample's weights. */
export function diagnose(prepared: Prepared, sample: Sample, estimator: Estimator, warnings: Warning[]): Diagnostics {
  const { regimes } = prepared;
  const subjects = new SubjectView(prepared, sample);
  const { counts } = subjects;
  const cells = countCells(prepared);
  const inverseWeights = subjects.weights.slice();
  const follows = regimes.map(() => new Uint8Array(counts.length).fill(1));
  let before: StageView | undefined;

  const stages = prepared.stages.map((stage, index): StageDiagnostics => {
    const view = subjects.viewStage(stage, estimator.propensities?.[index]);
    const { arm, where, propensity } = view;
    const arms = stage.spec.levels.map((level) => ({ level, subjects: 0 }));
    for (const at of where.active) {
      arms[arm[at]].subjects += counts[at];
      if (propensity) inverseWeights[at] /= arm[at] ? propensity.used[at] : 1 - propensity.used[at];
    }
    regimes.forEach(({ decisions }, regime) => {
      const decision = subjects.spread(decisions[index]);
      for (let at = 0; at < arm.length; at++) if (decision[at] !== arm[at]) follows[regime][at] = 0;
    });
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
      cells: cells[index],
    };
    warnings.push(...warnAboutPropensity(prepared, diagnostics));
    return diagnostics;
  });

  const followed = regimes.map(({ name }, regime) => {
    const followers = counts.reduce((total, count, at) => total + count * follows[regime][at], 0);
    const effectiveSize = orNull(
      subjects.effectiveSize(inverseWeights.map((weight, at) => (follows[regime][at] ? weight : 0))),
    );
    if ((effectiveSize ?? 0) < FEW_FOLLOWERS && !learnsBlips(prepared.plan.method)) {
      const message = `Regime ${quote(name)} is followed by only ${countOf(followers, "subject")} (effective sample size ${effectiveSize?.toFixed(1)}), so its estimate rests on few subjects or on the models.`;
      warnings.push({ code: "few-followers", message });
    }
    return { name, followers, effectiveSize };
  });
  const weights = {
    largest: largestWeights(subjects, inverseWeights),
    effectiveSize: orNull(subjects.effectiveSize(inverseWeights)),
  };
  return { stages, weights, regimes: followed, bootstrap: null, thresholds: null };
}
