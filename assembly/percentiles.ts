// Summaries of bootstrap draws, by selection rather than sorting: O(n).
import { mark, paddedLength, release, reserveVector } from "./arena";
import { getFloat, getInt, getPair, setFloat, setInt, sumLanes } from "./pointers";

/** Moves the finite values to the front and returns their number. */
function keepFinite(values: usize, n: i32): i32 {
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

/** R's default (type 7) quantile of sign × values. Only the `outliers` below `bound` are searched, if they are enough. */
function lowerQuantile(
  values: usize,
  n: i32,
  outliers: usize,
  outlierCount: i32,
  sign: f64,
  probability: f64,
  bound: f64,
): f64 {
  const position = (n - 1) * probability;
  const rank = <i32>position;
  const start = mark();
  const tail = reserveVector(n + 1);
  let count = 0;
  for (let at = 0; at < outlierCount; at++) {
    const value = sign * getFloat(outliers, at);
    setFloat(tail, count, value);
    count += <i32>(value < bound);
  }
  if (count < rank + 2) for (count = 0; count < n; count++) setFloat(tail, count, sign * getFloat(values, count));
  const lower = orderStatistic(tail, count, rank);
  let upper = Infinity;
  for (let at = rank + 1; at < count; at++) if (getFloat(tail, at) < upper) upper = getFloat(tail, at);
  release(start);
  return lower + (position - rank) * (upper - lower);
}


@inline
function areOutside(pair: v128, low: v128, high: v128): i32 {
  return i64x2.bitmask(v128.or(f64x2.lt(pair, low), f64x2.gt(pair, high)));
}

/** Copies the values outside [low, high], without a branch, and returns their number. */
function keepOutliers(out: usize, values: usize, n: i32, low: f64, high: f64): i32 {
  const floor = f64x2.splat(low),
    ceiling = f64x2.splat(high);
  let count = 0;
  let at = 0;
  for (; at + 4 <= n; at += 4) {
    const near = getPair(values, at >> 1),
      far = getPair(values, (at >> 1) + 1);
    const kept = areOutside(near, floor, ceiling) | (areOutside(far, floor, ceiling) << 2);
    setFloat(out, count, f64x2.extract_lane(near, 0));
    setFloat(out, (count += kept & 1), f64x2.extract_lane(near, 1));
    setFloat(out, (count += (kept >> 1) & 1), f64x2.extract_lane(far, 0));
    setFloat(out, (count += (kept >> 2) & 1), f64x2.extract_lane(far, 1));
    count += kept >> 3;
  }
  for (; at < n; at++)
    if (getFloat(values, at) < low || getFloat(values, at) > high) setFloat(out, count++, getFloat(values, at));
  return count;
}

const DEVIATION = 0,
  LOWER = 1,
  UPPER = 2,
  SMALLEST = 3,
  LARGEST = 4;

/** Writes the standard deviation and the range, and returns the mean, which is finite only if every value is. */
function takeMoments(out: usize, values: usize, n: i32): f64 {
  // Measured from the first value, so that equal values give exactly 0 and an offset costs no digits.
  const origin = v128.load64_splat(values);
  for (let at = n; at < paddedLength(n); at++) setFloat(values, at, getFloat(values, 0));
  let totals = f64x2.splat(0);
  let squares = totals;
  let smallest = origin;
  let largest = origin;
  for (let pair = 0; 2 * pair < n; pair += 2) {
    const near = getPair(values, pair),
      far = getPair(values, pair + 1);
    const a = f64x2.sub(near, origin),
      b = f64x2.sub(far, origin);
    totals = f64x2.add(totals, f64x2.add(a, b));
    squares = f64x2.add(squares, f64x2.add(f64x2.mul(a, a), f64x2.mul(b, b)));
    smallest = f64x2.pmin(smallest, f64x2.pmin(near, far));
    largest = f64x2.pmax(largest, f64x2.pmax(near, far));
  }
  const total = sumLanes(totals);
  setFloat(out, DEVIATION, Math.sqrt(max(sumLanes(squares) - (total * total) / n, 0) / (n - 1)));
  setFloat(out, SMALLEST, min(f64x2.extract_lane(smallest, 0), f64x2.extract_lane(smallest, 1)));
  setFloat(out, LARGEST, max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1)));
  return getFloat(values, 0) + total / n;
}


@inline
function countOne(counts: usize, bin: i32): void {
  setInt(counts, bin, getInt(counts, bin) + 1);
}

function countIntoBins(counts: usize, bins: i32, values: usize, n: i32, smallest: f64, largest: f64): void {
  const origin = f64x2.splat(smallest);
  const scale = f64x2.splat(largest > smallest ? bins / (largest - smallest) : 0);
  const last = f64x2.splat(bins - 1);
  // Adding 2⁵² leaves a whole number in the low bits.
  const shifter = f64x2.splat(4503599627370496);
  for (let at = 0; at < n; at += 2) {
    const places = f64x2.pmin(last, f64x2.mul(f64x2.sub(getPair(values, at >> 1), origin), scale));
    const both = f64x2.add(f64x2.floor(places), shifter);
    countOne(counts, i32x4.extract_lane(both, 0));
    if (at + 1 < n) countOne(counts, i32x4.extract_lane(both, 2));
  }
}

/**
 * Returns the number of finite values. If they are two or more, writes their standard deviation, their quantiles at `tail` and
 * 1 − `tail`, and their range to `out`, and counts them into `bins` equal parts of that range. Overwrites the values.
 */
export function describeDraws(out: usize, counts: usize, bins: i32, values: usize, n: i32, tail: f64): i32 {
  let mean = n > 1 ? takeMoments(out, values, n) : NaN;
  if (!isFinite(mean)) {
    n = keepFinite(values, n);
    if (n < 2) return n;
    mean = takeMoments(out, values, n);
  }
  // A normal sample has about twice the tail's share beyond this.
  const reach = getFloat(out, DEVIATION) * (Math.sqrt(-2 * Math.log(tail)) - 1.1);
  const start = mark();
  const outliers = reserveVector(n + 1);
  const count = keepOutliers(outliers, values, n, mean - reach, mean + reach);
  setFloat(out, LOWER, lowerQuantile(values, n, outliers, count, 1, tail, mean - reach));
  setFloat(out, UPPER, -lowerQuantile(values, n, outliers, count, -1, tail, -mean - reach));
  release(start);
  if (bins > 0) countIntoBins(counts, bins, values, n, getFloat(out, SMALLEST), getFloat(out, LARGEST));
  return n;
}
