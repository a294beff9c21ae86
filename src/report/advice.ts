// Recommendations for people.
import type { Recommendation } from "../analysis/predict";
import { levelLabel } from "../data/table";
import type { Result } from "../result/types";
import { formatFor } from "./format";

/** One recommendation as a sentence. Its `treatment` must not be null. */
export function describeAdvice({ plan }: Result, { stage, treatment, gain }: Recommendation): string {
  const advantage =
    gain === null
      ? ""
      : `, which improves ${plan.outcome} by an estimated ${formatFor([gain], 3)(gain)} over the next best arm`;
  return `Stage ${stage}: give ${plan.stages[stage - 1].treatment} = ${levelLabel(treatment!)}${advantage}.`;
}
