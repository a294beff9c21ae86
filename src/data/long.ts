// One row per visit becomes one row per subject.
import { errorAt, quote, quoteAll, unlessRefused } from "../errors";
import { namesIn } from "../plan/expression";
import type { LongLayout } from "../plan/types";
import { evaluate, evaluateNumbers } from "./evaluate";
import { emptySlot, type Slot, slotsByNumber, slotsByTime, slotsOnGrid } from "./long/slots";
import { readTimes, type Times } from "./long/times";
import { findDisorder, groupBySubject, type Visits } from "./long/visits";
import { constantRows, wideColumn } from "./long/wide-column";
import { findColumn, Scope } from "./scope";
import {
  asIdentifiers,
  type Column,
  describeRow,
  firstMissing,
  loosely,
  pick,
  sortKeys,
  type Table,
  valueAt,
  type Values,
  type WideTable,
} from "./table";

/** Times that differ for every subject would give columns without end, nearly all empty. */
const MOST_WIDE_COLUMNS = 500_000;

/** Whether a table has the columns that a layout reads. */
export function isLong(table: Table, { id, time }: LongLayout): boolean {
  const has = (name: string): boolean => findColumn(table, name, []) !== undefined;
  return has(id) && (has(time) || !!unlessRefused(() => namesIn(new Scope(table).parse(time, [])).every(has)));
}

/** The id is a column. The time may also be an expression, such as `visit - entry`. */
function readKey(scope: Scope, layout: LongLayout, key: "id" | "time"): Values {
  const [text, path] = [layout[key], ["long", key]];
  const expression = key === "time" && !scope.has(text) && unlessRefused(() => scope.parse(text, path));
  const column = expression ? evaluate(expression, scope, path) : scope.lookUp(text, path);
  const row = firstMissing(key === "id" && column.type !== "text" && column.note ? asIdentifiers(column) : column);
  if (row < 0) return column;
  throw errorAt(
    "invalid-value",
    path,
    `${quote(text)} is missing in ${describeRow(scope.rows, row)}. Fill it in or remove the row.`,
  );
}

function readStart(scope: Scope, { start }: LongLayout): Float64Array | undefined {
  if (start === undefined) return undefined;
  const path = ["long", "start"];
  const meets = evaluateNumbers(scope.parse(start, path), scope, path);
  if (!meets.some(Boolean)) throw errorAt("invalid-plan", path, `no visit meets ${quote(start)}.`);
  return meets;
}

/** `unlisted` gives further slots, which a plan may name. */
function findSlots(
  scope: Scope,
  layout: LongLayout,
  visits: Visits,
  { keys, kind }: Times,
  written: Values,
): { listed: Slot[]; unlisted(): Slot[] } {
  if (layout.every !== undefined) {
    if (layout.start !== undefined)
      throw errorAt("invalid-plan", ["long"], 'give "every" or "start", not both. A grid starts at time 0.');
    const { listed, later } = slotsOnGrid(scope.rows, visits, keys, layout.every);
    return { listed, unlisted: () => later };
  }
  const byTime = (): Slot[] => slotsByTime(visits, keys, written);
  if (kind === "names" && layout.start === undefined) return { listed: byTime(), unlisted: () => [] };
  return { listed: slotsByNumber(visits, readStart(scope, layout)), unlisted: kind === "dates" ? byTime : () => [] };
}

function describeNaming({ start, every }: LongLayout, { kind }: Times, slots: readonly Slot[]): string {
  if (start !== undefined || every !== undefined) return "";
  if (kind !== "names") return `The times are ${kind}, so each subject's visits are numbered from 1.`;
  const times = quoteAll(
    slots.map(({ suffix }) => suffix),
    4,
  );
  return `Columns end in their time (${times}); with start: "TRUE" or "every" they are numbered from 1.`;
}

/**
 * Subjects come out sorted by id, so the order of the long rows does not matter. Columns `name_t` exist for every t in `planned`,
 * and are missing for everyone where nobody had that visit.
 */
export function toWide(table: Table, layout: LongLayout, planned: readonly (number | string)[] = []): WideTable {
  const scope = new Scope(table);
  const ids = asIdentifiers(readKey(scope, layout, "id"));
  const written = readKey(scope, layout, "time");
  const visits = groupBySubject(sortKeys(ids));
  const times = readTimes(table, layout, written, visits);
  const [repeat, original] = findDisorder(visits, times.keys) ?? [];
  if (repeat !== undefined) {
    const which = `subject ${quote(valueAt(ids, repeat))} has two rows for time ${quote(valueAt(written, repeat))}`;
    const rows = `${describeRow(table, original!)} and ${describeRow(table, repeat)}`;
    throw errorAt("invalid-data", ["long"], `${which}: ${rows}. Keep one.`);
  }
  const slots = findSlots(scope, layout, visits, times, written);
  if (slots.listed.length * table.columns.length > MOST_WIDE_COLUMNS)
    throw errorAt(
      "limit-exceeded",
      ["long"],
      `${slots.listed.length} different times would make more than ${MOST_WIDE_COLUMNS} columns. Give "start" to number each subject's visits, or "every" to put them on a grid.`,
    );

  const origins = new Map<Column, [Column, Slot]>();
  const nameOf = (source: Column, slot: Slot): string => `${source.name.trim()}_${slot.suffix}`;
  const columnAt = (source: Column, slot: Slot): Column => {
    const column = wideColumn(nameOf(source, slot), source, () => slot.rowsOf(source));
    origins.set(column, [source, slot]);
    return column;
  };
  const columns = table.columns.flatMap((source) => {
    const bySlot = slots.listed.map((slot) => columnAt(source, slot));
    const constant = constantRows(source, visits);
    return constant ? [wideColumn(source.name, source, () => constant), ...bySlot] : bySlot;
  });

  const added = new Map<string, Column>();
  let unlistedSlots: Slot[] | undefined;
  return {
    rowCount: visits.starts.length - 1,
    columns,
    subjects: Array.from(visits.starts.subarray(0, -1), (at) => valueAt(ids, visits.order[at])!),
    warnings: times.warning ? [...(table.warnings ?? []), times.warning] : table.warnings,
    guesses: [describeNaming(layout, times, slots.listed), table.guesses].filter(Boolean).join(" ") || undefined,
    unread: table.unread,
    head: table.head,
    unlisted(name): Column | undefined {
      const wanted = loosely(name);
      const source = table.columns.find((column) => loosely(column.name) === wanted.replace(/_[^_]*$/, ""));
      if (source && !added.has(wanted)) {
        const slot = (unlistedSlots ??= [...slots.unlisted(), ...planned.map((t) => emptySlot(visits, t))]).find(
          (other) => loosely(nameOf(source, other)) === wanted,
        );
        if (slot) added.set(wanted, columnAt(source, slot));
      }
      return added.get(wanted);
    },
    carried(column): ReturnType<NonNullable<WideTable["carried"]>> {
      const [source, slot] = origins.get(column) ?? [];
      if (!source || slot?.time === undefined) return undefined;
      const distances = pick(times.keys, slot.rowsOf(source)).map((time) => Math.max(0, slot.time! - time));
      return { source: source.name, t: Number(slot.suffix), distances };
    },
  };
}

/** How far the values of a column `name_t` were carried to its grid point, in the units of the time. */
export interface Carry {
  column: string;
  t: number;
  /** The subjects who have a value. */
  count: number;
  mean: number;
  largest: number;
}

/** Among `rows`, such as those at risk; by default among all. Gives nothing for a column that is not on a grid. */
export function describeCarry(table: WideTable, name: string, rows?: ArrayLike<number>): Carry | undefined {
  const column = table.carried && findColumn(table, name, []);
  const carried = column && table.carried!(column);
  if (!carried) return undefined;
  let [count, sum, largest] = [0, 0, 0];
  for (const distance of rows ? pick(carried.distances, rows) : carried.distances) {
    if (Number.isNaN(distance)) continue;
    count++;
    sum += distance;
    largest = Math.max(largest, distance);
  }
  return { column: carried.source, t: carried.t, count, mean: count > 0 ? sum / count : 0, largest };
}
