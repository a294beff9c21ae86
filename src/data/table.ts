import type { Warning } from "../errors";
import type { Level } from "../plan/types";

/** The name that a Stata, SPSS or SAS file gives to one of a column's numbers. */
export interface ValueLabel {
  value: number;
  label: string;
}

/** Numbers, with NaN for missing. Logical values are 0 and 1. */
export interface NumberValues {
  type: "number" | "logical";
  values: Float64Array;
  /** The values as written, where numbers would merge different ids (007 and 7, or more than 15 digits). */
  written?: TextValues;
  /** In place of `written`, where the numbers are plain: by row, what tells 1.1 from 1.10 and +1.1. */
  spellings?: Uint8Array;
  /** What the reader had to choose. Using the column raises this warning, after the column's name. */
  note?: Warning;
  /** Why the numbers cannot be trusted. Using the column raises this message. */
  doubt?: string;
  /** Names for some of the numbers. The column stays numeric, and a plan may name a number or its label. */
  labels?: ValueLabel[];
}

/** Labels or dates: each code is a position in `levels`, or −1 for missing. */
export interface TextValues {
  type: "text";
  codes: Int32Array;
  levels: string[];
  /** In a column that is mostly numbers, the first row (from 0) that is not one. Such a column is never taken for a factor. */
  strayRow?: number;
  /** The decimal mark of such a column's numbers. */
  decimal?: "." | ",";
  /** Whether `levels` are in a declared order, as an R factor's are: the first that occurs is a treatment's control. */
  ordered?: boolean;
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
  /** For messages about a column that is not there: what the reader guessed, and the options that settle it. */
  guesses?: string;
  /** For such messages: the names of the file's columns that were not read, as the plan does not mention them. */
  unread?: string[];
  /** Where some were not read: the first rows with every column, for the checks that look beyond the plan. */
  head?: Table;
  /** The option `dates`, for dates that were written without separators and so read as numbers. */
  dateOrder?: "dmy" | "mdy" | "ymd";
}

/** A table that may have been reshaped from long data. Its columns are then built on first use. */
export interface WideTable extends Table {
  /** A column that a plan may name though `columns` does not list it, such as a stage after the last visit. */
  unlisted?(name: string): Column | undefined;
  /** With `long.every`: how far each subject's value in a column `name_t` was carried, or NaN where there is none. */
  carried?(column: Column): { source: string; t: number; distances: Float64Array } | undefined;
}

/** Names match in spite of case and outer spaces. */
export function loosely(name: string): string {
  return name.trim().normalize().toLowerCase();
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

/** −1 if no value is missing. */
export function firstMissing(column: Values): number {
  if (column.type === "text") return column.codes.indexOf(-1);
  const { values } = column;
  for (let row = 0; row < values.length; row++) if (values[row] !== values[row]) return row;
  return -1;
}

export function lengthOf(column: Values): number {
  return column.type === "text" ? column.codes.length : column.values.length;
}

/** How a level reads in a term's name. */
export function levelLabel(level: Level): string {
  return typeof level === "boolean" ? String(level).toUpperCase() : String(level);
}

/** A number's label, if it has one. */
export function labelOf({ labels }: NumberValues, value: number): string | undefined {
  return labels?.find((entry) => entry.value === value)?.label;
}

/** The numbers that carry a label. Several may share one. */
export function numbersLabelled({ labels = [] }: NumberValues, label: string): number[] {
  return labels.filter((entry) => foldCase(entry.label) === foldCase(label)).map(({ value }) => value);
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

/** The inverse of a spelling in assembly/text/numbers.ts. */
function spell(value: number, spelling: number): string {
  const digits = spelling & 31 ? value.toFixed(spelling & 31) : String(value);
  const bare = digits.includes(".") ? digits.replace(/^(-?)0/, "$1") : `${digits}.`;
  return (spelling & 32 ? "+" : "") + (spelling & 64 ? bare : digits);
}

/** Gives nothing unless some number is written in two ways. */
function spellOut(values: Float64Array, spellings: Uint8Array): TextValues | undefined {
  const codesOf = new Map<number, Map<number, number>>();
  const text: TextValues = { type: "text", codes: new Int32Array(values.length).fill(-1), levels: [] };
  values.forEach((value, row) => {
    if (Number.isNaN(value)) return;
    const bySpelling = codesOf.get(value) ?? codesOf.set(value, new Map()).get(value)!;
    if (!bySpelling.has(spellings[row]))
      bySpelling.set(spellings[row], text.levels.push(spell(value, spellings[row])) - 1);
    text.codes[row] = bySpelling.get(spellings[row])!;
  });
  return text.levels.length > codesOf.size ? text : undefined;
}

/** The column as identifiers: exactly as written. */
export function asIdentifiers(column: Values): Values {
  if (column.type === "text") return column;
  return column.written ?? (column.spellings && spellOut(column.values, column.spellings)) ?? column;
}

export function pick(values: ArrayLike<number>, rows: ArrayLike<number>, absent = NaN): Float64Array {
  const picked = new Float64Array(rows.length);
  for (let at = 0; at < rows.length; at++) picked[at] = rows[at] < 0 ? absent : values[rows[at]];
  return picked;
}

function pickCodes(codes: Int32Array, rows: ArrayLike<number>): Int32Array {
  const picked = new Int32Array(rows.length);
  for (let at = 0; at < rows.length; at++) picked[at] = rows[at] < 0 ? -1 : codes[rows[at]];
  return picked;
}

/** The given rows of a column; row −1 is missing. */
export function pickRows(column: Values, rows: ArrayLike<number>): Values {
  if (column.type === "text") {
    const picked: TextValues = { type: "text", levels: column.levels, codes: pickCodes(column.codes, rows) };
    if (column.ordered) picked.ordered = true;
    return picked;
  }
  const picked: NumberValues = { type: column.type, values: pick(column.values, rows) };
  if (column.written) picked.written = pickRows(column.written, rows) as TextValues;
  if (column.spellings) picked.spellings = new Uint8Array(pick(column.spellings, rows));
  if (column.note) picked.note = column.note;
  if (column.doubt) picked.doubt = column.doubt;
  if (column.labels) picked.labels = column.labels;
  return picked;
}
