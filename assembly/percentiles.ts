// Summaries of bootstrap draws, by selection rather than sorting: O(n).
import { getFloat, setFloat } from "./pointers";

/** Moves the defined values to the front and returns their number. */
export function keepFinite(values: usize, n: i32): i32 {
  let kept = 0;
  for (let at = 0; at < n; at++) {
    const value = getFloat(values, at);
    setFloat(values, kept, value);
    kept += <i32>isFinite(value);
  }
  return kept;
}

export function standardDeviation(values: usize, n: i32): f64 {
  // Measured from the first value, so that equal values give exactly 0.
  const origin = getFloat(values, 0);
  let total: f64 = 0;
  for (let at = 0; at < n; at++) total += getFloat(values, at) - origin;
  const mean = total / n;
  let squares: f64 = 0;
  for (let at = 0; at < n; at++) {
    const deviation = getFloat(values, at) - origin - mean;
    squares += deviation * deviation;
  }
  return Math.sqrt(squares / (n - 1));
}

/** Moves the values of [from, to) that are below `pivot`, or also those equal to it, to the front, without branches. */
@inline
function partition(values: usize, from: i32, to: i32, pivot: f64, orEqual: bool): i32 {
  let boundary = from;
  for (let at = from; at < to; at++) {
    const value = getFloat(values, at);
    setFloat(values, at, getFloat(values, boundary));
    setFloat(values, boundary, value);
    boundary += <i32>(orEqual ? value <= pivot : value < pivot);
  }
  return boundary;
}

function orderStatistic(values: usize, n: i32, rank: i32): f64 {
  let from = 0;
  let to = n;
  while (true) {
    const pivot = getFloat(values, from + ((to - from) >> 1));
    const below = partition(values, from, to, pivot, false);
    if (rank < below) {
      to = below;
      continue;
    }
    from = partition(values, below, to, pivot, true);
    if (rank < from) return pivot;
  }
}

/** R's default (type 7) quantile of n ≥ 1 finite values, which it reorders. */
export function quantile(values: usize, n: i32, probability: f64): f64 {
  const position = (n - 1) * probability;
  const rank = <i32>position;
  const lower = orderStatistic(values, n, rank);
  if (position == rank) return lower;
  let upper = Infinity;
  for (let at = rank + 1; at < n; at++) if (getFloat(values, at) < upper) upper = getFloat(values, at);
  return lower + (position - rank) * (upper - lower);
}
