// X' W Y for column-major matrices, in register blocks.
import { allocate, columnBytes, mark, release, reserve } from "./arena";
import { countNonZero, listNonZero, packColumn } from "./pack";
import { addPackedProducts, addTwoSums, chunkRows, PACKED_BYTES, packBoth, packColumns } from "./packed-products";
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
  const packedWeights = reserve(<f64>PACKED_BYTES * (p + q + 4));
  const unused = packedWeights + PACKED_BYTES;
  const packedY = unused + PACKED_BYTES;
  const packedX = packedY + PACKED_BYTES * (q + 1);
  memory.fill(packedY + PACKED_BYTES * q, 0, PACKED_BYTES);
  memory.fill(packedX + PACKED_BYTES * p, 0, PACKED_BYTES);
  for (let from = 0, chunk = chunkRows(rows); from < rows; from += chunk) {
    const count = min(chunk, rows - from);
    const bytes = (<usize>((count + 3) & ~3)) << 3;
    const chosen: usize = offsets == 0 ? 0 : offsets + ((<usize>from) << 2);
    const skipped: usize = offsets == 0 ? (<usize>from) << 3 : 0;
    const own = offsets == 0 ? weights + skipped : packedWeights;
    if (offsets != 0) packColumn(own, weights, chosen, count);
    const shared = symmetric ? p : 0;
    packColumns(packedY, packedX, y + skipped, stride, shared, chosen, own, bytes);
    for (let column = shared; column < q; column++)
      packBoth(packedY + PACKED_BYTES * column, unused, y + stride * column + skipped, chosen, own, bytes);
    for (let column = 0; !symmetric && column < p; column++)
      packBoth(unused, packedX + PACKED_BYTES * column, x + stride * column + skipped, chosen, own, bytes);
    addPackedProducts(sums, width, packedX, p, packedY, q, bytes, symmetric);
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
