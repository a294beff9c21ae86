// Columns cross between R and the engine as the bytes of a vector of doubles or integers, with a description in JSON.
import { columnFrom, unreadableColumn } from "../data/column-builder";
import { dateColumn } from "../data/dates";
import { type Column, levelLabel, type Values } from "../data/table";
import type { Level } from "../plan/types";

export interface Description {
  name: string;
  /** `double` and `date` (in milliseconds) are doubles. The others are integers, and codes count from 1. */
  type: "double" | "date" | "integer" | "logical" | "factor" | "character" | "other";
  levels?: string[];
  /** With every digit of their values, which R would not write in a JSON number. */
  labels?: { value: string; label: string }[];
  /** Of an `other` column: why a plan cannot use it. */
  reason?: string;
}

const NA_INTEGER = -(2 ** 31);

function toDoubles(integers: Int32Array): Float64Array {
  const values = new Float64Array(integers.length);
  for (let row = 0; row < values.length; row++) values[row] = integers[row] === NA_INTEGER ? NaN : integers[row];
  return values;
}

/** R's NA is a NaN with bits of its own, which would sort and hash apart from other missing values. */
function withPlainNaN(values: Float64Array): Float64Array {
  for (let row = 0; row < values.length; row++) if (values[row] !== values[row]) values[row] = NaN;
  return values;
}

/** A blank level is an empty cell that read.csv made into one. */
function fromFactor(codes: Int32Array, written: string[]): Values {
  const codeOf = new Map<string, number>();
  const recoded = written.map((level) => {
    const label = level.trim();
    if (label !== "" && !codeOf.has(label)) codeOf.set(label, codeOf.size);
    return codeOf.get(label) ?? -1;
  });
  for (let row = 0; row < codes.length; row++) codes[row] = codes[row] > 0 ? recoded[codes[row] - 1] : -1;
  return { type: "text", codes, levels: [...codeOf.keys()], ordered: true };
}

function fromCharacter(codes: Int32Array, levels: string[]): Values {
  const cells = new Array<string>(codes.length);
  for (let row = 0; row < codes.length; row++) cells[row] = codes[row] > 0 ? levels[codes[row] - 1] : "";
  return columnFrom(cells);
}

function decode({ type, levels = [], labels: written = [], reason }: Description, buffer: ArrayBuffer): Values {
  if (type === "other") return unreadableColumn(buffer.byteLength / 4, reason!);
  if (type === "factor") return fromFactor(new Int32Array(buffer), levels);
  if (type === "character") return fromCharacter(new Int32Array(buffer), levels);
  if (type === "date") return dateColumn(new Float64Array(buffer));
  const values = type === "double" ? withPlainNaN(new Float64Array(buffer)) : toDoubles(new Int32Array(buffer));
  const labels = written.map(({ value, label }) => ({ value: Number(value), label }));
  return labels.length > 0
    ? { type: "number", values, labels }
    : { type: type === "logical" ? type : "number", values };
}

export function columnFromR(description: Description, bytes: Uint8Array<ArrayBuffer>): Column {
  return { name: description.name, ...decode(description, bytes.buffer) };
}

/** All as doubles, with NaN for missing. */
export function columnToR(column: Column): { description: Description; buffer: ArrayBuffer } {
  const { name } = column;
  if (column.type !== "text") {
    const type = column.type === "logical" ? "logical" : "double";
    return { description: { name, type }, buffer: column.values.slice().buffer };
  }
  const codes = Float64Array.from(column.codes).map((code) => (code < 0 ? NaN : code + 1));
  return { description: { name, type: "character", levels: column.levels }, buffer: codes.buffer };
}

/** A column of cells that are already typed, so that the label "1" stays text. Mixed cells become text, as in R. */
function typedColumn(name: string, cells: unknown[]): Column {
  const isAll = (type: string): boolean => cells.every((cell) => cell === null || typeof cell === type);
  if (isAll("number") || isAll("boolean")) {
    const values = Float64Array.from(cells, (cell) => Number(cell ?? NaN));
    return { name, type: isAll("number") ? "number" : "logical", values };
  }
  const codeOf = new Map<string, number>();
  const codes = Int32Array.from(cells, (cell) => {
    if (cell === null) return -1;
    const label = Array.isArray(cell) ? cell.join(", ") : levelLabel(cell as Level);
    if (!codeOf.has(label)) codeOf.set(label, codeOf.size);
    return codeOf.get(label)!;
  });
  return { name, type: "text", codes, levels: [...codeOf.keys()] };
}

/** One column for each key that any row has, where the first row that has it puts it. */
export function columnsOfRows(rows: readonly object[]): Column[] {
  const names: string[] = [];
  for (const row of rows) {
    let before = "";
    for (const name in row) {
      if (!names.includes(name)) names.splice(names.indexOf(before) + 1, 0, name);
      before = name;
    }
  }
  const cellsOf = (name: string): unknown[] => (rows as Record<string, unknown>[]).map((row) => row[name] ?? null);
  return names.map((name) => typedColumn(name, cellsOf(name)));
}
