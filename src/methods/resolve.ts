// A plan as written becomes a checked plan with its templates expanded and its top-level defaults filled in.
import { BlipwiseError, errorAt, type Path, quote, suggest, type Warning } from "../errors";
import { LIMITS } from "../limits";
import { checkEvents, checkSpan, hasEvents, horizonsOf } from "../plan/follow-up";
import { decisionStages, type Resolution, type ResolvedPlan, type Traits } from "../plan/resolution";
import { planSchema } from "../plan/schema";
import { expandTemplates } from "../plan/templates";
import type { AnyPlan, EventStage } from "../plan/types";
import { isRecord, validate } from "../plan/validate";
import { type MethodDescription, OPTIONS } from "./description";
import { describeMethod, METHODS } from "./index";

let schema: ReturnType<typeof planSchema> | undefined;

function checkRuleClass({ rule }: EventStage, path: Path): void {
  if (!rule) return;
  const {
    above = [],
    below = [],
    linear,
    expression,
    bounds,
    tree,
    depth,
    minLeaf,
  } = rule as Record<string, unknown[] | undefined>;
  const kinds = [above.length + below.length > 0, linear !== undefined, expression !== undefined, tree !== undefined];
  if (
    kinds.filter(Boolean).length !== 1 ||
    (expression === undefined) !== (bounds === undefined) ||
    (!tree && (depth ?? minLeaf))
  ) {
    throw errorAt(
      "invalid-plan",
      path,
      "give exactly one of { above, below }, { linear }, { tree, depth, minLeaf } and { expression, bounds }.",
    );
  }
  if (!("bounds" in rule)) return;
  if (Object.keys(rule.bounds).length === 0)
    throw errorAt("invalid-plan", [...path, "bounds"], "give [low, high] for at least one parameter.");
  for (const [name, [low, high]] of Object.entries(rule.bounds)) {
    if (low > high)
      throw errorAt("invalid-plan", [...path, "bounds", name], `the low bound ${low} is above the high bound ${high}.`);
  }
}

function fillRegimes(plan: AnyPlan): void {
  const constant = (arm: number): number[] => decisionStages(plan).map(() => arm);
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

/** Removes the options that have no effect, and says so. */
function dropUnused(plan: AnyPlan, options: readonly (keyof AnyPlan)[], reason: string): Warning[] {
  return options.flatMap((option) => {
    if (plan[option] === undefined) return [];
    delete plan[option];
    return { code: "unused-option", message: `The option "${option}" has no effect ${reason}.` };
  });
}

/** Ignoring a learner would give an answer that rests on the straight lines that the plan meant to avoid. */
function checkLearner({ learner = "glm" }: AnyPlan, { name, options }: MethodDescription): void {
  const names = typeof learner === "string" ? [learner] : Object.values(learner);
  if (options.includes("learner") || names.every((own) => own === "glm")) return;
  throw errorAt(
    "invalid-plan",
    ["learner"],
    `the intervals of ${name} would not hold with a learner. Use regime-value with dr or tmle for regimes' values, or value-search for the best rule.`,
  );
}

/** Fills in `missing`, and tells what becomes of those who leave. */
function settleLeavers(plan: AnyPlan, method: MethodDescription, warnings: Warning[]): Traits["leavers"] {
  const censors = method.censors?.(plan) ?? false;
  if (hasEvents(plan)) {
    if (plan.missing === "drop")
      warnings.push(...dropUnused(plan, ["missing"], "with events: those who leave count until they do"));
    if (plan.missing !== "refuse") plan.missing = censors ? "censor" : "weight";
    return censors ? "censored" : "weighted";
  }
  plan.missing ??= "drop";
  if (plan.missing === "censor" && !censors)
    throw errorAt(
      "invalid-plan",
      ["missing"],
      `${plan.estimator ?? method.name} cannot keep subjects until they leave. Use missing: weight, or regime-value with dr or tmle.`,
    );
  return plan.missing === "censor" ? "censored" : plan.missing === "weight" ? "weighted" : "dropped";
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
  const checked = validate<AnyPlan>((schema ??= planSchema(METHODS)), written, "invalid-plan");
  checked.stages.forEach((stage, entry) => checkRuleClass(stage, ["stages", entry, "rule"]));
  checkEvents(checked);
  const { plan, entryOfStage, times } = expandTemplates(checked);
  checkSpan(plan);
  delete plan.$schema;
  const method = describeMethod(plan.method);
  checkLearner(plan, method);
  const warnings = dropUnused(
    plan,
    OPTIONS.filter((option) => !method.options.includes(option)),
    `on the method ${method.name}`,
  );
  const leavers = settleLeavers(plan, method, warnings);

  if (hasEvents(plan) && leavers === "censored") plan.horizons = horizonsOf(plan);
  else warnings.push(...dropUnused(plan, ["horizons"], "where no risk curves are estimated"));
  if (hasEvents(plan) && method.options.includes("contrasts")) plan.contrasts ??= ["difference", "ratio"];
  const comparesRegimes =
    plan.regimes !== undefined || plan.reference !== undefined || (method.comparesRegimes?.(plan) ?? false);
  const hasDefaultRegimes = comparesRegimes && !plan.regimes;
  if (comparesRegimes) fillRegimes(plan);
  if (method.options.includes("better")) plan.better ??= hasEvents(plan) ? "lower" : "higher";
  Object.assign(plan, method.settle?.(plan, warnings));
  plan.bootstrap ??= method.errors === "bootstrap" ? 1000 : 0;
  plan.level ??= 0.95;
  plan.seed ??= 1;
  return {
    plan: plan as ResolvedPlan,
    traits: Object.assign({ leavers }, method.traits(plan)),
    warnings,
    entryOfStage,
    times,
    hasDefaultRegimes,
  };
}
