import type { Check } from "./finished";

/** Late in follow-up a level may have emptied, which is ordinary; so with events only the first stage's models are heard of. */
export const collinearTerms: Check = ({ prepared, findings }) =>
  [...prepared.leftOut, ...(findings.leftOut ?? [])]
    .filter(({ names, period }) => names.length > 0 && (period === 0 || !prepared.spec.events))
    .map(({ period, model, names }) => ({
      code: "collinear-terms",
      message: `Stage ${period + 1} ${model}: left out ${names.join(", ")}, as constant or collinear with earlier terms. The estimates are unaffected.`,
    }));
