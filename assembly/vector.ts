// Element-wise kernels on padded vectors. `out` may be any of the inputs.
import { columnBytes } from "./arena";
import { each, Operation } from "./elementwise";
import { writeLogistic } from "./exponential";
import { storeRow, wideRow } from "./lanes";
import { getFloat, sumLanes, weighted } from "./pointers";

/** Copies exactly n values, so it is safe on a window. Short vectors skip the call that a bulk copy costs. */
export function copy(out: usize, source: usize, n: i32): void {
  const bytes = (<usize>n) << 3;
  if (n > 64) return memory.copy(out, source, bytes);
  for (let at: usize = 0; at + 16 <= bytes; at += 16) v128.store(out + at, v128.load(source + at));
  if (n & 1) store<f64>(out + bytes - 8, load<f64>(source + bytes - 8));
}

export function clear(out: usize, n: i32): void {
  memory.fill(out, 0, (<usize>n) << 3);
}

/** Deals `source`, `count` values at a time, to the columns of a matrix with `rows` rows. */
export function copyAcross(out: usize, rows: i32, columns: i32, source: usize, count: i32): void {
  for (let column = 0; column < columns; column++, out += columnBytes(rows), source += (<usize>count) << 3)
    copy(out, source, count);
}

/** Repeats each of n values for every lane. */
export function widen(out: usize, values: usize, n: i32): void {
  for (let row = 0; row < n; row++) {
    const pair = f64x2.splat(getFloat(values, row));
    storeRow(wideRow(out, row), pair, pair, pair, pair);
  }
}

/** out = a b, and 0 wherever a is 0. */
export function multiply(out: usize, a: usize, b: usize, n: i32): void {
  each(Operation.Multiply, n, out, a, b);
}

export function divide(out: usize, a: usize, b: usize, n: i32): void {
  each(Operation.Divide, n, out, a, b);
}

/** out = sums / weights, and 0 where both are 0. */
export function average(out: usize, sums: usize, weights: usize, n: i32): void {
  each(Operation.Average, n, out, sums, weights, 0, f64.MIN_NORMAL_VALUE);
}

/** out = base + scale a b, and base wherever a is 0. */
export function addProduct(out: usize, base: usize, a: usize, b: usize, scale: f64, n: i32): void {
  each(Operation.AddProduct, n, out, base, a, b, scale);
}

/** out = a + scale b. */
export function addScaled(out: usize, a: usize, b: usize, scale: f64, n: i32): void {
  each(Operation.AddScaled, n, out, a, b, 0, scale);
}

/** out = base + scale values where keys equals key, else base. */
export function addWhere(out: usize, base: usize, keys: usize, key: f64, values: usize, scale: f64, n: i32): void {
  each(Operation.AddWhere, n, out, base, keys, values, scale, key);
}

/** out = 1 / (1 + e⁻ˣ), never nearer than 1e-13 or so to 0 or 1. */
export function expit(out: usize, logOdds: usize, n: i32): void {
  writeLogistic(out, logOdds, columnBytes(n));
}

/** out = scale a + shift. */
export function rescale(out: usize, a: usize, scale: f64, shift: f64, n: i32): void {
  each(Operation.Rescale, n, out, a, 0, 0, scale, shift);
}

/** out = yes where test is not 0, else no. */
export function choose(out: usize, test: usize, yes: usize, no: usize, n: i32): void {
  each(Operation.Choose, n, out, test, yes, no);
}

/** out = 1 where sign a > sign b, else 0. An undefined a stays undefined. */
export function exceeds(out: usize, a: usize, b: usize, sign: f64, n: i32): void {
  each(Operation.Exceeds, n, out, a, b, 0, sign, 1);
}

/** With two arms: out = base + (best − arm) contrast, where treatment is best if sign × contrast > 0. */
export function addRegret(out: usize, base: usize, arm: usize, contrast: usize, sign: f64, n: i32): void {
  each(Operation.AddRegret, n, out, base, arm, contrast, sign, 1);
}

/** out = values where a equals b, else 0. */
export function whereEqual(out: usize, a: usize, b: usize, values: usize, n: i32): void {
  each(Operation.WhereEqual, n, out, a, b, values);
}

/** out = 1 / √(1 / a + 1 / b): one over the standard error of a difference of means, where a and b are the groups' sizes. */
export function rootPrecision(out: usize, a: usize, b: usize, n: i32): void {
  const one = f64x2.splat(1);
  for (let at: usize = 0, end = columnBytes(n); at < end; at += 16) {
    const variance = f64x2.add(f64x2.div(one, v128.load(a + at)), f64x2.div(one, v128.load(b + at)));
    v128.store(out + at, f64x2.sqrt(f64x2.div(one, variance)));
  }
}

export function absolute(out: usize, a: usize, n: i32): void {
  each(Operation.Absolute, n, out, a);
}

export function clamp(out: usize, a: usize, low: f64, high: f64, n: i32): void {
  each(Operation.Clamp, n, out, a, 0, 0, low, high);
}

/** out = 1 / p, where p is the propensity if treated and its complement if not. */
export function inverseReceived(out: usize, treated: usize, propensity: usize, n: i32): void {
  each(Operation.InverseReceived, n, out, treated, propensity, 0, 1);
}

/** One step of the value recursion: out = L + follows (V − L), with follows = 1{A = g} / p. */
export function augment(out: usize, value: usize, fitted: usize, follows: usize, n: i32): void {
  each(Operation.Augment, n, out, value, fitted, follows);
}

/** Σ weight value, over the weights that are not 0. */
export function dot(weights: usize, values: usize, n: i32): f64 {
  let first = f64x2.splat(0);
  let second = first;
  for (let at: usize = 0, end = columnBytes(n); at < end; at += 32) {
    first = f64x2.add(first, weighted(v128.load(weights + at), v128.load(values + at)));
    second = f64x2.add(second, weighted(v128.load(weights + at, 16), v128.load(values + at, 16)));
  }
  return sumLanes(f64x2.add(first, second));
}

/** The sum of a vector whose padding is 0, as that of any weights is. */
export function sum(weights: usize, n: i32): f64 {
  let first = f64x2.splat(0);
  let second = first;
  for (let at: usize = 0, end = columnBytes(n); at < end; at += 32) {
    first = f64x2.add(first, v128.load(weights + at));
    second = f64x2.add(second, v128.load(weights + at, 16));
  }
  return sumLanes(f64x2.add(first, second));
}

export function largestMagnitude(values: usize, n: i32): f64 {
  let first = f64x2.splat(0);
  let second = first;
  for (let at: usize = 0, end = columnBytes(n); at < end; at += 32) {
    first = f64x2.pmax(first, f64x2.abs(v128.load(values + at)));
    second = f64x2.pmax(second, f64x2.abs(v128.load(values + at, 16)));
  }
  const both = f64x2.pmax(first, second);
  return max(f64x2.extract_lane(both, 0), f64x2.extract_lane(both, 1));
}

/** The largest sign × value over the weights that are not 0, or −∞. */
export function largestWhere(weights: usize, values: usize, sign: f64, n: i32): f64 {
  const direction = f64x2.splat(sign);
  const zero = f64x2.splat(0);
  let first = f64x2.splat(-Infinity);
  let second = first;
  for (let at: usize = 0, end = columnBytes(n); at < end; at += 32) {
    // All bits set is a NaN, which pmax passes over.
    const near = v128.or(f64x2.mul(direction, v128.load(values + at)), f64x2.eq(v128.load(weights + at), zero));
    const far = v128.or(f64x2.mul(direction, v128.load(values + at, 16)), f64x2.eq(v128.load(weights + at, 16), zero));
    first = f64x2.pmax(first, near);
    second = f64x2.pmax(second, far);
  }
  const both = f64x2.pmax(first, second);
  return max(f64x2.extract_lane(both, 0), f64x2.extract_lane(both, 1));
}
