// Stratum counts and means. Group g holds the rows members[starts[g]] .. members[starts[g + 1] − 1].
import { getFloat, getInt, pairOf, setFloat, sumLanes, weighted } from "./pointers";


@inline
function gatherTwo(values: usize, first: i32, second: i32): v128 {
  return v128.load64_lane(values + ((<usize>second) << 3), v128.load64_zero(values + ((<usize>first) << 3)), 1);
}

export function groupSums(out: usize, starts: usize, members: usize, groups: i32, values: usize): void {
  let at = 0;
  for (let group = 0; group < groups; group++) {
    const end = getInt(starts, group + 1);
    let totals = f64x2.splat(0);
    for (; at + 1 < end; at += 2) {
      totals = f64x2.add(totals, gatherTwo(values, getInt(members, at), getInt(members, at + 1)));
    }
    let total = sumLanes(totals);
    if (at < end) total += getFloat(values, getInt(members, at++));
    setFloat(out, group, total);
  }
}

/** Weighted means, NaN for a group without weight. */
export function groupMeans(
  out: usize,
  starts: usize,
  members: usize,
  groups: i32,
  weights: usize,
  values: usize,
): void {
  let at = 0;
  for (let group = 0; group < groups; group++) {
    const end = getInt(starts, group + 1);
    let totals = f64x2.splat(0);
    let sums = totals;
    for (; at + 1 < end; at += 2) {
      const first = getInt(members, at);
      const second = getInt(members, at + 1);
      const weight = gatherTwo(weights, first, second);
      totals = f64x2.add(totals, weight);
      sums = f64x2.add(sums, weighted(weight, gatherTwo(values, first, second)));
    }
    if (at < end) {
      const last = (<usize>getInt(members, at++)) << 3;
      const weight = v128.load64_zero(weights + last);
      totals = f64x2.add(totals, weight);
      sums = f64x2.add(sums, weighted(weight, v128.load64_zero(values + last)));
    }
    setFloat(out, group, sumLanes(sums) / sumLanes(totals));
  }
}

/** From means by (stratum, arm), control first: each stratum's control mean and difference of means. */
export function armDifferences(control: usize, difference: usize, means: usize, strata: i32): void {
  for (let stratum = 0; stratum < strata; stratum++) {
    const untreated = getFloat(means, 2 * stratum);
    setFloat(control, stratum, untreated);
    setFloat(difference, stratum, getFloat(means, 2 * stratum + 1) - untreated);
  }
}

/** out[i] = table[index[i]], or 0 where the index is negative. */
export function gather(out: usize, table: usize, index: usize, n: i32): void {
  for (let row = 0; row < n; row++) {
    const at = getInt(index, row);
    const bits = load<i64>(table + ((<usize>(at & ~(at >> 31))) << 3));
    store<i64>(out + ((<usize>row) << 3), bits & ~(<i64>(at >> 31)));
  }
}

/** Each cell's weight and mean outcome (0 if empty), for subjects stored cell by cell. */
export function collapse(
  cellWeights: usize,
  cellMeans: usize,
  starts: usize,
  cells: i32,
  weights: usize,
  outcome: usize,
): void {
  let row = 0;
  for (let cell = 0; cell < cells; cell++) {
    let total: f64 = 0;
    let outcomeSum: f64 = 0;
    for (const end = getInt(starts, cell + 1); row < end; row++) {
      const weight = getFloat(weights, row);
      total += weight;
      outcomeSum += weight * getFloat(outcome, row);
    }
    setFloat(cellWeights, cell, total);
    setFloat(cellMeans, cell, outcomeSum);
  }
  const tiny = pairOf(f64.MIN_NORMAL_VALUE, f64.MIN_NORMAL_VALUE);
  for (let at: usize = 0, end = (<usize>cells) << 3; at < end; at += 16) {
    v128.store(cellMeans + at, f64x2.div(v128.load(cellMeans + at), f64x2.pmax(v128.load(cellWeights + at), tiny)));
  }
}
