// Copies of columns without the rows whose weight is 0.
import { paddedLength } from "./arena";
import { setFloat, setInt } from "./pointers";

/** A fit packs away its rows of weight 0 first, unless the copy would be this large. */
export const MOST_PACKED_ENTRIES: f64 = 1e7;

/** Lists the byte offsets of the non-zero weights, and returns their number. `offsets` needs room for n + 8. */
export function listNonZero(offsets: usize, weights: usize, n: i32): i32 {
  let count = 0;
  for (let row = 0; row < n; row += 4) {
    // Tested together before any store, whose address depends on the tests before it.
    const pair = weights + ((<usize>row) << 3);
    const present =
      i64x2.bitmask(f64x2.ne(v128.load(pair), f64x2.splat(0))) |
      (i64x2.bitmask(f64x2.ne(v128.load(pair, 16), f64x2.splat(0))) << 2);
    setInt(offsets, count, row << 3);
    setInt(offsets, (count += present & 1), (row + 1) << 3);
    setInt(offsets, (count += (present >> 1) & 1), (row + 2) << 3);
    setInt(offsets, (count += (present >> 2) & 1), (row + 3) << 3);
    count += present >> 3;
  }
  for (let at = count; at < paddedLength(count); at++) setInt(offsets, at, 0);
  return count;
}

/** Writes the listed rows of a column as a padded vector. */
export function packColumn(out: usize, column: usize, offsets: usize, count: i32): void {
  for (let target = out, end = offsets + ((<usize>count) << 2); offsets < end; offsets += 16, target += 32) {
    const first = v128.load64_lane(column + load<u32>(offsets, 4), v128.load64_zero(column + load<u32>(offsets)), 1);
    const second = v128.load64_lane(
      column + load<u32>(offsets, 12),
      v128.load64_zero(column + load<u32>(offsets, 8)),
      1,
    );
    v128.store(target, first);
    v128.store(target, second, 16);
  }
  for (let at = count; at < paddedLength(count); at++) setFloat(out, at, 0);
}
