// Products with the listed columns of a column-major matrix of n rows, over the rows `from` to `to` (multiples of 8).
import { columnBytes, mark, release, reserve } from "../arena";
import { addFloat, getFloat, getInt, setFloat, sumLanes } from "../pointers";
import { multiply } from "../vector";

/** Four weighted columns of this many rows stay in the first-level cache while the others stream past. */
const CHUNK_ROWS = 512;
const CHUNK_BYTES: usize = 8 * CHUNK_ROWS + 64;

/** The listed column at `index`, or the last if the list is shorter. */
@inline
function listed(x: usize, n: i32, list: usize, count: i32, index: i32): usize {
  return x + columnBytes(n) * getInt(list, min(index, count - 1));
}


@inline
function plusProduct(total: v128, a: v128, b: v128): v128 {
  return f64x2.add(total, f64x2.mul(a, b));
}

/** out (count) = X' v. */
export function listedDots(out: usize, x: usize, n: i32, list: usize, count: i32, vector: usize): void {
  for (let first = 0; first < count; first += 4) {
    const x0 = listed(x, n, list, count, first),
      x1 = listed(x, n, list, count, first + 1),
      x2 = listed(x, n, list, count, first + 2),
      x3 = listed(x, n, list, count, first + 3);
    let s0 = f64x2.splat(0);
    let s1 = s0,
      s2 = s0,
      s3 = s0;
    for (let at: usize = 0, end = columnBytes(n); at < end; at += 32) {
      const near = v128.load(vector + at),
        far = v128.load(vector + at, 16);
      s0 = f64x2.add(s0, plusProduct(f64x2.mul(near, v128.load(x0 + at)), far, v128.load(x0 + at, 16)));
      s1 = f64x2.add(s1, plusProduct(f64x2.mul(near, v128.load(x1 + at)), far, v128.load(x1 + at, 16)));
      s2 = f64x2.add(s2, plusProduct(f64x2.mul(near, v128.load(x2 + at)), far, v128.load(x2 + at, 16)));
      s3 = f64x2.add(s3, plusProduct(f64x2.mul(near, v128.load(x3 + at)), far, v128.load(x3 + at, 16)));
    }
    setFloat(out, min(first + 3, count - 1), sumLanes(s3));
    setFloat(out, min(first + 2, count - 1), sumLanes(s2));
    setFloat(out, min(first + 1, count - 1), sumLanes(s1));
    setFloat(out, first, sumLanes(s0));
  }
}

/** out = X β in the given rows, at no cost for the coefficients that are 0. */
export function listedTimes(
  out: usize,
  x: usize,
  n: i32,
  list: usize,
  count: i32,
  coefficients: usize,
  from: i32,
  to: i32,
): void {
  const position = mark();
  const terms = reserve(16 * (<f64>count + 4));
  let last = terms;
  for (let index = 0; index < count; index++) {
    store<f64>(last, getFloat(coefficients, index));
    store<usize>(last, listed(x, n, list, count, index), 8);
    if (getFloat(coefficients, index) != 0) last += 16;
  }
  for (let spare = last; spare < last + 48; spare += 16) {
    store<f64>(spare, 0);
    store<usize>(spare, x, 8);
  }
  const start = (<usize>from) << 3;
  const end = (<usize>to) << 3;
  memory.fill(out + start, 0, end - start);
  for (let term = terms; term < last; term += 64) {
    const b0 = v128.load64_splat(term),
      b1 = v128.load64_splat(term, 16),
      b2 = v128.load64_splat(term, 32),
      b3 = v128.load64_splat(term, 48);
    const x0 = load<usize>(term, 8),
      x1 = load<usize>(term, 24),
      x2 = load<usize>(term, 40),
      x3 = load<usize>(term, 56);
    for (let at = start; at < end; at += 32) {
      let near = plusProduct(v128.load(out + at), b0, v128.load(x0 + at));
      let far = plusProduct(v128.load(out + at, 16), b0, v128.load(x0 + at, 16));
      near = plusProduct(near, b1, v128.load(x1 + at));
      far = plusProduct(far, b1, v128.load(x1 + at, 16));
      near = plusProduct(near, b2, v128.load(x2 + at));
      far = plusProduct(far, b2, v128.load(x2 + at, 16));
      v128.store(out + at, plusProduct(near, b3, v128.load(x3 + at)));
      v128.store(out + at, plusProduct(far, b3, v128.load(x3 + at, 16)), 16);
    }
  }
  release(position);
}

/** Adds the products of two columns with four weighted ones to four sums each. */
function addBlock(sums: usize, x0: usize, x1: usize, four: usize, bytes: usize): void {
  let a0 = f64x2.splat(0);
  let a1 = a0,
    a2 = a0,
    a3 = a0,
    b0 = a0,
    b1 = a0,
    b2 = a0,
    b3 = a0;
  for (const end = four + bytes; four < end; four += 16, x0 += 16, x1 += 16) {
    const a = v128.load(x0),
      b = v128.load(x1);
    const w0 = v128.load(four),
      w1 = v128.load(four, CHUNK_BYTES),
      w2 = v128.load(four, 2 * CHUNK_BYTES),
      w3 = v128.load(four, 3 * CHUNK_BYTES);
    a0 = plusProduct(a0, a, w0);
    b0 = plusProduct(b0, b, w0);
    a1 = plusProduct(a1, a, w1);
    b1 = plusProduct(b1, b, w1);
    a2 = plusProduct(a2, a, w2);
    b2 = plusProduct(b2, b, w2);
    a3 = plusProduct(a3, a, w3);
    b3 = plusProduct(b3, b, w3);
  }
  addFloat(sums, 0, sumLanes(a0));
  addFloat(sums, 1, sumLanes(a1));
  addFloat(sums, 2, sumLanes(a2));
  addFloat(sums, 3, sumLanes(a3));
  addFloat(sums, 4, sumLanes(b0));
  addFloat(sums, 5, sumLanes(b1));
  addFloat(sums, 6, sumLanes(b2));
  addFloat(sums, 7, sumLanes(b3));
}

/**
 * out ((count + 1) × 4, row-major) = X' W Z, where Z is the four listed columns from `first` on.
 * Where the list ends sooner, its last column stands in.
 */
export function listedProducts(
  out: usize,
  x: usize,
  n: i32,
  list: usize,
  count: i32,
  first: i32,
  weights: usize,
  from: i32,
  to: i32,
): void {
  const position = mark();
  const four = reserve(4 * <f64>CHUNK_BYTES);
  memory.fill(out, 0, (<usize>(count + 1)) << 5);
  for (let row = from; row < to; row += CHUNK_ROWS) {
    const rows = min(CHUNK_ROWS, to - row);
    const chunk = x + ((<usize>row) << 3);
    for (let lane = 0; lane < 4; lane++)
      multiply(
        four + CHUNK_BYTES * lane,
        weights + ((<usize>row) << 3),
        listed(chunk, n, list, count, first + lane),
        rows,
      );
    for (let index = 0; index < count; index += 2) {
      const sums = out + ((<usize>index) << 5);
      addBlock(
        sums,
        listed(chunk, n, list, count, index),
        listed(chunk, n, list, count, index + 1),
        four,
        (<usize>rows) << 3,
      );
    }
  }
  release(position);
}
