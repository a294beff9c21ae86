// What a stage's eligible subjects hold in a column.
import type { Variable } from "../data/scope";
import { isMissing, sortKeys, type Values } from "../data/table";
import type { Prepared, PreparedStage } from "../prepare/types";
import type { Rows } from "../prepare/strata";

/** A typical value is taken from about this many evenly spaced cells. */
const SAMPLE = 1000;

export const valuesOf = ({ spec }: Prepared, variable: Variable): Values => spec.inputs.scope.valuesOf(variable, []);

export function rangeAmong(values: Float64Array, { rows, active }: Rows): { min: number; max: number } {
  let min = Infinity;
  let max = -Infinity;
  for (let at = 0; at < active.length; at++) {
    const value = values[rows[active[at]]];
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return { min, max };
}

/** A table row for each value, in the values' order; undefined if there are more than `most`. */
export function rowsOfValues(column: Values, { rows, active }: Rows, most: number): number[] | undefined {
  const keys = column.type === "text" && column.ordered ? column.codes : sortKeys(column);
  const seen: number[] = [];
  const found: number[] = [];
  for (let at = 0; at < active.length; at++) {
    const row = rows[active[at]];
    if (seen.includes(keys[row]) || isMissing(column, row)) continue;
    if (seen.push(keys[row]) > most) return undefined;
    found.push(row);
  }
  return found.sort((a, b) => keys[a] - keys[b]);
}

/** A table row that holds the weighted median, or the commonest label; −1 if none has a value. */
export function typicalRow(
  { baseWeights }: Prepared,
  column: Values,
  { where: { rows, active } }: PreparedStage,
): number {
  const stride = Math.ceil(active.length / SAMPLE);
  const keys = column.type === "text" ? column.codes : column.values;
  const byKey = new Map<number, { row: number; weight: number }>();
  for (let at = 0; at < active.length; at += stride) {
    const row = rows[active[at]];
    if (isMissing(column, row)) continue;
    if (!byKey.has(keys[row])) byKey.set(keys[row], { row, weight: 0 });
    byKey.get(keys[row])!.weight += baseWeights.values[active[at]];
  }
  const entries = [...byKey.values()];
  if (column.type === "text") return entries.sort((a, b) => b.weight - a.weight)[0]?.row ?? -1;
  let left = entries.reduce((all, { weight }) => all + weight, 0) / 2;
  return entries.sort((a, b) => keys[a.row] - keys[b.row]).find(({ weight }) => (left -= weight) <= 0)?.row ?? -1;
}
