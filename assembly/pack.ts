// Copies of columns without the rows whose weight is 0.
import { columnBytes, paddedLength } from "./arena";
import { getInt, setFloat, setInt } from "./pointers";

/** A fit packs away its rows of weight 0 first, unless the copy would be this large. */
export const MOST_PACKED_ENTRIES: f64 = 1e7;

export function countNonZero(weights: usize, n: i32): i32 {
  const zero = f64x2.splat(0);
  let counts = zero;
  for (const end = weights + columnBytes(n); weights < end; weights += 32)
    counts = i64x2.sub(counts, i64x2.add(f64x2.ne(v128.load(weights), zero), f64x2.ne(v128.load(weights, 16), zero)));
  return i32x4.extract_lane(counts, 0) + i32x4.extract_lane(counts, 2);
}

/** A bit for each of four values. */
@inline
export function areNotZero(near: v128, far: v128): i32 {
  const zero = f64x2.splat(0);
  return i32x4.bitmask(v128.shuffle<i32>(f64x2.ne(near, zero), f64x2.ne(far, zero), 0, 2, 4, 6));
}

/** Lists the byte offsets of the non-zero weights, and returns their number. `offsets` needs room for n + 8. */
export function listNonZero(offsets: usize, weights: usize, n: i32): i32 {
  let count = 0;
  for (let row = 0; row < n; row += 4) {
    // Tested together before any store, whose address depends on the tests before it.
    const pair = weights + ((<usize>row) << 3);
    const present = areNotZero(v128.load(pair), v128.load(pair, 16));
    setInt(offsets, count, row << 3);
    setInt(offsets, (count += present & 1), (row + 1) << 3);
    setInt(offsets, (count += (present >> 1) & 1), (row + 2) << 3);
    setInt(offsets, (count += (present >> 2) & 1), (row + 3) << 3);
    count += present >> 3;
  }
  // The padding names a listed row, as one of weight 0 may hold anything.
  for (let at = count; at < paddedLength(count); at++) setInt(offsets, at, getInt(offsets, 0));
  return count;
}


@inline
export function pairAt(column: usize, first: usize, second: usize): v128 {
  return v128.load64_lane(column + second, v128.load64_zero(column + first), 1);
}

/** The column's values at the next two offsets. */
@inline
export function gatherPair(column: usize, offsets: usize): v128 {
  return pairAt(column, load<u32>(offsets), load<u32>(offsets, 4));
}

/** Writes the listed rows of a column as a padded vector. */
export function packColumn(out: usize, column: usize, offsets: usize, count: i32): void {
  for (let target = out, end = offsets + ((<usize>count) << 2); offsets < end; offsets += 16, target += 32) {
    const first = gatherPair(column, offsets);
    const second = gatherPair(column, offsets + 8);
    v128.store(target, first);
    v128.store(target, second, 16);
  }
  for (let at = count; at < paddedLength(count); at++) setFloat(out, at, 0);
}
