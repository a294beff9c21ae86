// Summaries of bootstrap draws, by selection rather than sorting: O(n).
import { mark, release, reserveVector } from "./arena";
import { getFloat, getInt, setFloat, setInt } from "./pointers";

/** Moves the finite values to the front and returns their number. */
export function keepFinite(values: usize, n: i32): i32 {
  let kept = 0;
  while (kept < n && isFinite(getFloat(values, kept))) kept++;
  for (let at = kept + 1; at < n; at++)
    if (isFinite(getFloat(values, at))) setFloat(values, kept++, getFloat(values, at));
  return kept;
}

/** Hoare's selection. Afterwards no value before `rank` is larger, and none after it smaller. */
function orderStatistic(values: usize, n: i32, rank: i32): f64 {
  for (let from = 0, to = n - 1; from < to;) {
    const pivot = getFloat(values, rank);
    let low = from;
    let high = to;
    while (low <= high) {
      while (getFloat(values, low) < pivot) low++;
      while (getFloat(values, high) > pivot) high--;
      if (low > high) break;
      const held = getFloat(values, low);
      setFloat(values, low++, getFloat(values, high));
      setFloat(values, high--, held);
    }
    if (high < rank) from = low;
    if (rank < low) to = high;
  }
  return getFloat(values, rank);
}

/** R's default (type 7) quantile of sign × values. Only those below `bound` are searched, if they are enough. */
function lowerQuantile(values: usize, n: i32, sign: f64, probability: f64, bound: f64): f64 {
  const position = (n - 1) * probability;
  const rank = <i32>position;
  const start = mark();
  const tail = reserveVector(n);
  let count = 0;
  for (let at = 0; at < n; at++)
    if (sign * getFloat(values, at) < bound) setFloat(tail, count++, sign * getFloat(values, at));
  if (count < rank + 2) for (count = 0; count < n; count++) setFloat(tail, count, sign * getFloat(values, count));
  const lower = orderStatistic(tail, count, rank);
  let upper = Infinity;
  for (let at = rank + 1; at < count; at++) if (getFloat(tail, at) < upper) upper = getFloat(tail, at);
  release(start);
  return lower + (position - rank) * (upper - lower);
}

/**
 * For n ≥ 2 finite values, writes their standard deviation, their quantiles at `tail` and 1 − `tail`, and their range to `out`,
 * and counts them into `bins` equal parts of that range.
 */
export function describeDraws(out: usize, counts: usize, bins: i32, values: usize, n: i32, tail: f64): void {
  // Measured from the first value, so that equal values give exactly 0 and an offset costs no digits.
  const origin = getFloat(values, 0);
  let total: f64 = 0;
  let squares: f64 = 0;
  let smallest = origin;
  let largest = origin;
  for (let at = 0; at < n; at++) {
    const value = getFloat(values, at);
    total += value - origin;
    squares += (value - origin) * (value - origin);
    if (value < smallest) smallest = value;
    if (value > largest) largest = value;
  }
  const mean = origin + total / n;
  const deviation = Math.sqrt(max(squares - (total * total) / n, 0) / (n - 1));
  // A normal sample has about twice the tail's share beyond this.
  const reach = deviation * (Math.sqrt(-2 * Math.log(tail)) - 1.1);
  setFloat(out, 0, deviation);
  setFloat(out, 1, lowerQuantile(values, n, 1, tail, mean - reach));
  setFloat(out, 2, -lowerQuantile(values, n, -1, tail, -mean - reach));
  setFloat(out, 3, smallest);
  setFloat(out, 4, largest);
  const scale = largest > smallest ? bins / (largest - smallest) : 0;
  for (let at = 0; bins > 0 && at < n; at++) {
    const bin = min(<i32>((getFloat(values, at) - smallest) * scale), bins - 1);
    setInt(counts, bin, getInt(counts, bin) + 1);
  }
}
