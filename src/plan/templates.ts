// Expands `times`: one stage entry becomes one stage per listed t.
import { errorAt, type Path } from "../errors";
import { LIMITS } from "../limits";
import type { AnyPlan, EventStage, Formula, Regime } from "./types";
import { isRecord } from "./validate";

type Time = number | string;

const PLACEHOLDER = /\{\s*t\s*(?:([+-])\s*(\d+))?\s*\}/g;

function fillIn<T>(template: T, time: Time, path: Path): T {
  if (Array.isArray(template)) return template.map((item) => fillIn(item, time, path)) as T;
  if (isRecord(template)) {
    // A spread keeps a key named __proto__ as a key.
    const record: Record<string, unknown> = { ...template };
    for (const key of Object.keys(record)) record[key] = fillIn(record[key], time, path);
    return record as T;
  }
  if (typeof template !== "string" || !template.includes("{")) return template;
  return template.replace(PLACEHOLDER, (placeholder, sign?: string, step?: string) => {
    if (!sign) return String(time);
    if (typeof time !== "number") throw errorAt("invalid-plan", path, `${placeholder} needs times that are numbers.`);
    return String(time + Number(sign + step));
  }) as T;
}

const isTemplate = (value: unknown): boolean => (JSON.stringify(value) ?? "").search(PLACEHOLDER) >= 0;

/** The `msm` of an expanded plan at a stage, from 0. In stages that `until` adds, columns stay those of the last listed one. */
export function msmAt({ msm, stages }: AnyPlan, index: number): Formula {
  const listed = Math.min(index, stages.length - 1);
  const time = stages[listed].times?.[0] ?? listed + 1;
  if (index === listed || typeof msm !== "string") return fillIn(msm!, time, ["msm"]);
  const inNames = new RegExp(String.raw`(?<=[\p{L}\p{N}._])${PLACEHOLDER.source}`, "gu");
  const named = msm.replace(inNames, (placeholder) => fillIn(placeholder, time, ["msm"]));
  return fillIn(named, typeof time === "number" ? time + index - listed : index + 1, ["msm"]);
}

export interface ExpandedPlan {
  plan: AnyPlan;
  /** For each stage, the position of the entry in the user's plan that it came from. */
  entryOfStage: number[];
  times: Time[];
}

const withoutTimes = (stage: EventStage): EventStage =>
  Object.fromEntries(Object.entries(stage).filter(([key]) => key !== "times"));

export function expandTemplates(plan: AnyPlan): ExpandedPlan {
  const count = plan.stages.reduce((total, stage) => total + (stage.times?.length ?? 1), 0);
  if (count > LIMITS.stages)
    throw errorAt("limit-exceeded", ["stages"], `there are ${count} stages, and the limit is ${LIMITS.stages}.`);
  const slots = plan.stages
    .flatMap((stage, entry) => (stage.times ?? [undefined]).map((listed) => ({ listed, entry })))
    .map(({ listed, entry }, index) => ({ listed, entry, time: listed ?? index + 1 }));
  const stages = slots.map(({ time, entry }, index): EventStage => {
    const written = plan.stages[entry];
    const stage = fillIn(written.times ? withoutTimes(written) : written, time, ["stages", entry]);
    // The expanded plan must still say which stages are pooled, and what {t} means in `msm`.
    if (stage.pool === true) stage.pool = 1 + slots.findIndex((slot) => slot.entry === entry);
    if (time !== index + 1 && isTemplate(plan.msm)) stage.times = [time];
    return stage;
  });

  const entries = [...plan.stages.keys()].filter((entry) => plan.stages[entry].treatment !== undefined);
  const decisions = slots.filter(({ entry }) => entries.includes(entry));
  const expandRegime = (name: string, regime: Regime): Regime => {
    const path = ["regimes", name];
    if (!Array.isArray(regime)) return decisions.map(({ time }) => fillIn(regime as never, time, path));
    if (regime.length === decisions.length) return decisions.map(({ time }, at) => fillIn(regime[at], time, path));
    if (regime.length === entries.length)
      return decisions.map(({ time, entry }) => fillIn(regime[entries.indexOf(entry)], time, path));
    throw errorAt(
      "invalid-plan",
      path,
      `a regime needs one entry per stage${decisions.length < count ? " that has a treatment" : ""}, so ${decisions.length}, but this has ${regime.length}.`,
    );
  };
  // A stage without `times` has definitions made for it only if something reads its {t}.
  const readsTime = ({ entry }: (typeof slots)[number]): boolean =>
    isTemplate([
      plan.stages[entry],
      plan.msm,
      Object.values(plan.regimes ?? {}).filter((regime) => !Array.isArray(regime)),
    ]);
  const expandDefinition = <T>(definition: [string, T]): [string, T][] =>
    definition[0].search(PLACEHOLDER) < 0
      ? [definition]
      : [...new Set(slots.flatMap((slot) => slot.listed ?? (readsTime(slot) ? slot.time : [])))].map((time) =>
          fillIn(definition, time, ["define", definition[0]]),
        );

  // Not a spread: keys added to one later give each object a shape of its own, which slows all the code that reads it.
  const expanded = Object.assign({}, plan, { stages });
  if (plan.regimes)
    expanded.regimes = Object.fromEntries(
      Object.entries(plan.regimes).map(([name, regime]) => [name, expandRegime(name, regime)]),
    );
  if (plan.define) expanded.define = Object.fromEntries(Object.entries(plan.define).flatMap(expandDefinition));
  return { plan: expanded, entryOfStage: slots.map(({ entry }) => entry), times: slots.map(({ time }) => time) };
}
