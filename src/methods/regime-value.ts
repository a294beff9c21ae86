// The mean outcome under given regimes, by inverse weighting, augmented or targeted.
import { ValueModel } from "../estimators/regimes/value-model";
import { regimeValues } from "../estimators/regimes/values";
import { hasEvents } from "../plan/follow-up";
import type { Traits } from "../plan/resolution";
import type { AnyPlan } from "../plan/types";
import type { MethodDescription } from "./description";

const BOTH = "Either the propensity models or the outcome models are right.";
const ASSUMED = {
  ipwe: "The propensity models are right.",
  aipwe: "The propensity models are right; near the best regime, right outcome models suffice.",
  dr: BOTH,
  tmle: BOTH,
};

export const valueAssumptions = ({ estimator }: AnyPlan): string[] => [ASSUMED[estimator!]];

export function valueTraits({ estimator, link, missing }: AnyPlan): Omit<Traits, "leavers"> {
  const hasOutcomeModels = estimator !== "ipwe";
  return {
    models: { baseline: hasOutcomeModels, blip: hasOutcomeModels, propensity: true },
    bySubject: true,
    passesBack: hasOutcomeModels && (estimator === "tmle" || link === "logit" || missing === "censor"),
    logitIfBinary: estimator === "tmle",
  };
}

function settle(plan: AnyPlan): Partial<AnyPlan> {
  const estimator = plan.estimator ?? "dr";
  return {
    estimator,
    ...(hasEvents(plan) && (estimator === "dr" || estimator === "tmle") && { link: plan.link ?? "logit" }),
  };
}

export const regimeValue: MethodDescription = {
  name: "regime-value",
  title: "Regime values",
  family: "value",
  options: ["better", "regimes", "reference", "estimator", "truncate", "link", "contrasts", "maxWeight"],
  errors: "influence",
  comparesRegimes: () => true,
  censors: ({ estimator }) => estimator !== "aipwe",
  settle,
  traits: valueTraits,
  assumes: valueAssumptions,
  estimator: (prepared, sample, onProgress) =>
    regimeValues(new ValueModel(prepared, sample), prepared.regimes, onProgress),
};
