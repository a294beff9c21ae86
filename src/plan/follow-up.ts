// A plan's events and its stages of follow-up, as far as they can be checked without data.
import { errorAt } from "../errors";
import { LIMITS } from "../limits";
import type { AnyPlan, EventStage } from "./types";

const MOST_DEFAULT_HORIZONS = 24;
const SPACED_HORIZONS = 12;
/** Of a time divided by the length of a stage: 0.3 / 0.1 is 3. */
export const GRID_ROUNDING = 1e-9;

const TREATMENT_KEYS = [
  "levels",
  "blip",
  "propensity",
  "strata",
  "share",
  "eligible",
  "feasible",
  "rule",
  "numerator",
] as const;

export const hasEvents = ({ survival, stages }: Pick<AnyPlan, "survival" | "stages">): boolean =>
  survival !== undefined || stages.some(({ event }) => event !== undefined);

export const stageLength = ({ survival, long }: AnyPlan): number | undefined =>
  survival && (survival.every ?? long?.every);

/** The listed stages of an expanded plan, and those that `until` adds. */
export function countStages(plan: AnyPlan): number {
  const until = plan.survival?.until;
  return until === undefined ? plan.stages.length : Math.ceil(until / stageLength(plan)! - GRID_ROUNDING);
}

function checkStage(stage: EventStage, entry: number, plan: AnyPlan): void {
  const refuse = (key: string, message: string): never => {
    throw errorAt("invalid-plan", ["stages", entry, key], message);
  };
  const happening = (["event", "competing", "censored"] as const).find((key) => stage[key] !== undefined);
  if (happening && plan.survival) refuse(happening, 'give either "survival" or the stages\' own events, not both.');
  if (happening && !hasEvents(plan))
    refuse(
      happening,
      'this needs "event" too. With an outcome, leave it empty for those who left, and set missing: censor.',
    );
  if (stage.pool && stage.strata?.length) refuse("pool", 'pooled stages need formulas, not "strata".');
  if (stage.treatment !== undefined) return;
  if (
    entry === 0 ||
    TREATMENT_KEYS.some((key) => stage[key] !== undefined) ||
    !(hasEvents(plan) || plan.missing === "censor" || plan.missing === "weight")
  )
    refuse(
      "treatment",
      "this is missing. Give the name of the treatment's column. Only a later interval of follow-up, in a plan with events or with missing: censor or weight, may have none; it then has only covariates, baseline and retention.",
    );
}

/** Of the plan as written. */
export function checkEvents(plan: AnyPlan): void {
  const { outcome, survival, long } = plan;
  plan.stages.forEach((stage, entry) => checkStage(stage, entry, plan));
  if (hasEvents(plan) === (outcome !== undefined))
    throw errorAt(
      "invalid-plan",
      ["outcome"],
      outcome === undefined
        ? 'this is missing. Give the final outcome, as a column or an expression; or, for an event in time, "survival" or each stage\'s "event".'
        : 'give either "outcome" or events, not both. With events, the outcome is the event itself.',
    );
  if (long?.every !== undefined && hasEvents(plan) && !survival)
    throw errorAt(
      "invalid-plan",
      ["long", "every"],
      'on a grid, events need "survival", as a value that is carried forward cannot say when one happened.',
    );
  if (!survival) return;
  if (stageLength(plan) === undefined)
    throw errorAt(
      "invalid-plan",
      ["survival", "every"],
      "this is missing. Give the length of a stage, in the units of time.",
    );
  if (long?.every !== undefined && long.every !== stageLength(plan))
    throw errorAt(
      "invalid-plan",
      ["survival", "every"],
      `it is ${survival.every}, but "every" in long is ${long.every}. A stage has one length.`,
    );
}

/** Of the expanded plan. */
export function checkSpan(plan: AnyPlan): void {
  const count = countStages(plan);
  const every = stageLength(plan);
  if (count > LIMITS.stages)
    throw errorAt(
      "limit-exceeded",
      ["survival", "every"],
      `stages of ${every} until ${plan.survival!.until} make ${count} stages, and the limit is ${LIMITS.stages}. Make them longer.`,
    );
  if (count < plan.stages.length)
    throw errorAt(
      "invalid-plan",
      ["survival", "until"],
      `the ${plan.stages.length} listed stages already run until ${plan.stages.length * every!}. List fewer, or use "horizons".`,
    );
  const late = plan.horizons?.find((horizon) => horizon > count);
  if (late !== undefined)
    throw errorAt(
      "invalid-plan",
      ["horizons"],
      `there is no stage ${late}. Horizons are stage numbers, from 1 to ${count}, not times.`,
    );
}

export function horizonsOf(plan: AnyPlan): number[] {
  if (plan.horizons) return [...new Set(plan.horizons)].sort((a, b) => a - b);
  const count = countStages(plan);
  const shown = count > MOST_DEFAULT_HORIZONS ? SPACED_HORIZONS : count;
  return Array.from({ length: shown }, (_, at) => Math.round(((at + 1) * count) / shown));
}
