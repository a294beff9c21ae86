// A plan as written becomes a checked plan with its templates expanded and its top-level defaults filled in.
import { BlipwiseError, errorAt, type Path, quote, suggest, type Warning } from "../errors";
import { LIMITS } from "../limits";
import { comparesRegimes, estimatesEffects, hasSandwich, OPTION_USERS } from "./methods";
import { planSchema } from "./schema";
import { expandTemplates } from "./templates";
import type { AnyPlan, RegimeEntry, SearchOptions, Stage } from "./types";
import { isRecord, validate } from "./validate";

export interface ResolvedPlan extends AnyPlan {
  regimes?: Record<string, RegimeEntry[]>;
  search?: SearchOptions;
  bootstrap: number;
  level: number;
  seed: number;
}

export interface Resolution {
  plan: ResolvedPlan;
  warnings: Warning[];
  /** For each stage, the position of the entry in the user's plan that it came from. */
  entryOfStage: number[];
}

let schema: ReturnType<typeof planSchema> | undefined;

/** The probability, if the stage's propensity is a known one rather than a formula. */
export function knownPropensity({ propensity }: Stage): number | undefined {
  const probability = Number(propensity);
  return probability > 0 && probability < 1 ? probability : undefined;
}

function checkRuleClass({ rule }: Stage, path: Path): void {
  if (!rule) return;
  const { above = [], below = [], linear, expression, bounds } = rule as Record<string, unknown[] | undefined>;
  const kinds = [above.length + below.length > 0, linear !== undefined, expression !== undefined];
  if (kinds.filter(Boolean).length !== 1 || (expression === undefined) !== (bounds === undefined)) {
    throw errorAt("invalid-plan", path, "give exactly one of { above, below }, { linear } and { expression, bounds }.");
  }
  if (!("bounds" in rule)) return;
  if (Object.keys(rule.bounds).length === 0)
    throw errorAt("invalid-plan", [...path, "bounds"], "give [low, high] for at least one parameter.");
  for (const [name, [low, high]] of Object.entries(rule.bounds)) {
    if (low > high)
      throw errorAt("invalid-plan", [...path, "bounds", name], `the low bound ${low} is above the high bound ${high}.`);
  }
}

function defaultHistory(stages: readonly Stage[]): "cells" | "models" {
  const hasFormula = (stage: Stage): boolean =>
    stage.baseline !== undefined ||
    stage.blip !== undefined ||
    (stage.propensity !== undefined && !knownPropensity(stage));
  return stages.some((stage) => hasFormula(stage) || (stage.covariates?.length && !stage.strata?.length))
    ? "models"
    : "cells";
}

function fillRegimes(plan: AnyPlan): void {
  const constant = (arm: number): number[] => plan.stages.map(() => arm);
  plan.regimes ??= { always: constant(1), never: constant(0) };
  plan.reference ??= "never";
  if (Object.hasOwn(plan.regimes, plan.reference)) return;
  const names = Object.keys(plan.regimes);
  if (plan.reference !== "never") {
    throw errorAt(
      "invalid-plan",
      ["reference"],
      `${quote(plan.reference)} is not one of the regimes. ${suggest(plan.reference, names)}`,
    );
  }
  plan.regimes = { ...plan.regimes, never: constant(0) };
}

export function resolvePlan(written: unknown): Resolution {
  if (!isRecord(written))
    throw new BlipwiseError("invalid-plan", "A plan must be a map with the keys method, outcome and stages.");
  if (typeof written.bootstrap === "number" && written.bootstrap > LIMITS.replicates) {
    throw errorAt(
      "limit-exceeded",
      ["bootstrap"],
      `${written.bootstrap} replicates are above the limit of 10 million.`,
    );
  }
  const checked = validate<AnyPlan>((schema ??= planSchema()), written, "invalid-plan");
  checked.stages.forEach((stage, entry) => checkRuleClass(stage, ["stages", entry, "rule"]));
  const { plan, entryOfStage } = expandTemplates(checked);
  const { method } = plan;
  const warnings: Warning[] = [];
  delete plan.$schema;
  for (const option of Object.keys(OPTION_USERS) as (keyof typeof OPTION_USERS)[]) {
    if (plan[option] === undefined || OPTION_USERS[option](method)) continue;
    warnings.push({ code: "unused-option", message: `The option "${option}" has no effect on the method ${method}.` });
    delete plan[option];
  }

  if (comparesRegimes(method)) fillRegimes(plan);
  if (estimatesEffects(method)) plan.history ??= defaultHistory(plan.stages);
  else plan.better ??= "higher";
  if (method === "point-effects") plan.proportions ??= "adjusted";
  if (hasSandwich(method)) plan.estimator ??= method === "regime-value" ? "dr" : "aipwe";
  if (method === "value-search") {
    plan.search = {
      optimizer: "auto",
      effort: 1,
      ...(typeof plan.search === "string" ? { optimizer: plan.search } : plan.search),
    };
    plan.folds ??= 10;
  }
  plan.bootstrap ??= hasSandwich(method) ? 0 : 1000;
  plan.level ??= 0.95;
  plan.seed ??= 1;
  plan.missing ??= "drop";

  if (method === "ipw" && plan.history === "cells" && plan.stages.some((stage) => stage.propensity !== undefined)) {
    const message =
      'With history: cells, ipw uses the proportions in each cell, so "propensity" is unused. Set history: models to use it.';
    warnings.push({ code: "unused-option", message });
  }
  if (method !== "q-learning" && plan.stages.some((stage) => stage.feasible)) {
    warnings.push({
      code: "unused-option",
      message: `Only q-learning keeps to "feasible"; ${method} ignores it. Use "eligible" for subjects who face no choice.`,
    });
  }
  return { plan: plan as ResolvedPlan, warnings, entryOfStage };
}
