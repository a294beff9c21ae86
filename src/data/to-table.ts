import { BlipwiseError, quote } from "../errors";
import type { Level } from "../plan/types";
import { isRecord } from "../plan/validate";
import { columnFrom } from "./column-builder";
import type { DecimalMark } from "./numbers";
import { asTyped } from "./single-precision";
import { type Column, lengthOf, type Table, valueAt } from "./table";

/** The part of a table that both apache-arrow and flechette provide. */
export interface ArrowTable {
  numRows: number;
  schema: { fields: readonly { name: string; type: unknown }[] };
  getChildAt(index: number): Iterable<unknown> | null;
}

/** A `Table`, an array of row objects, an object of arrays or typed arrays, or an Arrow table. */
export type Data = Table | ArrowTable | readonly object[] | Readonly<Record<string, ArrayLike<unknown>>>;

const ARROW_FLOAT = 3;
const ARROW_DECIMAL = 7;
const ARROW_DATE = 8;
const ARROW_TIMESTAMP = 10;
const SINGLE_PRECISION = 1;

function fromArrow(table: ArrowTable): Table {
  const columns = table.schema.fields.map(({ name, type }, index): Column => {
    const { typeId, precision, scale = 0 } = type as { typeId: number; precision?: number; scale?: number };
    const convert = (cell: unknown): unknown => {
      if (cell === null || cell === undefined) return null;
      if (typeId === ARROW_FLOAT && precision === SINGLE_PRECISION) return asTyped(cell as number);
      if (typeId === ARROW_DATE || typeId === ARROW_TIMESTAMP) return new Date(Number(cell));
      // apache-arrow gives a decimal as its unscaled digits.
      return typeId === ARROW_DECIMAL && typeof cell !== "number" ? Number(`${String(cell)}e${-scale}`) : cell;
    };
    return { name, ...columnFrom(Array.from(table.getChildAt(index) ?? [], convert)) };
  });
  return { rowCount: table.numRows, columns };
}

export function notARow(at: number): BlipwiseError {
  return new BlipwiseError("invalid-data", `Row ${at + 1} is not an object with one key per column.`);
}

function fromRows(rows: readonly unknown[], decimal?: DecimalMark): Table {
  const names = new Set<string>();
  for (const [at, row] of rows.entries()) {
    if (!isRecord(row)) throw notARow(at);
    for (const name in row) names.add(name);
  }
  const cellsOf = (name: string): unknown[] =>
    (rows as Record<string, unknown>[]).map((row) => (Object.hasOwn(row, name) ? row[name] : null));
  return {
    rowCount: rows.length,
    columns: [...names].map((name) => ({ name, ...columnFrom(cellsOf(name), decimal) })),
  };
}

function fromColumns(data: Record<string, unknown>, decimal?: DecimalMark): Table {
  const columns = Object.entries(data).map(([name, cells]): Column => {
    if (Array.isArray(cells) || (ArrayBuffer.isView(cells) && "length" in cells))
      return { name, ...columnFrom(cells as ArrayLike<unknown>, decimal) };
    throw new BlipwiseError(
      "invalid-data",
      `Column ${quote(name)} is not an array. Pass an array of rows, or an object with one array per column.`,
    );
  });
  return { rowCount: columns.length > 0 ? lengthOf(columns[0]) : 0, columns };
}

function isTable(data: Record<string, unknown>): boolean {
  const isColumn = (column: unknown): boolean =>
    isRecord(column) &&
    typeof column.name === "string" &&
    ArrayBuffer.isView(column.type === "text" ? column.codes : column.values);
  return typeof data.rowCount === "number" && Array.isArray(data.columns) && data.columns.every(isColumn);
}

export function toTable(data: unknown, decimal?: DecimalMark): Table {
  let table: Table;
  if (Array.isArray(data)) table = fromRows(data, decimal);
  else if (!isRecord(data) || ArrayBuffer.isView(data) || data instanceof ArrayBuffer || data instanceof Promise) {
    throw new BlipwiseError(
      "invalid-data",
      "The data must be a table, an array of rows or an object of columns. For a file's contents, await readTable first.",
    );
  } else if (typeof data.getChildAt === "function") table = fromArrow(data as unknown as ArrowTable);
  else table = isTable(data) ? (data as unknown as Table) : fromColumns(data, decimal);

  const uneven = table.columns.find((column) => lengthOf(column) !== table.rowCount);
  if (uneven)
    throw new BlipwiseError(
      "invalid-data",
      `Column ${quote(uneven.name)} has ${lengthOf(uneven)} values, but the table has ${table.rowCount} rows.`,
    );
  if (table.rowCount === 0) throw new BlipwiseError("invalid-data", "The data have no rows.");
  return table;
}

/** A table as one object per row, with null for missing values. */
export function toRows(table: Table): Record<string, Level | null>[] {
  return Array.from({ length: table.rowCount }, (_, row) =>
    Object.fromEntries(table.columns.map((column) => [column.name, valueAt(column, row)])),
  );
}
