// The columns of a reshaped table. Each is built when first read, so memory follows the columns that a plan uses.
import { meansMissingNumber, parseNumber } from "../numbers";
import { type Column, type NumberValues, pick, pickRows, type TextValues, type Values } from "../table";
import type { Visits } from "./visits";

const KEYS = Object.keys({
  ...{ type: 0, values: 0, written: 0, spellings: 0, note: 0, doubt: 0, labels: 0 },
  ...{ codes: 0, levels: 0, strayRow: 0, decimal: 0, ordered: 0 },
} satisfies Record<keyof NumberValues | keyof TextValues, 0>) as (keyof Values)[];

function widen(column: Values, rows: Int32Array): Values {
  const picked = pickRows(column, rows);
  if (picked.type !== "text" || column.type !== "text" || column.strayRow === undefined) return picked;
  // Stray text at one visit leaves the other visits' columns numeric.
  const numbers = pick(
    column.levels.map((level) => parseNumber(level, column.decimal ?? ".")),
    picked.codes,
  );
  const isStray = (code: number): boolean => code >= 0 && !meansMissingNumber(column.levels[code]);
  const strayRow = numbers.findIndex((value, row) => Number.isNaN(value) && isStray(picked.codes[row]));
  return strayRow < 0 ? { type: "number", values: numbers } : { ...picked, strayRow, decimal: column.decimal };
}

const BUILD = Symbol("build");

/** Own properties, so that a column can be copied like any other. All columns share these getters, and so one shape. */
const GETTERS: PropertyDescriptorMap = Object.fromEntries(
  KEYS.map((key) => [
    key,
    {
      enumerable: true,
      get(this: { [BUILD](): Values }): unknown {
        return this[BUILD]()[key];
      },
    },
  ]),
);

export function wideColumn(name: string, source: Values, findRows: () => Int32Array): Column {
  let built: Values | undefined;
  const column = { name, [BUILD]: (): Values => (built ??= widen(source, findRows())) };
  return Object.defineProperties(column, GETTERS) as unknown as Column;
}

/** For each subject a row that holds their value, if the column has at most one value per subject. */
export function constantRows(column: Values, { order, starts }: Visits): Int32Array | undefined {
  const [keys, absent] = column.type === "text" ? [column.codes, -1] : [column.values, NaN];
  const rows = new Int32Array(starts.length - 1);
  for (let subject = 0; subject < rows.length; subject++) {
    let found = -1;
    for (let at = starts[subject]; at < starts[subject + 1]; at++) {
      const key = keys[order[at]];
      if (key === absent || key !== key) continue;
      if (found < 0) found = order[at];
      else if (key !== keys[found]) return undefined;
    }
    rows[subject] = found;
  }
  return rows;
}
