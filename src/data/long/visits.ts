// Puts long rows in order of subject and time, in time proportional to their number.
import { rankRows } from "../../../bindings/ranking";

/** Subjects are numbered in order of id. Subject s has the rows `order[starts[s]]` to `order[starts[s + 1] − 1]`. */
export interface Visits {
  order: Int32Array;
  starts: Int32Array;
}

/** More rows than this for one subject are not sorted by insertion. */
const MOST_INSERTED = 24;

/** The first row of each run of equal keys, and then the number of rows. */
function findRuns(keys: Float64Array): Int32Array {
  let count = 1;
  for (let row = 1; row < keys.length; row++) count += +(keys[row] !== keys[row - 1]);
  const runs = new Int32Array(count + 1);
  for (let row = 1, run = 1; row < keys.length; row++) if (keys[row] !== keys[row - 1]) runs[run++] = row;
  runs[count] = keys.length;
  return runs;
}

/** A subject's rows mostly stand together, so only one id of each run is sorted. */
export function groupBySubject(ids: Float64Array): Visits {
  const runs = findRuns(ids);
  const heads = new Float64Array(runs.length - 1);
  for (let run = 0; run < heads.length; run++) heads[run] = ids[runs[run]];
  const ranking = rankRows(heads.length, [heads]);
  const [order, starts] = [new Int32Array(ids.length), new Int32Array(ranking.count + 1)];
  for (let place = 0, at = 0; place < heads.length; place++) {
    const run = ranking.order[place];
    for (let row = runs[run]; row < runs[run + 1]; row++) order[at++] = row;
    starts[ranking.rank[run] + 1] = at;
  }
  return { order, starts };
}

function sortRange(order: Int32Array, from: number, to: number, times: Float64Array): void {
  for (let at = from + 1; at < to; at++) {
    const row = order[at];
    if (times[order[at - 1]] <= times[row]) continue;
    if (to - from > MOST_INSERTED) {
      order.subarray(from, to).sort((a, b) => times[a] - times[b] || a - b);
      return;
    }
    let place = at;
    for (; place > from && times[order[place - 1]] > times[row]; place--) order[place] = order[place - 1];
    order[place] = row;
  }
}

/** Sorts each subject's rows in place. Ties keep their order. */
export function sortByTime({ order, starts }: Visits, times: Float64Array): void {
  for (let subject = 1; subject < starts.length; subject++)
    sortRange(order, starts[subject - 1], starts[subject], times);
}

/** The earliest row whose time is not after that of the subject's visit before it, and that visit's row. */
export function findDisorder({ order, starts }: Visits, times: Float64Array): [number, number] | undefined {
  let found = -1;
  for (let subject = 1; subject < starts.length; subject++)
    for (let at = starts[subject - 1] + 1; at < starts[subject]; at++)
      if (times[order[at]] <= times[order[at - 1]] && (found < 0 || order[at] < order[found])) found = at;
  return found < 0 ? undefined : [order[found], order[found - 1]];
}

/** Among the positions from `low` to before `high` in `order`: the last at or before `time`, or the one before them all. */
export function lastPosition(order: Int32Array, times: Float64Array, time: number, low: number, high: number): number {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (times[order[middle]] <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
