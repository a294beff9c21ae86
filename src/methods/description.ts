// What a method is. Everything else looks things up here.
import { errorAt, type Warning } from "../errors";
import type { EstimatorFactory } from "../estimators/estimator";
import { hasEvents } from "../plan/follow-up";
import { knownProbability, type Traits } from "../plan/resolution";
import type { AnyPlan, EventStage, Method } from "../plan/types";

/** The top-level keys that only some methods read. */
export const OPTIONS = [
  "better",
  "regimes",
  "reference",
  "history",
  "proportions",
  "sensitivity",
  "estimator",
  "search",
  "folds",
  "truncate",
  "link",
  "contrasts",
  "maxWeight",
  "msm",
  "learner",
  "resample",
] as const;

export type Option = (typeof OPTIONS)[number];

export interface MethodDescription {
  name: Method;
  title: string;
  /** What it answers: what treatments did, which rule the blips favour, or what regimes are worth. */
  family: "effects" | "learning" | "value";
  options: readonly Option[];
  /** Where its errors come from unless the plan says otherwise. */
  errors: "bootstrap" | "influence";
  /** Whether it ends with a rule that it has chosen. */
  learnsRules?: boolean;
  /** Whether its blip rows are averages within strata, and not a model's coefficients. */
  averagesBlips?: boolean;
  /** Whether `always` and `never` are compared where the plan names no regime. */
  comparesRegimes?(plan: AnyPlan): boolean;
  /** Whether it can keep subjects in its fits until they leave. If not, it takes events as one outcome. */
  censors?(plan: AnyPlan): boolean;
  /** The defaults of its own options. It refuses what it cannot do, and adds to `warnings` what it will ignore. */
  settle?(plan: AnyPlan, warnings: Warning[]): Partial<AnyPlan>;
  /** The rest take a plan with its defaults filled in. */
  traits(plan: AnyPlan): Omit<Traits, "leavers">;
  /** What must be right about its models, in sentences. */
  assumes(plan: AnyPlan): string[];
  estimator: EstimatorFactory;
}

export const EVERY_MODEL: Traits["models"] = { baseline: true, blip: true, propensity: true };
export const OUTCOME_MODELS: Traits["models"] = { baseline: true, blip: true, propensity: false };

export const ASSUMPTIONS = {
  eitherModel: "The blip formulas are right, and at each stage so is the baseline or the propensity.",
  everyCell: "Every history that a regime can produce was seen with the regime's treatment.",
  carried: ({ history }: AnyPlan): string[] =>
    history === "models" ? ["Each stage's regression includes the history that later blips and regimes use."] : [],
};

/** The plan's `history`, or its default. Some keys can only be served by models. */
export function settleHistory(plan: AnyPlan): Pick<AnyPlan, "history"> {
  const needing = hasEvents(plan)
    ? "events"
    : (plan.missing === "censor" && "missing: censor") ||
      (plan.link === "logit" && "link: logit") ||
      (plan.msm !== undefined && "msm") ||
      (plan.stages.some(({ treatment }) => treatment === undefined) && "a stage without treatment");
  if (needing && plan.history === "cells")
    throw errorAt("invalid-plan", ["history"], `cells cannot be used with ${needing}. Use models, or leave this out.`);
  const isModelled = (stage: EventStage): boolean =>
    stage.baseline !== undefined ||
    stage.blip !== undefined ||
    (stage.propensity !== undefined && !knownProbability(stage)) ||
    Boolean(stage.pool) ||
    Boolean(stage.covariates?.length && !stage.strata?.length);
  return { history: plan.history ?? (needing || plan.stages.some(isModelled) ? "models" : "cells") };
}
