import type { Check } from "./finished";

export const guessedPlan: Check = ({ prepared: { plan } }) =>
  plan.guessed?.length
    ? [
        {
          code: "guessed-plan",
          message: `Part of this plan was guessed: ${plan.guessed.join("; ")}. Check it, and then remove "guessed" from the plan. Until then, draw no conclusion.`,
        },
      ]
    : [];
