// Products of columns that have been packed into the first-level cache, in register blocks.
import { gatherPair, pairAt } from "./pack";

/** Rows are packed at most this many at a time, so that all pairs of columns are formed while they are in that cache. */
export const CHUNK_ROWS = 192;
/** A constant distance between packed columns lets the inner loop address them all from two pointers. */
export const PACKED_BYTES: usize = 8 * CHUNK_ROWS + 64;

/** Deals the rows evenly, so that no chunk is too short to pay for its blocks. */
export function chunkRows(rows: i32): i32 {
  const chunks = max(1, (rows + CHUNK_ROWS - 1) / CHUNK_ROWS);
  return ((rows + chunks - 1) / chunks + 7) & ~7;
}


@inline
export function addTwoSums(target: usize, first: v128, second: v128): void {
  const sums = f64x2.add(v128.shuffle<f64>(first, second, 0, 2), v128.shuffle<f64>(first, second, 1, 3));
  v128.store(target, f64x2.add(v128.load(target), sums));
}

/** Adds the products of two columns with two, three or four to `upper` and `lower`, two rows of the result. */
@inline
function addBlock(upper: usize, lower: usize, x: usize, y: usize, bytes: usize, columns: i32): void {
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
    if (columns == 2) continue;
    other = v128.load(y, 2 * PACKED_BYTES);
    s02 = f64x2.add(s02, f64x2.mul(a, other));
    s12 = f64x2.add(s12, f64x2.mul(b, other));
    if (columns == 3) continue;
    other = v128.load(y, 3 * PACKED_BYTES);
    s03 = f64x2.add(s03, f64x2.mul(a, other));
    s13 = f64x2.add(s13, f64x2.mul(b, other));
  }
  addTwoSums(upper, s00, s01);
  addTwoSums(lower, s10, s11);
  if (columns == 2) return;
  addTwoSums(upper + 16, s02, s03);
  addTwoSums(lower + 16, s12, s13);
}

/**
 * Adds x' y to `sums`, whose rows are `width` long, or with `symmetric` its upper triangle. Blocks may reach one column past
 * either side, so there must be one that holds no slow subnormal litter, and `sums` needs a spare row and column.
 */
export function addPackedProducts(
  sums: usize,
  width: i32,
  x: usize,
  p: i32,
  y: usize,
  q: i32,
  bytes: usize,
  symmetric: bool,
): void {
  for (let row = 0; row < p; row += 2, x += 2 * PACKED_BYTES) {
    for (let column = symmetric ? row : 0; column < q;) {
      const upper = sums + ((<usize>(row * width + column)) << 3);
      const lower = upper + ((<usize>width) << 3);
      const other = y + PACKED_BYTES * column;
      const left = q - column;
      const columns = left < 3 ? 2 : left == 3 || left == 5 ? 3 : 4;
      if (columns == 4) addBlock(upper, lower, x, other, bytes, 4);
      else if (columns == 3) addBlock(upper, lower, x, other, bytes, 3);
      else addBlock(upper, lower, x, other, bytes, 2);
      column += columns;
    }
  }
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

/** Copies `bytes` of a column, from the rows at `offsets` or else straight, to `plain`, and times the weights to `scaled`. */
export function packBoth(
  plain: usize,
  scaled: usize,
  column: usize,
  offsets: usize,
  weights: usize,
  bytes: usize,
): void {
  if (offsets == 0) {
    for (let at: usize = 0; at < bytes; at += 32)
      storeBoth(plain + at, scaled + at, weights + at, v128.load(column + at), v128.load(column + at, 16));
    return;
  }
  for (let at: usize = 0; at < bytes; at += 32, offsets += 16)
    storeBoth(plain + at, scaled + at, weights + at, gatherPair(column, offsets), gatherPair(column, offsets + 8));
}

/** Only the product with the weights, of the rows at `offsets`. */
export function packScaled(scaled: usize, column: usize, offsets: usize, weights: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 32, offsets += 16) {
    const near = f64x2.mul(gatherPair(column, offsets), v128.load(weights + at));
    const far = f64x2.mul(gatherPair(column, offsets + 8), v128.load(weights + at, 16));
    v128.store(scaled + at, near);
    v128.store(scaled + at, far, 16);
  }
}

/** `packBoth` for `count` adjacent columns, `stride` apart. Gathered ones go two at a time, and so share the offsets' loads. */
export function packColumns(
  plain: usize,
  scaled: usize,
  x: usize,
  stride: usize,
  count: i32,
  offsets: usize,
  weights: usize,
  bytes: usize,
): void {
  for (
    ;
    offsets != 0 && count > 1;
    count -= 2, x += 2 * stride, plain += 2 * PACKED_BYTES, scaled += 2 * PACKED_BYTES
  ) {
    const next = x + stride;
    for (let at: usize = 0, listed = offsets; at < bytes; at += 16, listed += 8) {
      const first = load<u32>(listed),
        second = load<u32>(listed, 4);
      const a = pairAt(x, first, second),
        b = pairAt(next, first, second);
      const weight = v128.load(weights + at);
      v128.store(plain + at, a);
      v128.store(plain + at, b, PACKED_BYTES);
      v128.store(scaled + at, f64x2.mul(a, weight));
      v128.store(scaled + at, f64x2.mul(b, weight), PACKED_BYTES);
    }
  }
  for (; count > 0; count--, x += stride, plain += PACKED_BYTES, scaled += PACKED_BYTES)
    packBoth(plain, scaled, x, offsets, weights, bytes);
}
