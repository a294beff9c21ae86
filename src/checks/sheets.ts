// The columns of the data that checks may look at beyond those that the plan uses.
import { toWide } from "../data/long";
import type { Column } from "../data/table";
import { unlessRefused } from "../errors";
import type { Specification } from "../prepare/specification";

/** Some columns, on some of the analysed table's rows. */
export interface Sheet {
  columns: readonly Column[];
  rowCount: number;
  /** The analysed table's row for one of these. */
  rowOf(row: number): number;
}

/** The analysed table, and the first rows of the columns that a large file left unread. */
export function sheetsOf({ inputs, plan }: Specification): Sheet[] {
  const table = inputs.scope.rows;
  const whole = { columns: table.columns, rowCount: table.rowCount, rowOf: (row: number): number => row };
  const { head, subjects } = table;
  const wide = head && (plan.long ? unlessRefused(() => toWide(head, plan.long!)) : head);
  if (!wide) return [whole];
  const read = new Set(table.columns.map(({ name }) => name));
  const columns = wide.columns.filter(({ name }) => !read.has(name));
  if (!subjects) return [whole, { ...whole, columns, rowCount: Math.min(wide.rowCount, table.rowCount) }];
  const rows = new Map(wide.subjects!.map((id) => [id, -1]));
  subjects.forEach((id, row) => rows.has(id) && rows.set(id, row));
  return [whole, { columns, rowCount: wide.rowCount, rowOf: (row) => rows.get(wide.subjects![row])! }];
}

/** Numbers that tie as the values do; not a number, or −1 for text, where missing. */
export const keysOf = (column: Column): Float64Array | Int32Array =>
  column.type === "text" ? column.codes : column.values;
