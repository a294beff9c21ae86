// Columns as bytes: each value's place among at most 127 cuts, which lie at weighted quantiles, midway between values.
import { mark, release, reserve } from "../arena";
import { getFloat, getInt, setFloat, setInt } from "../pointers";
import { setKey, sortByKey } from "../sort";
import { BINS } from "./route";

/**
 * Writes a column's cuts, padded to `BINS` with infinities, and the share of the weight below each. Returns their number.
 * A column with few values has a cut between every two.
 */
export function findCuts(cuts: usize, shares: usize, values: usize, weights: usize, n: i32): i32 {
  const position = mark();
  const keys = reserve(8 * <f64>n);
  const order = reserve(4 * <f64>n);
  let rows = 0;
  let total: f64 = 0;
  for (let row = 0; row < n; row++) {
    if (getFloat(weights, row) == 0) continue;
    total += getFloat(weights, row);
    setKey(keys, rows, getFloat(values, row));
    setInt(order, rows++, row);
  }
  sortByKey(keys, order, rows);
  let gaps = 0;
  for (let at = 1; at < rows && gaps < BINS; at++)
    gaps += <i32>(getFloat(values, getInt(order, at)) != getFloat(values, getInt(order, at - 1)));

  let count = 0;
  let below: f64 = 0;
  let binStart: f64 = 0;
  for (let at = 1; at < rows && count < BINS - 1; at++) {
    below += getFloat(weights, getInt(order, at - 1));
    const lower = getFloat(values, getInt(order, at - 1));
    const upper = getFloat(values, getInt(order, at));
    // The bins still to come share the weight that is left, so a heap of ties costs only one.
    const isFull = (below - binStart) * (BINS - count) >= (total - binStart) * (1 - 1e-9);
    if (lower == upper || (gaps >= BINS && !isFull)) continue;
    const middle = 0.5 * lower + 0.5 * upper;
    setFloat(cuts, count, middle < upper ? middle : lower);
    setFloat(shares, count++, below / total);
    binStart = below;
  }
  for (let at = count; at < BINS; at++) setFloat(cuts, at, Infinity);
  release(position);
  return count;
}

/** Each value's number of cuts below it, by a search without branches. */
export function assignBins(bins: usize, values: usize, cuts: usize, n: i32): void {
  for (let row = 0; row < n; row++) {
    const value = getFloat(values, row);
    let bin = (<i32>(value > getFloat(cuts, 63))) << 6;
    bin += (<i32>(value > getFloat(cuts, bin + 31))) << 5;
    bin += (<i32>(value > getFloat(cuts, bin + 15))) << 4;
    bin += (<i32>(value > getFloat(cuts, bin + 7))) << 3;
    bin += (<i32>(value > getFloat(cuts, bin + 3))) << 2;
    bin += (<i32>(value > getFloat(cuts, bin + 1))) << 1;
    store<u8>(bins + <usize>row, bin + <i32>(value > getFloat(cuts, bin)));
  }
}
