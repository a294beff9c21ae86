import { errorAt, quote } from "../errors";
import { LIMITS } from "../limits";
import type { Level } from "../plan/types";
import { holdsDates } from "./dates";
import { type Column, compareLabels, describeRow, labelOf, levelLabel, type Table, valueAt } from "./table";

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
  const labelled = (level: Level): string => {
    const label = column.type === "number" ? labelOf(column, Number(level)) : undefined;
    return label === undefined ? levelLabel(level) : `${level} (${label})`;
  };
  const isInDoubt = column.type !== "text" && column.doubt !== undefined;
  const isDates = holdsDates(column);
  let text = levels
    ? levels.map(labelled).join(", ") || "empty"
    : column.type === "text"
      ? `${isDates ? "dates" : "text"}, ${column.levels.length} values`
      : `${Number(low.toPrecision(4))} to ${Number(high.toPrecision(4))}`;
  if (stray !== undefined) text = `numbers, but ${quote(valueAt(column, stray))} in ${describeRow(table, stray)}`;
  if (isInDoubt) text = column.doubt!;
  const isUsable =
    seen.size > 1 && !isInDoubt && !isDates && stray === undefined && (column.type !== "text" || levels !== undefined);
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
  // Describing a reshaped table builds all its columns.
  if (table.subjects && 8 * table.rowCount * table.columns.length > LIMITS.inputBytes)
    throw errorAt(
      "limit-exceeded",
      ["long"],
      `${table.columns.length} columns would make a wide table above the limit of 2 GiB. Give "start" to number each subject's visits, or "every" to put them on a grid.`,
    );
  return table.columns.map((column) => summarise(table, column));
}
