// Expands `times`: one stage entry becomes one stage per listed t.
import { errorAt, type Path } from "../errors";
import { LIMITS } from "../limits";
import type { AnyPlan, Regime, RegimeEntry, Stage } from "./types";
import { isRecord } from "./validate";

type Time = number | string;

const PLACEHOLDER = /\{\s*t\s*(?:([+-])\s*(\d+))?\s*\}/g;

function fillIn<T>(template: T, time: Time | undefined, path: Path): T {
  if (time === undefined) return template;
  if (Array.isArray(template)) return template.map((item) => fillIn(item, time, path)) as T;
  if (isRecord(template))
    return Object.fromEntries(Object.entries(template).map(([key, item]) => [key, fillIn(item, time, path)])) as T;
  if (typeof template !== "string") return template;
  return template.replace(PLACEHOLDER, (placeholder, sign?: string, step?: string) => {
    if (!sign) return String(time);
    if (typeof time !== "number") throw errorAt("invalid-plan", path, `${placeholder} needs times that are numbers.`);
    return String(time + Number(sign + step));
  }) as T;
}

export interface ExpandedPlan {
  plan: AnyPlan;
  /** For each stage, the position of the entry in the user's plan that it came from. */
  entryOfStage: number[];
}

export function expandTemplates(plan: AnyPlan): ExpandedPlan {
  const count = plan.stages.reduce((total, stage) => total + (stage.times?.length ?? 1), 0);
  if (count > LIMITS.stages)
    throw errorAt("limit-exceeded", ["stages"], `there are ${count} stages, and the limit is ${LIMITS.stages}.`);
  const slots = plan.stages.flatMap((stage, entry) => (stage.times ?? [undefined]).map((time) => ({ time, entry })));
  const stages = slots.map(({ time, entry }): Stage => {
    if (time === undefined) return plan.stages[entry];
    const stage = { ...plan.stages[entry] };
    delete stage.times;
    return fillIn(stage, time, ["stages", entry]);
  });

  const expandRegime = (name: string, regime: Regime): RegimeEntry[] => {
    const path = ["regimes", name];
    if (!Array.isArray(regime)) return slots.map(({ time }) => fillIn(regime as RegimeEntry, time, path));
    if (regime.length === count) return slots.map(({ time }, stage) => fillIn(regime[stage], time, path));
    if (regime.length === plan.stages.length) return slots.map(({ time, entry }) => fillIn(regime[entry], time, path));
    throw errorAt(
      "invalid-plan",
      path,
      `a regime needs one entry per stage, so ${count}, but this has ${regime.length}.`,
    );
  };
  const times = [...new Set(slots.flatMap(({ time }) => time ?? []))];
  const expandDefinition = <T>(definition: [string, T]): [string, T][] =>
    definition[0].search(PLACEHOLDER) < 0
      ? [definition]
      : times.map((time) => fillIn(definition, time, ["define", definition[0]]));

  // Not a spread: keys added to one later give each object a shape of its own, which slows all the code that reads it.
  const expanded = Object.assign({}, plan, { stages });
  if (plan.regimes)
    expanded.regimes = Object.fromEntries(
      Object.entries(plan.regimes).map(([name, regime]) => [name, expandRegime(name, regime)]),
    );
  if (plan.define) expanded.define = Object.fromEntries(Object.entries(plan.define).flatMap(expandDefinition));
  return { plan: expanded, entryOfStage: slots.map(({ entry }) => entry) };
}
