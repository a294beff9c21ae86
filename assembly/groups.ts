// Stratum counts and means. Group g holds the rows members[starts[g]] .. members[starts[g + 1] − 1].
import { storeRow, wideRow } from "./lanes";
import { addFloat, getFloat, getInt, setFloat, setInt, sumLanes, weighted } from "./pointers";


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

function wideAddSpread(
  out: usize,
  starts: usize,
  members: usize,
  groups: i32,
  weights: usize,
  table: usize,
  scale: f64,
): void {
  const factor = f64x2.splat(scale);
  for (let group = 0, at = getInt(starts, 0); group < groups; group++) {
    const entry = wideRow(table, group);
    const a = f64x2.mul(factor, v128.load(entry)),
      b = f64x2.mul(factor, v128.load(entry, 16)),
      c = f64x2.mul(factor, v128.load(entry, 32)),
      d = f64x2.mul(factor, v128.load(entry, 48));
    for (const end = getInt(starts, group + 1); at < end; at++) {
      const member = getInt(members, at);
      const row = wideRow(out, member);
      const weightRow = wideRow(weights, member);
      storeRow(
        row,
        f64x2.add(v128.load(row), weighted(v128.load(weightRow), a)),
        f64x2.add(v128.load(row, 16), weighted(v128.load(weightRow, 16), b)),
        f64x2.add(v128.load(row, 32), weighted(v128.load(weightRow, 32), c)),
        f64x2.add(v128.load(row, 48), weighted(v128.load(weightRow, 48), d)),
      );
    }
  }
}

/** out[i] += scale weights[i] table[g] for each member i of group g whose weight is not 0. `starts` may begin at any group. */
export function addSpread(
  out: usize,
  starts: usize,
  members: usize,
  groups: i32,
  weights: usize,
  table: usize,
  scale: f64,
  wide: bool,
): void {
  if (wide) return wideAddSpread(out, starts, members, groups, weights, table, scale);
  for (let group = 0, at = getInt(starts, 0); group < groups; group++) {
    const value = scale * getFloat(table, group);
    for (const end = getInt(starts, group + 1); at < end; at++) {
      const member = getInt(members, at);
      const weight = getFloat(weights, member);
      addFloat(out, member, weight * select<f64>(value, 0, weight != 0));
    }
  }
}
