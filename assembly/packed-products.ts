// Products of columns that have been packed into the first-level cache, in register blocks.
import { PACKED_BYTES } from "./packed-columns";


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
