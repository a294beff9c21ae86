import type { Check } from "./finished";

export const partialFolds: Check = ({ partialFolds: count, prepared: { plan } }) =>
  count
    ? [
        {
          code: "undefined-folds",
          message: `Without ${count} of the ${plan.folds} folds a blip term could not be identified, so those were scored under an arbitrary rule, and the cross-fitted value is too cautious. Merge rare levels, or simplify the blips.`,
        },
      ]
    : [];
