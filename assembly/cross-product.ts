// X' W Y for column-major matrices, in register blocks.
import { allocate, columnBytes, mark, release, reserve } from "./arena";
import { countNonZero, listNonZero } from "./pack";
import {
  areOnes,
  chooseRows,
  copyUnscaled,
  chunkRows,
  copyColumns,
  gatherColumns,
  gatherFactors,
  PACKED_BYTES,
  packedBytes,
  SCALED,
} from "./packed-columns";
import { addPackedProducts, addTwoSums } from "./packed-products";
import { getFloat, setFloat } from "./pointers";

/** With no more entries than this, packing would cost more than it saves. */
const MOST_UNPACKED_ENTRIES = 16;

/** Two columns by two, straight from the matrices. */
function addTwoByTwo(
  upper: usize,
  lower: usize,
  x0: usize,
  x1: usize,
  y0: usize,
  y1: usize,
  weights: usize,
  bytes: usize,
): void {
  let s00 = f64x2.splat(0);
  let s01 = s00,
    s10 = s00,
    s11 = s00;
  for (let at: usize = 0; at < bytes; at += 32) {
    const near = v128.load(weights + at),
      far = v128.load(weights + at, 16);
    const a = f64x2.mul(near, v128.load(x0 + at)),
      nextA = f64x2.mul(far, v128.load(x0 + at, 16));
    const b = f64x2.mul(near, v128.load(x1 + at)),
      nextB = f64x2.mul(far, v128.load(x1 + at, 16));
    let other = v128.load(y0 + at),
      nextOther = v128.load(y0 + at, 16);
    s00 = f64x2.add(s00, f64x2.add(f64x2.mul(a, other), f64x2.mul(nextA, nextOther)));
    s10 = f64x2.add(s10, f64x2.add(f64x2.mul(b, other), f64x2.mul(nextB, nextOther)));
    other = v128.load(y1 + at);
    nextOther = v128.load(y1 + at, 16);
    s01 = f64x2.add(s01, f64x2.add(f64x2.mul(a, other), f64x2.mul(nextA, nextOther)));
    s11 = f64x2.add(s11, f64x2.add(f64x2.mul(b, other), f64x2.mul(nextB, nextOther)));
  }
  addTwoSums(upper, s00, s01);
  addTwoSums(lower, s10, s11);
}

function addDirectly(
  sums: usize,
  width: i32,
  x: usize,
  p: i32,
  y: usize,
  q: i32,
  weights: usize,
  n: i32,
  symmetric: bool,
): void {
  const stride = columnBytes(n);
  for (let row = 0; row < p; row += 2) {
    for (let column = symmetric ? row : 0; column < q; column += 2) {
      const upper = sums + ((<usize>(row * width + column)) << 3);
      addTwoByTwo(
        upper,
        upper + ((<usize>width) << 3),
        x + stride * row,
        x + stride * min(row + 1, p - 1),
        y + stride * column,
        y + stride * min(column + 1, q - 1),
        weights,
        stride,
      );
    }
  }
}

/** Leaves out the rows of weight 0, which in a bootstrap replicate are over a third. */
function addPacked(
  sums: usize,
  width: i32,
  x: usize,
  p: i32,
  y: usize,
  q: i32,
  weights: usize,
  n: i32,
  symmetric: bool,
): void {
  const stride = columnBytes(n);
  const rows = countNonZero(weights, n);
  const offsets: usize = rows < n ? reserve(4 * (<f64>n + 8)) : 0;
  if (offsets != 0) listNonZero(offsets, weights, n);
  const packedY = reserve(<f64>PACKED_BYTES * (q + 1 + (symmetric ? 0 : p + 1)));
  const packedX = symmetric ? packedY : packedY + PACKED_BYTES * (q + 1);
  memory.fill(packedY + PACKED_BYTES * q, 0, PACKED_BYTES);
  if (!symmetric) memory.fill(packedX + PACKED_BYTES * p, 0, PACKED_BYTES);
  for (let from = 0, chunk = chunkRows(rows); from < rows; from += chunk) {
    const count = min(chunk, rows - from);
    const bytes = packedBytes(count);
    const skipped = (<usize>from) << 3;
    let left = packedX + SCALED;
    if (offsets != 0) {
      chooseRows(offsets + ((<usize>from) << 2), count);
      gatherFactors(weights, count, false);
      gatherColumns(packedY, y, stride, q, bytes);
      if (!symmetric) gatherColumns(packedX, x, stride, p, bytes);
    } else if (areOnes(weights + skipped, bytes)) {
      copyUnscaled(packedY, y + skipped, stride, q, bytes);
      if (!symmetric) copyUnscaled(packedX, x + skipped, stride, p, bytes);
      left = packedX;
    } else {
      copyColumns(packedY, y + skipped, stride, q, weights + skipped, bytes);
      if (!symmetric) copyColumns(packedX, x + skipped, stride, p, weights + skipped, bytes);
    }
    addPackedProducts(sums, width, left, p, packedY, q, bytes, symmetric);
  }
}

/**
 * out (p × q, row-major) = X' W Y, in n p q multiply-adds. Where X is the first p columns of Y,
 * as in a Gram matrix, only the upper triangle is computed and then mirrored.
 */
export function crossProduct(out: usize, x: usize, p: i32, y: usize, q: i32, weights: usize, n: i32): void {
  const position = mark();
  const symmetric = x == y && p <= q;
  const width = q + 3;
  const sums = allocate(8 * <f64>(p + 1) * width);
  if (p * q <= MOST_UNPACKED_ENTRIES) addDirectly(sums, width, x, p, y, q, weights, n, symmetric);
  else addPacked(sums, width, x, p, y, q, weights, n, symmetric);
  for (let row = 0; row < p; row++) {
    for (let column = 0; column < q; column++)
      setFloat(
        out,
        row * q + column,
        getFloat(sums, symmetric && column < row ? column * width + row : row * width + column),
      );
  }
  release(position);
}
