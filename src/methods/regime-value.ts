// The mean outcome under given regimes, by inverse weighting, augmented or targeted.
import { errorAt, type Warning } from "../errors";
import { DEFAULT_FOLDS, isFlexible } from "../estimators/held-out/models";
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

const LEARNED =
  "The learners come close to both the true propensities and the true outcome means. If only one is close, the estimate holds but its interval may not.";

export const valueAssumptions = (plan: AnyPlan): string[] => [isFlexible(plan) ? LEARNED : ASSUMED[plan.estimator!]];

export function valueTraits({ estimator, link, missing }: AnyPlan): Omit<Traits, "leavers"> {
  const hasOutcomeModels = estimator !== "ipwe";
  return {
    models: { baseline: hasOutcomeModels, blip: hasOutcomeModels, propensity: true },
    bySubject: true,
    passesBack: hasOutcomeModels && (estimator === "tmle" || link === "logit" || missing === "censor"),
    logitIfBinary: estimator === "tmle",
  };
}

/** A learner converges slowly, and only an estimator in which two models' errors multiply can bear that. */
export function checkLearner(plan: AnyPlan, estimator: string, sound: readonly string[]): void {
  if (isFlexible(plan) && !sound.includes(estimator))
    throw errorAt(
      "invalid-plan",
      ["learner"],
      `the interval of ${estimator} would not hold with a learner. Use estimator: ${sound.join(" or ")}.`,
    );
}

function settleFolds(plan: AnyPlan, estimator: string, warnings: Warning[]): Pick<AnyPlan, "folds"> {
  const sound = ["dr", "tmle"];
  checkLearner(plan, estimator, sound);
  if (isFlexible(plan) && plan.folds === 0)
    throw errorAt(
      "invalid-plan",
      ["folds"],
      "the interval would not hold if a learner were not cross-fitted. Use 2 or more, or leave this out.",
    );
  if (isFlexible(plan)) return { folds: plan.folds ?? DEFAULT_FOLDS };
  if (plan.folds === undefined || (plan.learner !== undefined && sound.includes(estimator))) return {};
  delete plan.folds;
  warnings.push({
    code: "unused-option",
    message: 'The option "folds" has no effect on the method regime-value without a learner.',
  });
  return {};
}

function settle(plan: AnyPlan, warnings: Warning[]): Partial<AnyPlan> {
  const estimator = plan.estimator ?? "dr";
  return {
    estimator,
    ...settleFolds(plan, estimator, warnings),
    ...(hasEvents(plan) && (estimator === "dr" || estimator === "tmle") && { link: plan.link ?? "logit" }),
  };
}

export const regimeValue: MethodDescription = {
  name: "regime-value",
  title: "Regime values",
  family: "value",
  options: [
    "better",
    "regimes",
    "reference",
    "estimator",
    "truncate",
    "link",
    "contrasts",
    "maxWeight",
    "learner",
    "folds",
  ],
  errors: "influence",
  comparesRegimes: () => true,
  censors: ({ estimator }) => estimator !== "aipwe",
  settle,
  traits: valueTraits,
  assumes: valueAssumptions,
  estimator: (prepared, sample, onProgress) =>
    regimeValues(new ValueModel(prepared, sample, false, onProgress), prepared.regimes, onProgress),
};
