import type { Warning } from "../errors";
import type { Level } from "../plan/types";

/** Numbers, with NaN for missing. Logical values are 0 and 1. */
export interface NumberValues {
  type: "number" | "logical";
  values: Float64Array;
  /** The values as written, where numbers would merge different ids (007 and 7, or more than 15 digits). */
  written?: TextValues;
  /** Why the numbers cannot be trusted. Using the column raises this message. */
  doubt?: string;
}

/** Labels: each code is a position in `levels`, or −1 for missing. */
export interface TextValues {
  type: "text";
  codes: Int32Array;
  levels: string[];
  /** In a column that is mostly numbers, the first row (from 0) that is not one. Such a column is never taken for a factor. */
  strayRow?: number;
  /** The decimal mark of such a column's numbers. */
  decimal?: "." | ",";
}

export type Values = NumberValues | TextValues;

export type Column = Values & { name: string };

/** Data held column by column. Later releases may add keys. */
export interface Table {
  rowCount: number;
  columns: Column[];
  /** For messages: the line of the file, or row of the sheet, that each row came from. */
  lines?: Uint32Array;
  /** For messages: each row's subject id, after reshaping long data. */
  subjects?: Level[];
  /** What the reader had to choose. They are repeated in every result. */
  warnings?: Warning[];
}

export function describeRow({ lines, subjects }: Pick<Table, "lines" | "subjects">, row: number): string {
  if (subjects) return `row ${row + 1} (subject ${subjects[row]})`;
  return lines ? `row ${row + 1} (line ${lines[row]} of the file)` : `row ${row + 1}`;
}

export function valueAt(column: Values, row: number): Level | null {
  if (column.type === "text") return column.codes[row] < 0 ? null : column.levels[column.codes[row]];
  const value = column.values[row];
  return Number.isNaN(value) ? null : column.type === "logical" ? value === 1 : value;
}

export function isMissing(column: Values, row: number): boolean {
  return column.type === "text" ? column.codes[row] < 0 : Number.isNaN(column.values[row]);
}

export function lengthOf(column: Values): number {
  return column.type === "text" ? column.codes.length : column.values.length;
}

/** How a level reads in a term's name. */
export function levelLabel(level: Level): string {
  return typeof level === "boolean" ? String(level).toUpperCase() : String(level);
}

/** These mean the same in any case; other labels are told apart by it. */
export const BINARY_WORDS = /^(yes|no|control|treated)$/i;

export function foldCase(label: string): string {
  return BINARY_WORDS.test(label) ? label.toLowerCase() : label;
}

/** Alphabetical without regard to case, as R sorts in most locales, but the same on every host. */
export function compareLabels(a: string, b: string): number {
  const [left, right] = [a.toLowerCase(), b.toLowerCase()];
  return left !== right ? (left < right ? -1 : 1) : a === b ? 0 : a > b ? -1 : 1;
}

/** Numbers that sort and tie as the values do, with NaN for missing. */
export function sortKeys(column: Values): Float64Array {
  if (column.type !== "text") return column.values;
  const { codes, levels } = column;
  const places = new Float64Array(levels.length);
  const sorted = levels.map((_, code) => code).sort((a, b) => compareLabels(levels[a], levels[b]));
  sorted.forEach((code, place) => (places[code] = place));
  const keys = new Float64Array(codes.length);
  for (let row = 0; row < codes.length; row++) keys[row] = codes[row] < 0 ? NaN : places[codes[row]];
  return keys;
}

/** The column as identifiers: exactly as written. */
export function asIdentifiers(column: Values): Values {
  return column.type === "text" ? column : (column.written ?? column);
}

export function pick(values: ArrayLike<number>, rows: ArrayLike<number>, absent = NaN): Float64Array {
  const picked = new Float64Array(rows.length);
  for (let at = 0; at < rows.length; at++) picked[at] = rows[at] < 0 ? absent : values[rows[at]];
  return picked;
}

/** The given rows of a column; row −1 is missing. */
export function pickRows(column: Values, rows: ArrayLike<number>): Values {
  if (column.type === "text")
    return { type: "text", levels: column.levels, codes: Int32Array.from(pick(column.codes, rows, -1)) };
  const picked: NumberValues = { type: column.type, values: pick(column.values, rows) };
  if (column.written) picked.written = pickRows(column.written, rows) as TextValues;
  if (column.doubt) picked.doubt = column.doubt;
  return picked;
}
