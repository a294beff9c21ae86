// The backward pass of outcome regressions, learned without a fold and read off in it.
import { type Matrix, Vector } from "../../../bindings/buffers";
import { scoped } from "../../../bindings/instance";
import { asColumn } from "../../../bindings/learner-columns";
import { multiply } from "../../../bindings/vector";
import type { StepGroup } from "../../prepare/types";
import { asShare } from "../../regression/learned";
import { addAtArms, type Regression } from "../../regression/regression";
import { Carry } from "../carry";
import type { Horizon } from "../risk-sets";
import { armNames, type Fold, pieceOf, type Predicted } from "./fold";
import { newRegression } from "./models";
import { type FitNote, noteOf } from "./notes";

/** A backward pass under some decisions, or without them under the best arms. */
export interface Pass {
  decisions?: readonly Vector[];
  horizon: Horizon;
}

/** A regression that notes how each of its fits does on the held-out. */
function watched(fold: Fold, step: number, group: StepGroup, onNote: (note: FitNote) => void): Regression {
  const { prepared } = fold;
  const { size, period } = prepared.steps[step];
  const [mask, held] = [group.kept ?? group.members, new Vector(size)];
  if (mask) multiply(held, mask, fold.held);
  else held.copyFrom(fold.held);
  const regression = newRegression(step, group, fold.learning, held);
  const isLogit = prepared.plan.link === "logit";
  const onScale = (values: Vector): Matrix =>
    asColumn(isLogit ? asShare(new Vector(size), values, prepared.range) : values);
  let learnedFrom: Vector;
  let latest: Vector;
  return {
    isLinear: false,
    blip: regression.blip,
    weigh: (weights) => regression.weigh((learnedFrom = weights)),
    fit: (response, slot) => regression.fit((latest = response), slot),
    predict: (out) =>
      scoped(() => {
        const { control, contrasts } = regression.predict(out);
        const means = onScale(addAtArms(new Vector(size), control, group.received!, contrasts));
        const [loss, arms] = [isLogit ? ("logistic" as const) : ("squared" as const), armNames(prepared, period)];
        const { lesson } = regression;
        onNote(
          noteOf({ period, model: "outcome", loss, means, response: onScale(latest), learnedFrom, held, lesson, arms }),
        );
        return out;
      }),
  };
}

/** Each step's Q: at the pass's arms, or with `everyArm` control's and the contrasts, which needs complete cases. */
export function learnPasses(
  fold: Fold,
  passes: readonly Pass[],
  everyArm: boolean,
  onStep?: (steps: number) => void,
): Predicted[] {
  return scoped(() => {
    let notes: FitNote[];
    const carry = new Carry(fold.prepared, {
      optimises: everyArm,
      regress: (step, group) => watched(fold, step, group, (note) => notes.push(note)),
    });
    carry.weigh(fold.learnedFrom);
    return passes.map(({ decisions, horizon }, at) => {
      notes = [];
      if (decisions) carry.under({ decisions }, horizon, at);
      else carry.optimal(horizon);
      const pieces = carry.steps
        .slice(0, horizon.end)
        .map(({ fitted, fits }) =>
          pieceOf(everyArm ? [fits[0].arms.control, ...fits[0].arms.contrasts] : [fitted], fold.shares),
        );
      onStep?.(horizon.end);
      return { pieces, notes };
    });
  });
}
