import { quote } from "../errors";
import type { Level } from "../plan/types";
import { type Column, compareLabels, describeRow, levelLabel, type Table, valueAt } from "./table";

const MOST_LISTED = 10;

export interface ColumnSummary {
  name: string;
  missing: number;
  /** The values, if there are few. */
  levels?: Level[];
  /** Whether a model can use it as it is. */
  isUsable: boolean;
  isNumeric: boolean;
  /** Its kind and range, in words. */
  text: string;
}

function summarise(table: Table, column: Column): ColumnSummary {
  const seen = new Set<Level>();
  let [missing, low, high] = [0, Infinity, -Infinity];
  for (let row = 0; row < table.rowCount; row++) {
    const value = valueAt(column, row);
    if (value === null) missing++;
    else if (seen.size <= MOST_LISTED) seen.add(value);
    if (typeof value === "number") [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  const levels =
    seen.size > MOST_LISTED
      ? undefined
      : [...seen].sort((a, b) => (typeof a === "string" ? compareLabels(a, String(b)) : Number(a) - Number(b)));
  const stray = column.type === "text" ? column.strayRow : undefined;
  let text = levels
    ? levels.map(levelLabel).join(", ") || "empty"
    : column.type === "text"
      ? `text, ${column.levels.length} values`
      : `${Number(low.toPrecision(4))} to ${Number(high.toPrecision(4))}`;
  if (stray !== undefined) text = `numbers, but ${quote(valueAt(column, stray))} in ${describeRow(table, stray)}`;
  const isUsable = seen.size > 1 && stray === undefined && (column.type !== "text" || levels !== undefined);
  return {
    name: column.name,
    missing,
    levels,
    isUsable,
    isNumeric: column.type !== "text",
    text: missing > 0 ? `${text}; ${missing} missing` : text,
  };
}

export function describeColumns(table: Table): ColumnSummary[] {
  return table.columns.map((column) => summarise(table, column));
}
