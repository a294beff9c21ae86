import { isFlexible } from "../estimators/held-out/models";
import { type Check, listed, mergeStages } from "./finished";

const MOST_NAMES = 20;

/** Late in follow-up a level may have emptied, which is ordinary; so with events only the first stage's models are heard of. */
export const collinearTerms: Check = ({ prepared, findings }) =>
  mergeStages(
    [...prepared.leftOut, ...(findings.leftOut ?? [])]
      .filter(({ names, period }) => names.length > 0 && (period === 0 || !prepared.spec.events))
      // A learner takes a formula for its inputs, and copes with those that repeat.
      .filter(({ model }) => !isFlexible(prepared.plan) || model === "rule")
      .map(({ period, model, names }) => ({
        stage: period + 1,
        code: "collinear-terms",
        message: `Stage ${period + 1} ${model}: left out ${listed(names, ", ", MOST_NAMES)}, as constant or collinear with earlier terms. The estimates are unaffected.`,
      })),
  );
