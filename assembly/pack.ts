// Copies of columns without the rows whose weight is 0.
import { columnBytes, paddedLength } from "./arena";
import { getInt, pinned, setFloat, setInt } from "./pointers";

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
function areNotZero(near: v128, far: v128): i32 {
  const zero = f64x2.splat(0);
  return i32x4.bitmask(v128.shuffle<i32>(f64x2.ne(near, zero), f64x2.ne(far, zero), 0, 2, 4, 6));
}

/** For each set of four bits, the byte positions of the 32-bit lanes that it marks. */
const MARKED_LANES = memory.data(256, 16);
for (let marks = 0; marks < 16; marks++)
  for (let lane = 0, place = 4 * marks; lane < 4; lane++)
    if (marks & (1 << lane)) setInt(MARKED_LANES, place++, 0x03020100 + 0x04040404 * lane);

/** Appends the marked ones of four offsets to a list, and returns its new end. */
@inline
function appendMarked(next: usize, four: v128, marks: i32): usize {
  v128.store(next, i8x16.swizzle(four, v128.load(marks << 4, MARKED_LANES)));
  return next + (popcnt(marks) << 2);
}

/** The padding names a listed row, as one of weight 0 may hold anything. */
function endList(offsets: usize, next: usize): i32 {
  const count = <i32>((next - offsets) >> 2);
  for (let at = count; at < paddedLength(count); at++) setInt(offsets, at, getInt(offsets, 0));
  return count;
}

/** Lists the byte offsets of the non-zero weights, and returns their number. `offsets` needs room for n + 8. */
export function listNonZero(offsets: usize, weights: usize, n: i32): i32 {
  const step = pinned(i32x4.splat(32));
  let four = i32x4(0, 8, 16, 24);
  let next = offsets;
  for (const end = weights + ((<usize>n) << 3); weights < end; weights += 32, four = i32x4.add(four, step))
    next = appendMarked(next, four, areNotZero(v128.load(weights), v128.load(weights, 16)));
  return endList(offsets, next);
}

/** The same among some rows. */
export function listNonZeroAmong(offsets: usize, weights: usize, rows: usize, count: i32): i32 {
  let next = offsets;
  const end = rows + ((<usize>count) << 2);
  for (; rows + 16 <= end; rows += 16) {
    const near = pairAt(weights, load<u32>(rows) << 3, load<u32>(rows, 4) << 3),
      far = pairAt(weights, load<u32>(rows, 8) << 3, load<u32>(rows, 12) << 3);
    next = appendMarked(next, i32x4.shl(v128.load(rows), 3), areNotZero(near, far));
  }
  for (; rows < end; rows += 4) {
    const offset = load<u32>(rows) << 3;
    store<u32>(next, offset);
    next += (<usize>(load<f64>(weights + offset) != 0)) << 2;
  }
  return endList(offsets, next);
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
