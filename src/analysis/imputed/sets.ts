// Splits a table of stacked imputed data sets.
import { rankRows } from "../../../bindings/ranking";
import { wideColumn } from "../../data/long/wide-column";
import { Scope } from "../../data/scope";
import { describeRow, firstMissing, sortKeys, type Table, valueAt } from "../../data/table";
import { countOf, errorAt, quote, type Warning } from "../../errors";
import type { ResolvedPlan } from "../../plan/resolution";

const PATH = ["imputation"];
const MOST_SETS = 1000;

export interface ImputedSet {
  /** Such as `.imp = 3`. */
  name: string;
  rows: Int32Array;
}

export interface ImputedSets {
  /** In the order of their numbers, without the original. */
  sets: ImputedSet[];
  warnings: Warning[];
}

function describeSizes(all: readonly ImputedSet[]): Warning[] {
  const odd = all.find(({ rows }) => rows.length !== all[0].rows.length);
  if (!odd) return [];
  const message = `The data set with ${all[0].name} has ${countOf(all[0].rows.length, "row")}, and that with ${odd.name} has ${odd.rows.length}. Each must hold every subject, also those with nothing missing: in Stata, use mi convert flong.`;
  return [{ code: "unequal-imputations", message }];
}

/** Call inside a WebAssembly scope. */
export function findImputedSets(table: Table, plan: ResolvedPlan): ImputedSets {
  const name = plan.imputation!;
  const column = new Scope(table).lookUp(name, PATH);
  const gap = firstMissing(column);
  if (gap >= 0)
    throw errorAt(
      "invalid-value",
      PATH,
      `${name} is missing in ${describeRow(table, gap)}. Every row needs its data set's number.`,
    );
  const { order, rank, first, count } = rankRows(table.rowCount, [sortKeys(column)]);
  if (count > MOST_SETS + 1)
    throw errorAt(
      "limit-exceeded",
      PATH,
      `${name} has ${count} different values, above the limit of ${MOST_SETS} data sets. It must number the data sets, not the subjects.`,
    );
  const sizes = new Int32Array(count);
  for (const set of rank) sizes[set]++;
  const numbers = Array.from(first, (row) => valueAt(column, row));
  let end = 0;
  const all = numbers.map((number, set) => ({
    name: `${name} = ${quote(number)}`,
    rows: order.subarray(end, (end += sizes[set])),
  }));
  const original = all.find((_, set) => String(numbers[set]) === "0");
  const sets = all.filter((set) => set !== original);
  if (sets.length < 2)
    throw errorAt(
      "invalid-value",
      PATH,
      `${name} numbers ${countOf(sets.length, "imputed data set")}${original ? " beside the original, 0" : ""}, but pooling needs at least two, one below the other.`,
    );
  const notice = original && {
    code: "imputation-original",
    message: `The ${countOf(original.rows.length, "row")} with ${original.name} are taken for the incomplete original, and left out. The other ${sets.length} data sets are pooled.`,
  };
  return { sets, warnings: [...(notice ? [notice] : []), ...describeSizes(all)] };
}

/** Each column is copied when it is first read. */
export function tableOfSet(table: Table, { rows }: ImputedSet): Table {
  const { lines, subjects } = table;
  return {
    ...table,
    rowCount: rows.length,
    columns: table.columns.map((source) => wideColumn(source.name, source, () => rows)),
    lines: lines && Uint32Array.from(rows, (row) => lines[row]),
    subjects: subjects && Array.from(rows, (row) => subjects[row]),
  };
}
