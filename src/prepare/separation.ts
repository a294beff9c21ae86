// Finds a column that by itself tells every subject's treatment.
import { sortKeys } from "../data/table";
import type { StageFrame } from "./types";

/** Whether no value occurs in two arms and, unless the values are few, the arms' ranges do not overlap either. */
function separates(keys: Float64Array, isText: boolean, { where: { rows, active }, arm, spec }: StageFrame): boolean {
  const armOf = new Map<number, number>();
  const arms = arm.values;
  for (const cell of active) {
    const key = keys[rows[cell]];
    if (Number.isNaN(key) || (armOf.get(key) ?? arms[cell]) !== arms[cell]) return false;
    armOf.set(key, arms[cell]);
  }
  const inOrder = [...armOf].sort(([a], [b]) => a - b);
  const changes = inOrder.filter(([, own], at) => at > 0 && own !== inOrder[at - 1][1]).length;
  return changes > 0 && (changes < spec.levels.length || (isText && armOf.size < active.length));
}

export function findSeparator(stage: StageFrame): string | undefined {
  return [...stage.spec.history.keys()].find(
    ({ values }) => values && separates(sortKeys(values), values.type === "text", stage),
  )?.name;
}
