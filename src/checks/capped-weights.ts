import { countOf } from "../errors";
import type { Check } from "./finished";

export const cappedWeights: Check = ({ findings: { capped = [] }, prepared: { plan } }) => {
  const counts = capped
    .filter(({ count }) => count > 0)
    .map(({ of, count }) => `${countOf(count, "subject")} for ${of}`);
  if (counts.length === 0) return [];
  return [
    {
      code: "capped-weights",
      message: `maxWeight capped the weights at ${plan.maxWeight} of ${counts.join(", and of ")}. That steadies the estimates, but lets some confounding back in.`,
    },
  ];
};
