// The three ways to say which of a subject's rows a column `name_<suffix>` comes from.
import { errorAt, quote } from "../../errors";
import { LIMITS } from "../../limits";
import { describeRow, isMissing, levelLabel, type Table, valueAt, type Values } from "../table";
import { lastPosition, type Visits } from "./visits";

export interface Slot {
  suffix: string;
  /** By subject: the row that gives the column's value, or −1. */
  rowsOf(column: Values): Int32Array;
  /** On a grid: the time up to which values are carried. */
  time?: number;
}

/** A time this close to a grid point, in steps, is on it: 3 × 0.1 is not 0.3. */
const ROUNDING = 1e-9;

function sharedSlot(suffix: string, findRows: () => Int32Array): Slot {
  let rows: Int32Array | undefined;
  return { suffix, rowsOf: () => (rows ??= findRows()) };
}

export function emptySlot({ starts }: Visits, time: number | string): Slot {
  return sharedSlot(String(time), () => new Int32Array(starts.length - 1).fill(-1));
}

/** `place` is the time's rank among all times, and so its place among the visits of a subject who missed none. */
function rowsAtTime({ order, starts }: Visits, keys: Float64Array, time: number, place: number): Int32Array {
  const rows = new Int32Array(starts.length - 1);
  for (let subject = 0; subject < rows.length; subject++) {
    const first = starts[subject];
    let at = Math.min(first + place, starts[subject + 1] - 1);
    if (keys[order[at]] > time) at = lastPosition(order, keys, time, first, at);
    rows[subject] = at >= first && keys[order[at]] === time ? order[at] : -1;
  }
  return rows;
}

/** The first row with each time. A short table of the latest times spares most rows a look-up. */
function firstRowsOfTimes(keys: Float64Array): Map<number, number> {
  const rowOfTime = new Map<number, number>();
  const recent = new Float64Array(256).fill(NaN);
  for (let row = 0; row < keys.length; row++) {
    const time = keys[row];
    if (recent[time & 255] === time) continue;
    recent[time & 255] = time;
    if (!rowOfTime.has(time)) rowOfTime.set(time, row);
  }
  return rowOfTime;
}

/** One slot for each distinct time, named after it. */
export function slotsByTime(visits: Visits, keys: Float64Array, written: Values): Slot[] {
  return [...firstRowsOfTimes(keys)]
    .sort(([a], [b]) => a - b)
    .map(([time, row], place) =>
      sharedSlot(levelLabel(valueAt(written, row)!), () => rowsAtTime(visits, keys, time, place)),
    );
}

function rowsAtOffset({ order, starts }: Visits, origins: Int32Array, offset: number): Int32Array {
  const rows = new Int32Array(origins.length);
  for (let subject = 0; subject < rows.length; subject++) {
    const at = origins[subject] + offset;
    rows[subject] = origins[subject] >= 0 && at >= starts[subject] && at < starts[subject + 1] ? order[at] : -1;
  }
  return rows;
}

/** Numbers each subject's visits so that the first that `meetsStart` is 1. A subject with no such visit has none. */
export function slotsByNumber(visits: Visits, meetsStart?: Float64Array): Slot[] {
  const { order, starts } = visits;
  const origins = new Int32Array(starts.length - 1).fill(-1);
  let [before, after] = [0, 0];
  for (let subject = 0; subject < origins.length; subject++) {
    let at = starts[subject];
    while (meetsStart && at < starts[subject + 1] && !meetsStart[order[at]]) at++;
    if (at === starts[subject + 1]) continue;
    origins[subject] = at;
    before = Math.max(before, at - starts[subject]);
    after = Math.max(after, starts[subject + 1] - at);
  }
  return Array.from({ length: before + after }, (_, at) =>
    sharedSlot(String(at - before + 1), () => rowsAtOffset(visits, origins, at - before)),
  );
}

function lastRecorded(visits: Visits, times: Float64Array, time: number, column: Values): Int32Array {
  const { order, starts } = visits;
  const rows = new Int32Array(starts.length - 1);
  for (let subject = 0; subject < rows.length; subject++) {
    let at = lastPosition(order, times, time, starts[subject], starts[subject + 1]);
    while (at >= starts[subject] && isMissing(column, order[at])) at--;
    rows[subject] = at < starts[subject] ? -1 : order[at];
  }
  return rows;
}

/** Slot t holds the last value recorded at or before (t − 1) `every`. Those after the last visit repeat it, and are not listed. */
export function slotsOnGrid(
  table: Table,
  visits: Visits,
  times: Float64Array,
  every: number,
): { listed: Slot[]; later: Slot[] } {
  let last = 0;
  for (let row = 1; row < times.length; row++) if (times[row] > times[last]) last = row;
  const steps = Math.max(0, times[last] / every);
  const stages = Math.ceil(steps - ROUNDING);
  if (stages > LIMITS.stages)
    throw errorAt(
      "limit-exceeded",
      ["long", "every"],
      `the time ${quote(times[last])} in ${describeRow(table, last)} would make ${stages} stages of ${every}, above the limit of ${LIMITS.stages}. Give a longer "every", in the units of the time, which must count from each subject's start.`,
    );
  const slots = Array.from({ length: LIMITS.stages + 1 }, (_, step): Slot => ({
    suffix: String(step + 1),
    rowsOf: (column) => lastRecorded(visits, times, (step + ROUNDING) * every, column),
    time: step * every,
  }));
  return { listed: slots.slice(0, stages + 1), later: slots.slice(stages + 1) };
}
