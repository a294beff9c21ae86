// The stack: the mix of a glm, a lasso on splines and products, and boosting that has the least cross-validated loss.
import { Matrix } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { entriesOf } from "../../bindings/learner-columns";
import { mixingStep } from "../../bindings/losses";
import { addScaled } from "../../bindings/vector";
import { boosting } from "./boosting";
import { glm } from "./glm";
import { lasso } from "./lasso";
import { splineTerms } from "./splines";
import type { Trained, Training } from "./training";
import type { MemberName, Predictor } from "./types";

const MOST_SWEEPS = 50;
const LEAST_SHIFT = 1e-4;
const LEAST_SUBJECTS_PER_TERM = 10;

/** With fewer subjects for each term, the lasso does all that a glm could, in a fraction of the time. */
export function isTooWideForGlm({ subjects, varying, treatments, modifiers }: Training): boolean {
  return subjects < LEAST_SUBJECTS_PER_TERM * (varying.length + treatments.length * modifiers.length);
}

function mix(out: Matrix, parts: readonly Matrix[], weights: readonly number[]): Matrix {
  const all = entriesOf(out).clear();
  parts.forEach((part, at) => addScaled(all, all, entriesOf(part), weights[at]));
  return out;
}

/** Weights that are not negative and add up to 1. The loss is convex in them, so shifts between pairs find its least. */
export function bestMix(training: Training, parts: readonly Matrix[], mixed: Matrix): number[] {
  const losses = parts.map((part) => training.validatedLoss(part));
  let least = Math.min(...losses);
  let weights = losses.map((_, at) => +(at === losses.indexOf(least)));
  const shift = (toward: number, away: number): boolean => {
    const step = mixingStep(mix(mixed, parts, weights), parts[toward], parts[away], training, training.validated.to);
    const allowed = Math.max(-weights[toward], Math.min(weights[away], step));
    for (let size = allowed; Math.abs(size) > LEAST_SHIFT; size /= 2) {
      const tried = weights.map((weight, at) => weight + (at === toward ? size : at === away ? -size : 0));
      const loss = training.validatedLoss(mix(mixed, parts, tried));
      if (!(loss < least)) continue;
      [weights, least] = [tried, loss];
      return true;
    }
    return false;
  };
  for (let sweep = 0, moved = true; moved && sweep < MOST_SWEEPS; sweep++) {
    moved = false;
    for (let toward = 1; toward < parts.length; toward++)
      for (let away = 0; away < toward; away++) moved = shift(toward, away) || moved;
  }
  mix(mixed, parts, weights);
  return weights;
}

export function stack(training: Training): Trained {
  const trees = boosting(training);
  const members: [MemberName, Trained][] = [
    ["lasso", lasso(training, splineTerms(training, trees.gains))],
    ["boosting", trees],
  ];
  if (!isTooWideForGlm(training)) members.unshift(["glm", glm(training)]);

  const validated = new Matrix(training.rows, training.outputs);
  const parts = members.map(([, member]) => member.validated);
  const weights = bestMix(training, parts, validated);
  const predictors = members.map(([, member]) => member.predict);
  const predict: Predictor = (out, inputs, feasible) =>
    scoped(() => {
      const part = new Matrix(out.rows, out.columns);
      const all = entriesOf(out).clear();
      predictors.forEach((member, at) => {
        if (weights[at] === 0) return;
        member(part, inputs, feasible);
        addScaled(all, all, entriesOf(part), weights[at]);
      });
    });
  return {
    predict,
    validated,
    members: members.map(([learner], at) => ({
      learner,
      weight: weights[at],
      loss: training.validatedLoss(parts[at]),
    })),
  };
}
