// What a stage's eligible subjects hold in a column.
import { floats, integers } from "../../bindings/host-arrays";
import { rankRows } from "../../bindings/ranking";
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

/** Ties go to the one that comes first. */
function commonest(totals: Float64Array, first: Int32Array): number {
  let best = 0;
  for (let at = 1; at < totals.length; at++) if ((totals[at] - totals[best] || first[best] - first[at]) > 0) best = at;
  return best;
}

function middle(totals: Float64Array): number {
  let left = 0;
  for (let at = 0; at < totals.length; at++) left += totals[at] / 2;
  let at = 0;
  while (at < totals.length - 1 && (left -= totals[at]) > 0) at++;
  return at;
}

/** A table row that holds the weighted median, or the commonest label; −1 if none has a value. */
export function typicalRow(
  { baseWeights }: Prepared,
  column: Values,
  { where: { rows, active } }: PreparedStage,
): number {
  const stride = Math.ceil(active.length / SAMPLE);
  const keys = column.type === "text" ? column.codes : column.values;
  const [cells, sampled] = [integers(SAMPLE), floats(SAMPLE)];
  let size = 0;
  for (let at = 0; at < active.length; at += stride) {
    if (isMissing(column, rows[active[at]])) continue;
    cells[size] = active[at];
    sampled[size++] = keys[rows[active[at]]];
  }
  if (size === 0) return -1;
  const { rank, first, count } = rankRows(size, [sampled.subarray(0, size)]);
  const [totals, weights] = [floats(count), baseWeights.values];
  for (let at = 0; at < size; at++) totals[rank[at]] += weights[cells[at]];
  return rows[cells[first[column.type === "text" ? commonest(totals, first) : middle(totals)]]];
}
