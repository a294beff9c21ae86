// Making a learner's columns: picking rows, bending and multiplying inputs, and standardising.
import { columnBytes } from "../arena";
import { getFloat, getInt, setFloat, sumLanes } from "../pointers";
import { dot, rescale, sum } from "../vector";

/** out (count × p) = the listed rows of x (n × p). */
export function pickRows(out: usize, x: usize, p: i32, n: i32, rows: usize, count: i32): void {
  for (let column = 0; column < p; column++, out += columnBytes(count), x += columnBytes(n))
    for (let at = 0; at < count; at++) setFloat(out, at, getFloat(x, getInt(rows, at)));
}

/** Whether any row of non-zero weight has another value. */
export function differsFrom(values: usize, value: f64, weights: usize, n: i32): bool {
  const both = f64x2.splat(value);
  for (let at: usize = 0, end = columnBytes(n); at < end; at += 16) {
    const counts = f64x2.ne(v128.load(weights + at), f64x2.splat(0));
    if (v128.any_true(v128.and(counts, f64x2.ne(v128.load(values + at), both)))) return true;
  }
  return false;
}

/** out = base (x held within [low, high] − centre): a line, a hinge or a ramp. */
export function timesClamped(out: usize, base: usize, x: usize, low: f64, high: f64, centre: f64, n: i32): void {
  const floor = f64x2.splat(low);
  const ceiling = f64x2.splat(high);
  const origin = f64x2.splat(centre);
  for (let at: usize = 0, end = columnBytes(n); at < end; at += 16) {
    const held = f64x2.pmin(f64x2.pmax(v128.load(x + at), floor), ceiling);
    v128.store(out + at, f64x2.mul(v128.load(base + at), f64x2.sub(held, origin)));
  }
}

/**
 * Gives a column weighted mean 0 and mean square 1, and writes its mean and 1 / its deviation to `moments`.
 * A column that varies only by rounding, or whose squares overflow, becomes 0.
 */
export function standardiseColumn(moments: usize, values: usize, weights: usize, n: i32): void {
  const total = sum(weights, n);
  const mean = dot(weights, values, n) / total;
  const centre = f64x2.splat(mean);
  let squares = f64x2.splat(0);
  for (let at: usize = 0, end = columnBytes(n); at < end; at += 16) {
    const centred = f64x2.sub(v128.load(values + at), centre);
    v128.store(values + at, centred);
    squares = f64x2.add(squares, f64x2.mul(f64x2.mul(v128.load(weights + at), centred), centred));
  }
  const deviation = Math.sqrt(sumLanes(squares) / total);
  const varies = deviation > 1e-12 * abs(mean) && deviation < Infinity;
  if (varies) rescale(values, values, 1 / deviation, 0, n);
  else memory.fill(values, 0, columnBytes(n));
  setFloat(moments, 0, isFinite(mean) ? mean : 0);
  setFloat(moments, 1, varies ? 1 / deviation : 0);
}
