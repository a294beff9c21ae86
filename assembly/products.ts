// Products of a vector and a column-major matrix, each column a padded vector of n rows.
import { columnBytes } from "./arena";
import { storeRow } from "./lanes";
import { addFloat, sumLanes } from "./pointers";
import { multiply } from "./vector";

function addFourDots(out: usize, x0: usize, stride: usize, vector: usize, bytes: usize): void {
  let a0 = f64x2.splat(0);
  let a1 = a0,
    b0 = a0,
    b1 = a0,
    c0 = a0,
    c1 = a0,
    d0 = a0,
    d1 = a0;
  let x1 = x0 + stride,
    x2 = x1 + stride,
    x3 = x2 + stride;
  for (const end = vector + bytes; vector < end; vector += 32, x0 += 32, x1 += 32, x2 += 32, x3 += 32) {
    const near = v128.load(vector);
    const far = v128.load(vector, 16);
    a0 = f64x2.add(a0, f64x2.mul(near, v128.load(x0)));
    a1 = f64x2.add(a1, f64x2.mul(far, v128.load(x0, 16)));
    b0 = f64x2.add(b0, f64x2.mul(near, v128.load(x1)));
    b1 = f64x2.add(b1, f64x2.mul(far, v128.load(x1, 16)));
    c0 = f64x2.add(c0, f64x2.mul(near, v128.load(x2)));
    c1 = f64x2.add(c1, f64x2.mul(far, v128.load(x2, 16)));
    d0 = f64x2.add(d0, f64x2.mul(near, v128.load(x3)));
    d1 = f64x2.add(d1, f64x2.mul(far, v128.load(x3, 16)));
  }
  addFloat(out, 0, sumLanes(f64x2.add(a0, a1)));
  addFloat(out, 1, sumLanes(f64x2.add(b0, b1)));
  addFloat(out, 2, sumLanes(f64x2.add(c0, c1)));
  addFloat(out, 3, sumLanes(f64x2.add(d0, d1)));
}

/** Adds X' v to `out`, for `bytes` of each of p columns that lie `stride` apart. */
export function addColumnDots(out: usize, x: usize, stride: usize, p: i32, vector: usize, bytes: usize): void {
  let column = 0;
  for (; column + 4 <= p; column += 4)
    addFourDots(out + ((<usize>column) << 3), x + stride * column, stride, vector, bytes);
  for (; column < p; column += 2) {
    const x0 = x + stride * column;
    const x1 = x + stride * min(column + 1, p - 1);
    let a0 = f64x2.splat(0);
    let a1 = a0,
      b0 = a0,
      b1 = a0;
    for (let at: usize = 0; at < bytes; at += 32) {
      const near = v128.load(vector + at);
      const far = v128.load(vector + at, 16);
      a0 = f64x2.add(a0, f64x2.mul(near, v128.load(x0 + at)));
      a1 = f64x2.add(a1, f64x2.mul(far, v128.load(x0 + at, 16)));
      b0 = f64x2.add(b0, f64x2.mul(near, v128.load(x1 + at)));
      b1 = f64x2.add(b1, f64x2.mul(far, v128.load(x1 + at, 16)));
    }
    addFloat(out, column, sumLanes(f64x2.add(a0, a1)));
    if (column + 1 < p) addFloat(out, column + 1, sumLanes(f64x2.add(b0, b1)));
  }
}

/** out (p) = X' v. */
export function transposeTimes(out: usize, x: usize, p: i32, vector: usize, n: i32): void {
  for (let column = 0; column < p; column++) store<f64>(out + ((<usize>column) << 3), 0);
  addColumnDots(out, x, columnBytes(n), p, vector, columnBytes(n));
}

const BLOCK_BYTES: usize = 8192;
const BLOCK = memory.data(<i32>BLOCK_BYTES, 16);

/** out (p) = X' W v, over the weights that are not 0. */
export function weightedTransposeTimes(out: usize, x: usize, p: i32, weights: usize, vector: usize, n: i32): void {
  for (let column = 0; column < p; column++) store<f64>(out + ((<usize>column) << 3), 0);
  for (let from: usize = 0, stride = columnBytes(n); from < stride; from += BLOCK_BYTES) {
    const bytes = min(BLOCK_BYTES, stride - from);
    multiply(BLOCK, weights + from, vector + from, <i32>(bytes >> 3));
    addColumnDots(out, x + from, stride, p, BLOCK, bytes);
  }
}

/** out = X β, for `bytes` of each of p columns that lie `stride` apart. */
export function combineColumns(out: usize, x: usize, stride: usize, p: i32, coefficients: usize, bytes: usize): void {
  const last = coefficients + ((<usize>p) << 3);
  let at: usize = 0;
  for (; p > 0 && at + 128 <= bytes; at += 128) {
    let factor = v128.load64_splat(coefficients);
    let source = x + at;
    let s0 = f64x2.mul(factor, v128.load(source));
    let s1 = f64x2.mul(factor, v128.load(source, 16));
    let s2 = f64x2.mul(factor, v128.load(source, 32));
    let s3 = f64x2.mul(factor, v128.load(source, 48));
    let s4 = f64x2.mul(factor, v128.load(source, 64));
    let s5 = f64x2.mul(factor, v128.load(source, 80));
    let s6 = f64x2.mul(factor, v128.load(source, 96));
    let s7 = f64x2.mul(factor, v128.load(source, 112));
    for (let coefficient = coefficients + 8; coefficient < last; coefficient += 8) {
      factor = v128.load64_splat(coefficient);
      source += stride;
      s0 = f64x2.add(s0, f64x2.mul(factor, v128.load(source)));
      s1 = f64x2.add(s1, f64x2.mul(factor, v128.load(source, 16)));
      s2 = f64x2.add(s2, f64x2.mul(factor, v128.load(source, 32)));
      s3 = f64x2.add(s3, f64x2.mul(factor, v128.load(source, 48)));
      s4 = f64x2.add(s4, f64x2.mul(factor, v128.load(source, 64)));
      s5 = f64x2.add(s5, f64x2.mul(factor, v128.load(source, 80)));
      s6 = f64x2.add(s6, f64x2.mul(factor, v128.load(source, 96)));
      s7 = f64x2.add(s7, f64x2.mul(factor, v128.load(source, 112)));
    }
    storeRow(out + at, s0, s1, s2, s3);
    storeRow(out + at + 64, s4, s5, s6, s7);
  }
  for (; at < bytes; at += 64) {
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
    storeRow(out + at, s0, s1, s2, s3);
  }
}

/** out (n) = X β. */
export function times(out: usize, x: usize, p: i32, coefficients: usize, n: i32): void {
  combineColumns(out, x, columnBytes(n), p, coefficients, columnBytes(n));
}
