// Products of column-major matrices, each column a padded vector of n rows.
import { columnBytes } from "./arena";
import { addFloat, getFloat, setFloat, sumLanes } from "./pointers";

/** Rows are taken 1024 at a time, so that all column pairs are formed while they are in cache. */
const CHUNK_BYTES: usize = 8192;

/** Adds the products of two columns with four to `upper` and `lower`, two rows of the result: 8 sums in registers. */
function addTwoByFour(
  upper: usize,
  lower: usize,
  x0: usize,
  x1: usize,
  y0: usize,
  stride: usize,
  weights: usize,
  from: usize,
  to: usize,
): void {
  const y1 = y0 + stride;
  const y2 = y1 + stride;
  const y3 = y2 + stride;
  let s00 = f64x2.splat(0);
  let s01 = s00,
    s02 = s00,
    s03 = s00,
    s10 = s00,
    s11 = s00,
    s12 = s00,
    s13 = s00;
  for (let at = from; at < to; at += 16) {
    const weight = v128.load(weights + at);
    const a = f64x2.mul(weight, v128.load(x0 + at));
    const b = f64x2.mul(weight, v128.load(x1 + at));
    let y = v128.load(y0 + at);
    s00 = f64x2.add(s00, f64x2.mul(a, y));
    s10 = f64x2.add(s10, f64x2.mul(b, y));
    y = v128.load(y1 + at);
    s01 = f64x2.add(s01, f64x2.mul(a, y));
    s11 = f64x2.add(s11, f64x2.mul(b, y));
    y = v128.load(y2 + at);
    s02 = f64x2.add(s02, f64x2.mul(a, y));
    s12 = f64x2.add(s12, f64x2.mul(b, y));
    y = v128.load(y3 + at);
    s03 = f64x2.add(s03, f64x2.mul(a, y));
    s13 = f64x2.add(s13, f64x2.mul(b, y));
  }
  addFloat(upper, 0, sumLanes(s00));
  addFloat(upper, 1, sumLanes(s01));
  addFloat(upper, 2, sumLanes(s02));
  addFloat(upper, 3, sumLanes(s03));
  if (lower == upper) return;
  addFloat(lower, 0, sumLanes(s10));
  addFloat(lower, 1, sumLanes(s11));
  addFloat(lower, 2, sumLanes(s12));
  addFloat(lower, 3, sumLanes(s13));
}

/** The same for two columns with two, or with one where y1 is y0. */
function addTwoByTwo(
  upper: usize,
  lower: usize,
  x0: usize,
  x1: usize,
  y0: usize,
  y1: usize,
  weights: usize,
  from: usize,
  to: usize,
): void {
  let s00 = f64x2.splat(0);
  let s01 = s00,
    s10 = s00,
    s11 = s00;
  for (let at = from; at < to; at += 16) {
    const weight = v128.load(weights + at);
    const a = f64x2.mul(weight, v128.load(x0 + at));
    const b = f64x2.mul(weight, v128.load(x1 + at));
    const first = v128.load(y0 + at);
    const second = v128.load(y1 + at);
    s00 = f64x2.add(s00, f64x2.mul(a, first));
    s10 = f64x2.add(s10, f64x2.mul(b, first));
    s01 = f64x2.add(s01, f64x2.mul(a, second));
    s11 = f64x2.add(s11, f64x2.mul(b, second));
  }
  addFloat(upper, 0, sumLanes(s00));
  if (y1 != y0) addFloat(upper, 1, sumLanes(s01));
  if (lower == upper) return;
  addFloat(lower, 0, sumLanes(s10));
  if (y1 != y0) addFloat(lower, 1, sumLanes(s11));
}

/**
 * out (p × q, row-major) = X' W Y, in n p q multiply-adds. Where X is the first p columns of Y,
 * as in a Gram matrix, only the upper triangle is computed and then mirrored.
 */
export function crossProduct(out: usize, x: usize, p: i32, y: usize, q: i32, weights: usize, n: i32): void {
  const stride = columnBytes(n);
  const symmetric = x == y && p <= q;
  memory.fill(out, 0, (<usize>(p * q)) << 3);
  for (let from: usize = 0; from < stride; from += CHUNK_BYTES) {
    const to = min(from + CHUNK_BYTES, stride);
    for (let row = 0; row < p; row += 2) {
      const next = min(row + 1, p - 1);
      const x0 = x + stride * row;
      const x1 = x + stride * next;
      for (let column = symmetric ? row : 0; column < q;) {
        const upper = out + ((<usize>(row * q + column)) << 3);
        const lower = out + ((<usize>(next * q + column)) << 3);
        const y0 = y + stride * column;
        if (column + 4 <= q) {
          addTwoByFour(upper, lower, x0, x1, y0, stride, weights, from, to);
          column += 4;
        } else {
          addTwoByTwo(upper, lower, x0, x1, y0, column + 1 < q ? y0 + stride : y0, weights, from, to);
          column += 2;
        }
      }
    }
  }
  if (!symmetric) return;
  for (let row = 1; row < p; row++) {
    for (let column = 0; column < row; column++) setFloat(out, row * q + column, getFloat(out, column * q + row));
  }
}

/** out (p) = X' v. */
export function transposeTimes(out: usize, x: usize, p: i32, vector: usize, n: i32): void {
  const stride = columnBytes(n);
  for (let column = 0; column < p; column += 2) {
    const next = min(column + 1, p - 1);
    const x0 = x + stride * column;
    const x1 = x + stride * next;
    let a0 = f64x2.splat(0);
    let a1 = a0,
      b0 = a0,
      b1 = a0;
    for (let at: usize = 0; at < stride; at += 32) {
      const first = v128.load(vector + at);
      const second = v128.load(vector + at, 16);
      a0 = f64x2.add(a0, f64x2.mul(first, v128.load(x0 + at)));
      a1 = f64x2.add(a1, f64x2.mul(second, v128.load(x0 + at, 16)));
      b0 = f64x2.add(b0, f64x2.mul(first, v128.load(x1 + at)));
      b1 = f64x2.add(b1, f64x2.mul(second, v128.load(x1 + at, 16)));
    }
    setFloat(out, column, sumLanes(f64x2.add(a0, a1)));
    setFloat(out, next, sumLanes(f64x2.add(b0, b1)));
  }
}

/** out (n) = X β, eight rows at a time. */
export function times(out: usize, x: usize, p: i32, coefficients: usize, n: i32): void {
  const stride = columnBytes(n);
  const last = coefficients + ((<usize>p) << 3);
  for (let at: usize = 0; at < stride; at += 64) {
    let s0 = f64x2.splat(0);
    let s1 = s0,
      s2 = s0,
      s3 = s0;
    for (let source = x + at, coefficient = coefficients; coefficient < last; source += stride, coefficient += 8) {
      const factor = v128.load64_splat(coefficient);
      s0 = f64x2.add(s0, f64x2.mul(factor, v128.load(source)));
      s1 = f64x2.add(s1, f64x2.mul(factor, v128.load(source, 16)));
      s2 = f64x2.add(s2, f64x2.mul(factor, v128.load(source, 32)));
      s3 = f64x2.add(s3, f64x2.mul(factor, v128.load(source, 48)));
    }
    v128.store(out + at, s0);
    v128.store(out + at, s1, 16);
    v128.store(out + at, s2, 32);
    v128.store(out + at, s3, 48);
  }
}
