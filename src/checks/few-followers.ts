import { countOf, quote } from "../errors";
import { describeMethod } from "../methods/index";
import type { Check } from "./finished";

const FEW_FOLLOWERS = 20;

export const fewFollowers: Check = ({ prepared: { plan }, diagnostics: { regimes, followUp } }) =>
  regimes.flatMap(({ name, followers, effectiveSize }, regime) => {
    if (describeMethod(plan.method).family === "learning") return [];
    // Where few are at risk at all, the table of follow-up says so.
    const thin = followUp
      ?.slice(0, plan.horizons?.at(-1) ?? 0)
      .find((stage) => stage.followers[regime] < Math.min(FEW_FOLLOWERS, stage.atRisk / 4));
    const found =
      (effectiveSize ?? 0) < FEW_FOLLOWERS
        ? `${countOf(followers, "subject")} (effective sample size ${effectiveSize?.toFixed(1)}), so its estimate rests`
        : thin &&
          `${thin.followers[regime]} of the ${thin.atRisk} at risk in stage ${thin.stage}, so from there on its risk rests`;
    return found
      ? {
          code: "few-followers",
          message: `Regime ${quote(name)} is followed by only ${found} on few subjects or on the models.`,
        }
      : [];
  });
