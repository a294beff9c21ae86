// Stratum counts and means. Group g holds the rows members[starts[g]] .. members[starts[g + 1] − 1].
//
// With `wide`, every row holds eight values side by side, one per bootstrap replicate. Grouped sums offer SIMD
// nothing within one replicate, but across replicates they are plain vector additions.
import { getFloat, getInt, setFloat, setInt, sumLanes, weighted } from "./pointers";


@inline
function wideRow(buffer: usize, row: i32): usize {
  return buffer + ((<usize>row) << 6);
}


@inline
function storeRow(row: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(row, a);
  v128.store(row, b, 16);
  v128.store(row, c, 32);
  v128.store(row, d, 48);
}


@inline
function gatherTwo(values: usize, first: i32, second: i32): v128 {
  return v128.load64_lane(values + ((<usize>second) << 3), v128.load64_zero(values + ((<usize>first) << 3)), 1);
}

/** A counting sort of the rows by group. `starts` must be zeroed. */
export function listMembers(starts: usize, members: usize, groups: i32, groupOf: usize, n: i32): void {
  for (let row = 0; row < n; row++) {
    const group = getInt(groupOf, row);
    if (group >= 0) setInt(starts, group, getInt(starts, group) + 1);
  }
  for (let group = 1; group <= groups; group++)
    setInt(starts, group, getInt(starts, group) + getInt(starts, group - 1));
  for (let row = n - 1; row >= 0; row--) {
    const group = getInt(groupOf, row);
    if (group < 0) continue;
    setInt(starts, group, getInt(starts, group) - 1);
    setInt(members, getInt(starts, group), row);
  }
}

function wideSums(out: usize, starts: usize, members: usize, groups: i32, values: usize): void {
  for (let group = 0, at = 0; group < groups; group++) {
    let a = f64x2.splat(0);
    let b = a,
      c = a,
      d = a;
    for (const end = getInt(starts, group + 1); at < end; at++) {
      const row = wideRow(values, getInt(members, at));
      a = f64x2.add(a, v128.load(row));
      b = f64x2.add(b, v128.load(row, 16));
      c = f64x2.add(c, v128.load(row, 32));
      d = f64x2.add(d, v128.load(row, 48));
    }
    storeRow(wideRow(out, group), a, b, c, d);
  }
}

export function groupSums(out: usize, starts: usize, members: usize, groups: i32, values: usize, wide: bool): void {
  if (wide) return wideSums(out, starts, members, groups, values);
  for (let group = 0, at = 0; group < groups; group++) {
    let total: f64 = 0;
    for (const end = getInt(starts, group + 1); at < end; at++) total += getFloat(values, getInt(members, at));
    setFloat(out, group, total);
  }
}

function wideMeans(
  out: usize,
  totals: usize,
  starts: usize,
  members: usize,
  groups: i32,
  weights: usize,
  values: usize,
): void {
  for (let group = 0, at = 0; group < groups; group++) {
    let a = f64x2.splat(0);
    let b = a,
      c = a,
      d = a,
      sumA = a,
      sumB = a,
      sumC = a,
      sumD = a;
    for (const end = getInt(starts, group + 1); at < end; at++) {
      const member = getInt(members, at);
      const weightRow = wideRow(weights, member);
      const valueRow = wideRow(values, member);
      let weight = v128.load(weightRow);
      a = f64x2.add(a, weight);
      sumA = f64x2.add(sumA, weighted(weight, v128.load(valueRow)));
      weight = v128.load(weightRow, 16);
      b = f64x2.add(b, weight);
      sumB = f64x2.add(sumB, weighted(weight, v128.load(valueRow, 16)));
      weight = v128.load(weightRow, 32);
      c = f64x2.add(c, weight);
      sumC = f64x2.add(sumC, weighted(weight, v128.load(valueRow, 32)));
      weight = v128.load(weightRow, 48);
      d = f64x2.add(d, weight);
      sumD = f64x2.add(sumD, weighted(weight, v128.load(valueRow, 48)));
    }
    storeRow(wideRow(totals, group), a, b, c, d);
    storeRow(wideRow(out, group), f64x2.div(sumA, a), f64x2.div(sumB, b), f64x2.div(sumC, c), f64x2.div(sumD, d));
  }
}

/** Each group's weighted mean, NaN if it has no weight, and its total weight. */
export function groupMeans(
  out: usize,
  totals: usize,
  starts: usize,
  members: usize,
  groups: i32,
  weights: usize,
  values: usize,
  wide: bool,
): void {
  if (wide) return wideMeans(out, totals, starts, members, groups, weights, values);
  for (let group = 0, at = 0; group < groups; group++) {
    const end = getInt(starts, group + 1);
    let held = f64x2.splat(0);
    let sums = held;
    for (; at + 1 < end; at += 2) {
      const first = getInt(members, at);
      const second = getInt(members, at + 1);
      const weight = gatherTwo(weights, first, second);
      held = f64x2.add(held, weight);
      sums = f64x2.add(sums, weighted(weight, gatherTwo(values, first, second)));
    }
    if (at < end) {
      const last = (<usize>getInt(members, at++)) << 3;
      const weight = v128.load64_zero(weights + last);
      held = f64x2.add(held, weight);
      sums = f64x2.add(sums, weighted(weight, v128.load64_zero(values + last)));
    }
    setFloat(totals, group, sumLanes(held));
    setFloat(out, group, sumLanes(sums) / sumLanes(held));
  }
}

const ZERO_ROW = memory.data(64, 16);

/** out[i] = table[index[i]], or 0 where the index is negative. */
export function gather(out: usize, table: usize, index: usize, n: i32, wide: bool): void {
  for (let row = 0; wide && row < n; row++) {
    const at = getInt(index, row);
    const source = select<usize>(ZERO_ROW, wideRow(table, at), at < 0);
    storeRow(wideRow(out, row), v128.load(source), v128.load(source, 16), v128.load(source, 32), v128.load(source, 48));
  }
  for (let row = 0; !wide && row < n; row++) {
    const at = getInt(index, row);
    setFloat(out, row, load<f64>(select<usize>(ZERO_ROW, table + ((<usize>at) << 3), at < 0)));
  }
}

function wideCollapse(
  cellWeights: usize,
  cellMeans: usize,
  starts: usize,
  cells: i32,
  weights: usize,
  outcome: usize,
): void {
  for (let cell = 0, subject = 0; cell < cells; cell++) {
    let a = f64x2.splat(0);
    let b = a,
      c = a,
      d = a,
      sumA = a,
      sumB = a,
      sumC = a,
      sumD = a;
    for (const end = getInt(starts, cell + 1); subject < end; subject++) {
      const value = v128.load64_splat(outcome + ((<usize>subject) << 3));
      const row = wideRow(weights, subject);
      let weight = v128.load(row);
      a = f64x2.add(a, weight);
      sumA = f64x2.add(sumA, f64x2.mul(weight, value));
      weight = v128.load(row, 16);
      b = f64x2.add(b, weight);
      sumB = f64x2.add(sumB, f64x2.mul(weight, value));
      weight = v128.load(row, 32);
      c = f64x2.add(c, weight);
      sumC = f64x2.add(sumC, f64x2.mul(weight, value));
      weight = v128.load(row, 48);
      d = f64x2.add(d, weight);
      sumD = f64x2.add(sumD, f64x2.mul(weight, value));
    }
    storeRow(wideRow(cellWeights, cell), a, b, c, d);
    storeRow(wideRow(cellMeans, cell), sumA, sumB, sumC, sumD);
  }
}

/** Each cell's weight and mean outcome (0 if empty), for subjects stored cell by cell. The outcome is never wide. */
export function collapse(
  cellWeights: usize,
  cellMeans: usize,
  starts: usize,
  cells: i32,
  weights: usize,
  outcome: usize,
  wide: bool,
): void {
  if (wide) wideCollapse(cellWeights, cellMeans, starts, cells, weights, outcome);
  for (let cell = 0, subject = 0; !wide && cell < cells; cell++) {
    let total: f64 = 0;
    let outcomeSum: f64 = 0;
    for (const end = getInt(starts, cell + 1); subject < end; subject++) {
      const weight = getFloat(weights, subject);
      total += weight;
      outcomeSum += weight * getFloat(outcome, subject);
    }
    setFloat(cellWeights, cell, total);
    setFloat(cellMeans, cell, outcomeSum);
  }
  const tiny = f64x2.splat(f64.MIN_NORMAL_VALUE);
  for (let at: usize = 0, end = (<usize>cells) << (wide ? 6 : 3); at < end; at += 16) {
    v128.store(cellMeans + at, f64x2.div(v128.load(cellMeans + at), f64x2.pmax(v128.load(cellWeights + at), tiny)));
  }
}
