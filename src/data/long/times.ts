// Reads the time column of long data, sorts the visits by it, and decides whether they are named or numbered.
import { type BlipwiseError, countOf, errorAt, quote, type Warning } from "../../errors";
import type { LongLayout } from "../../plan/types";
import { describeDoubt, isDate, readingsOf, strayDateRow } from "../dates";
import { notNumeric } from "../evaluate";
import {
  describeRow,
  type NumberValues,
  pick,
  sortKeys,
  type Table,
  type TextValues,
  valueAt,
  type Values,
} from "../table";
import { findDisorder, sortByTime, type Visits } from "./visits";

export interface Times {
  /** By row: numbers that sort and tie as the times do. */
  keys: Float64Array;
  /** Whole numbers and labels name their visits. Fractions and dates are numbered in order. */
  kind: "names" | "fractions" | "dates";
  warning?: Warning;
}

const PATH = ["long", "time"];

/** Whole numbers from here on are dates, as day counts or as digits such as 20241231. No visit number or year is as large. */
const LEAST_DATE = 3000;

/** Dates that were written without separators: the most that they can be, their digits, and how to part those. */
const PACKED_DATES: [below: number, digits: number, ...splits: RegExp[]][] = [
  [1e5, 5],
  [1e6, 6, /^(19\d\d|20\d\d)(\d\d)$/, /(..)(..)(..)/],
  [1e8, 8, /^(19\d\d|20\d\d)(..)(..)/, /(..)(..)(19\d\d|20\d\d)$/],
];

class TimeReader {
  constructor(
    private readonly table: Table,
    private readonly layout: LongLayout,
    private readonly column: Values,
    private readonly visits: Visits,
  ) {}

  private cell(row: number): string {
    return `${quote(valueAt(this.column, row))} in ${describeRow(this.table, row)}`;
  }

  private refuse(row: number, problem: string): BlipwiseError {
    return errorAt("invalid-value", PATH, `${this.cell(row)} ${problem}`);
  }

  private sorted(keys: Float64Array, kind: Times["kind"], warning?: Warning): Times {
    sortByTime(this.visits, keys);
    return { keys, kind, warning };
  }

  /** Every reading of the dates must put each subject's visits in the same order. */
  private dates(labels: readonly string[], codes: Int32Array): Times {
    const readings = readingsOf(labels);
    const given = this.table.dateOrder && readings.get(this.table.dateOrder);
    const [first, ...rivals] = given ? [given] : new Set(readings.values());
    const times = this.sorted(pick(first, codes), "dates");
    if (findDisorder(this.visits, times.keys)) return times;
    const orders = [...readings.keys()];
    for (const rival of rivals) {
      const [row] = findDisorder(this.visits, pick(rival, codes)) ?? [];
      if (row !== undefined) throw this.refuse(row, describeDoubt(orders, "the order of visits depends on it"));
    }
    return times;
  }

  private text(column: TextValues): Times {
    if (readingsOf(column.levels).size > 0) return this.dates(column.levels, column.codes);
    if (this.layout.start === undefined && !column.levels.some(isDate)) {
      if (column.strayRow !== undefined) throw notNumeric(column, this.layout.time, this.table, PATH);
      return this.sorted(sortKeys(column), "names");
    }
    const stray = [strayDateRow(column), column.strayRow ?? -1].find((row) => row >= 0);
    throw this.refuse(
      stray ?? column.codes.findIndex((code) => !isDate(column.levels[code])),
      "is neither a number nor a date, so the visits cannot be put in order. Write dates as 2024-12-31.",
    );
  }

  private packedDates(values: Float64Array, most: number): Times {
    const [, digits = 0, ...splits] = PACKED_DATES.find(([below]) => most < below) ?? [];
    const codeOf = new Map<number, number>();
    if (splits.length > 0) for (const value of values) if (!codeOf.has(value)) codeOf.set(value, codeOf.size);
    for (const split of splits) {
      const parted = (value: number): string =>
        split.exec(String(value).padStart(digits, "0"))?.slice(1).join("-") ?? "";
      const labels = [...codeOf.keys()].map(parted);
      if (readingsOf(labels).size > 0)
        return this.dates(
          labels,
          Int32Array.from(values, (value) => codeOf.get(value)!),
        );
    }
    return this.sorted(values, "dates");
  }

  /** A few visits off a schedule of whole numbers would change what every column's name means. */
  private fractions(values: Float64Array): Times {
    const { order, starts } = this.visits;
    let [subjects, rows] = [0, 0];
    for (let subject = 1; subject < starts.length; subject++) {
      const before = rows;
      for (let at = starts[subject - 1]; at < starts[subject]; at++) rows += +!Number.isInteger(values[order[at]]);
      subjects += +(rows > before);
    }
    if (this.layout.start !== undefined || 4 * rows > values.length || subjects === starts.length - 1)
      return this.sorted(values, "fractions");
    const row = values.findIndex((value) => !Number.isInteger(value));
    const problem = `is not a whole number, though ${values.length - rows} of ${countOf(values.length, "time")} are.`;
    const advice =
      'Remove or correct such rows to name the columns by time; give start: "TRUE" to number the visits in order; or give "every" to put them on a grid.';
    if (4 * subjects <= starts.length)
      throw this.refuse(row, `${problem} It would renumber every subject's visits from 1. ${advice}`);
    const message = `The time ${this.cell(row)} ${problem} So each subject's visits are numbered from 1, in order. ${advice}`;
    return this.sorted(values, "fractions", { code: "visits-numbered", message });
  }

  private numbers({ values }: NumberValues): Times {
    let [least, most] = [Infinity, -Infinity];
    for (let row = 0; row < values.length; row++) {
      if (!Number.isInteger(values[row])) return this.fractions(values);
      if (values[row] < least) least = values[row];
      if (values[row] > most) most = values[row];
    }
    return least >= LEAST_DATE ? this.packedDates(values, most) : this.sorted(values, "names");
  }

  read(): Times {
    const { column, layout } = this;
    if (layout.every === undefined) return column.type === "text" ? this.text(column) : this.numbers(column);
    if (column.type !== "text") return this.sorted(column.values, "fractions");
    if (readingsOf(column.levels).size === 0) throw notNumeric(column, layout.time, this.table, PATH);
    throw this.refuse(
      0,
      `is a date, but "every" needs the time since each subject's start. Subtract that date to get days, as in time: ${layout.time} - entry.`,
    );
  }
}

/** Leaves `visits` sorted by time. */
export function readTimes(table: Table, layout: LongLayout, column: Values, visits: Visits): Times {
  return new TimeReader(table, layout, column, visits).read();
}
