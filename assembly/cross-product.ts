// X' W Y for column-major matrices, in register blocks.
import { allocate, columnBytes, mark, release, reserve } from "./arena";
import { countNonZero, gatherPair, listNonZero, packColumn } from "./pack";
import { getFloat, setFloat } from "./pointers";

/** Rows are packed this many at a time, so that all pairs of columns are formed while they are in the first-level cache. */
const CHUNK_ROWS = 128;
/** A constant distance between packed columns lets the inner loop address them all from two pointers. */
const PACKED_BYTES: usize = 8 * CHUNK_ROWS + 64;
/** With no more entries than this, packing would cost more than it saves. */
const MOST_UNPACKED_ENTRIES = 16;

/** Adds the products of two packed columns with four to `upper` and `lower`, two rows of the result. */
function addTwoByFour(upper: usize, lower: usize, x: usize, y: usize, bytes: usize): void {
  let s00 = f64x2.splat(0);
  let s01 = s00,
    s02 = s00,
    s03 = s00,
    s10 = s00,
    s11 = s00,
    s12 = s00,
    s13 = s00;
  for (const end = x + bytes; x < end; x += 16, y += 16) {
    const a = v128.load(x);
    const b = v128.load(x, PACKED_BYTES);
    let other = v128.load(y);
    s00 = f64x2.add(s00, f64x2.mul(a, other));
    s10 = f64x2.add(s10, f64x2.mul(b, other));
    other = v128.load(y, PACKED_BYTES);
    s01 = f64x2.add(s01, f64x2.mul(a, other));
    s11 = f64x2.add(s11, f64x2.mul(b, other));
    other = v128.load(y, 2 * PACKED_BYTES);
    s02 = f64x2.add(s02, f64x2.mul(a, other));
    s12 = f64x2.add(s12, f64x2.mul(b, other));
    other = v128.load(y, 3 * PACKED_BYTES);
    s03 = f64x2.add(s03, f64x2.mul(a, other));
    s13 = f64x2.add(s13, f64x2.mul(b, other));
  }
  addTwoSums(upper, s00, s01);
  addTwoSums(upper + 16, s02, s03);
  addTwoSums(lower, s10, s11);
  addTwoSums(lower + 16, s12, s13);
}

/** The same with two columns of `y`, at the end of a row. */
function addLastTwoByTwo(upper: usize, lower: usize, x: usize, y: usize, bytes: usize): void {
  let s00 = f64x2.splat(0);
  let s01 = s00,
    s10 = s00,
    s11 = s00;
  for (const end = x + bytes; x < end; x += 16, y += 16) {
    const a = v128.load(x);
    const b = v128.load(x, PACKED_BYTES);
    const first = v128.load(y);
    const second = v128.load(y, PACKED_BYTES);
    s00 = f64x2.add(s00, f64x2.mul(a, first));
    s10 = f64x2.add(s10, f64x2.mul(b, first));
    s01 = f64x2.add(s01, f64x2.mul(a, second));
    s11 = f64x2.add(s11, f64x2.mul(b, second));
  }
  addTwoSums(upper, s00, s01);
  addTwoSums(lower, s10, s11);
}

/** Copies `bytes` of a column, from the rows at `offsets` or else straight, to `plain`, and times the weights to `scaled`. */
function packBoth(plain: usize, scaled: usize, column: usize, offsets: usize, weights: usize, bytes: usize): void {
  if (offsets == 0) {
    for (let at: usize = 0; at < bytes; at += 32)
      storeBoth(plain + at, scaled + at, weights + at, v128.load(column + at), v128.load(column + at, 16));
    return;
  }
  for (let at: usize = 0; at < bytes; at += 32, offsets += 16)
    storeBoth(plain + at, scaled + at, weights + at, gatherPair(column, offsets), gatherPair(column, offsets + 8));
}


@inline
function storeBoth(plain: usize, scaled: usize, weights: usize, near: v128, far: v128): void {
  const nearProduct = f64x2.mul(near, v128.load(weights));
  const farProduct = f64x2.mul(far, v128.load(weights, 16));
  v128.store(plain, near);
  v128.store(plain, far, 16);
  v128.store(scaled, nearProduct);
  v128.store(scaled, farProduct, 16);
}


@inline
function addTwoSums(target: usize, first: v128, second: v128): void {
  const sums = f64x2.add(v128.shuffle<f64>(first, second, 0, 2), v128.shuffle<f64>(first, second, 1, 3));
  v128.store(target, f64x2.add(v128.load(target), sums));
}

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
  const packedWeights = reserve(<f64>PACKED_BYTES * (p + q + 4));
  const unused = packedWeights + PACKED_BYTES;
  const packedY = unused + PACKED_BYTES;
  const packedX = packedY + PACKED_BYTES * (q + 1);
  // Blocks may reach past the last column. What they sum there is never read, but it must not be slow subnormal litter.
  memory.fill(packedY + PACKED_BYTES * q, 0, PACKED_BYTES);
  memory.fill(packedX + PACKED_BYTES * p, 0, PACKED_BYTES);
  for (let from = 0; from < rows; from += CHUNK_ROWS) {
    const count = min(CHUNK_ROWS, rows - from);
    const bytes = columnBytes(count);
    const chosen: usize = offsets == 0 ? 0 : offsets + ((<usize>from) << 2);
    const skipped: usize = offsets == 0 ? (<usize>from) << 3 : 0;
    const own = offsets == 0 ? weights + skipped : packedWeights;
    if (offsets != 0) packColumn(own, weights, chosen, count);
    for (let column = 0; column < q; column++) {
      const scaled = symmetric && column < p ? packedX + PACKED_BYTES * column : unused;
      packBoth(packedY + PACKED_BYTES * column, scaled, y + stride * column + skipped, chosen, own, bytes);
    }
    for (let column = 0; !symmetric && column < p; column++)
      packBoth(unused, packedX + PACKED_BYTES * column, x + stride * column + skipped, chosen, own, bytes);
    for (let row = 0; row < p; row += 2) {
      const left = packedX + PACKED_BYTES * row;
      for (let column = symmetric ? row : 0; column < q; column += 4) {
        const upper = sums + ((<usize>(row * width + column)) << 3);
        const lower = upper + ((<usize>width) << 3);
        if (column + 2 < q) addTwoByFour(upper, lower, left, packedY + PACKED_BYTES * column, bytes);
        else addLastTwoByTwo(upper, lower, left, packedY + PACKED_BYTES * column, bytes);
      }
    }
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
