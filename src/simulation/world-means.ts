// What a plan measures in a world: its outcome's mean, or its event's risk by the end of each stage.
import { Scope } from "../data/scope";
import { levelLabel, valueAt } from "../data/table";
import { countStages, GRID_ROUNDING, hasEvents, stageLength } from "../plan/follow-up";
import type { ResolvedPlan } from "../plan/resolution";
import { Ending, readEvents } from "../prepare/events";
import { Inputs } from "../prepare/input";
import type { World } from "./worlds";

/** By subgroup, and under `undefined` for everyone: the mean, or each stage's risk. NaN where the world hides someone's outcome. */
export type Means = Map<string | undefined, Float64Array>;

/** Adds a row's outcomes, times its weight. */
type Adder = (sums: Float64Array, row: number, weight: number) => void;

function outcomeAdder(inputs: Inputs, plan: ResolvedPlan): Adder {
  const outcome = inputs.parse(plan.outcome!, ["outcome"]);
  const values = outcome.values();
  // An analysis takes text only if it is yes or no.
  const numbers =
    values.type === "text"
      ? Float64Array.from(values.codes, (code) => (code < 0 ? NaN : +/^yes$/i.test(values.levels[code])))
      : values.values;
  return (sums, row, weight) => void (sums[0] += weight * numbers[row]);
}

function riskAdder(inputs: Inputs, plan: ResolvedPlan): Adder {
  const { lastStage, ending } = readEvents(inputs, plan);
  const times = plan.survival && inputs.numbers(inputs.parse(plan.survival.time, ["survival", "time"]));
  const every = stageLength(plan)!;
  return (sums, row, weight) => {
    if (ending[row] === Ending.none || ending[row] === Ending.competing) return;
    // An analysis rounds leaving to the nearer boundary, but a truth needs the whole stage.
    const sawStage = ending[row] === Ending.leaves && times![row] / every + GRID_ROUNDING >= lastStage[row] + 1;
    const share = ending[row] === Ending.event ? weight : NaN;
    for (let stage = lastStage[row] + +sawStage; stage < sums.length; stage++) sums[stage] += share;
  };
}

export function meansOf({ table, weights }: World, plan: ResolvedPlan): Means {
  const scope = new Scope(table, plan.define);
  const [add, size] = hasEvents(plan)
    ? [riskAdder(new Inputs(scope), plan), countStages(plan)]
    : [outcomeAdder(new Inputs(scope), plan), 1];
  const columns = (plan.by ?? []).map((name) => ({ name, values: scope.lookUp(name, ["by"]) }));
  const groups = new Map<string | undefined, { total: number; sums: Float64Array }>();
  const count = (name: string | undefined, row: number): void => {
    let group = groups.get(name);
    if (!group) groups.set(name, (group = { total: 0, sums: new Float64Array(size) }));
    group.total += weights[row];
    add(group.sums, row, weights[row]);
  };
  for (let row = 0; row < weights.length; row++) {
    if (weights[row] === 0) continue;
    count(undefined, row);
    if (columns.length > 0)
      count(columns.map(({ name, values }) => `${name}=${levelLabel(valueAt(values, row) ?? "NA")}`).join(", "), row);
  }
  return new Map([...groups].map(([name, { total, sums }]) => [name, sums.map((sum) => sum / total)]));
}

/** By the end of a stage, from 1, or else of the last. */
export const meanAt = (means: Means, group?: string, stage?: number | null): number =>
  means.get(group)?.at(stage ? stage - 1 : -1) ?? NaN;
