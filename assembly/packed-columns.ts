// Some rows of several columns, copied into the first-level cache. Each packed column holds its values, and then those times
// each row's factor. Constant distances leave the loops few addresses to keep, and V8 has few registers for them.
import { ones } from "./exponential";
import { pairAt } from "./pack";
import { pinnedAddress } from "./pointers";

/** Rows are packed at most this many at a time, so that all pairs of columns are formed while they are in that cache. */
const CHUNK_ROWS = 192;
export const SCALED: usize = 8 * CHUNK_ROWS;
export const PACKED_BYTES: usize = 2 * SCALED + 64;

export const FACTORS = memory.data(<i32>SCALED, 64);
/** The byte offsets of each pair of chosen rows, where a packed column has that pair. */
const CHOSEN = memory.data(<i32>SCALED, 64);

/** Deals the rows evenly, so that no chunk is too short to pay for its blocks. */
export function chunkRows(rows: i32): i32 {
  const chunks = max(1, (rows + CHUNK_ROWS - 1) / CHUNK_ROWS);
  return ((rows + chunks - 1) / chunks + 7) & ~7;
}

/** Rows are taken four at a time. */
@inline
export function packedBytes(count: i32): usize {
  return (<usize>((count + 3) & ~3)) << 3;
}

/** Names the rows to gather, from a padded list of their offsets. */
export function chooseRows(offsets: usize, count: i32): void {
  for (let at: usize = 0, end = packedBytes(count); at < end; at += 32, offsets += 16) {
    store<u64>(at, load<u64>(offsets), CHOSEN);
    store<u64>(at, load<u64>(offsets, 8), CHOSEN + 16);
  }
}

/** The column's values at the pair of chosen rows that is packed at byte `at`. */
@inline
export function chosenPair(column: usize, at: usize): v128 {
  return pairAt(column, load<u32>(at, CHOSEN), load<u32>(at, CHOSEN + 4));
}

/** The padding gets the factor 0. */
@inline
export function gatherFactors(column: usize, count: i32, takesRoots: bool): void {
  const end = packedBytes(count);
  for (let at: usize = 0; at < end; at += 16) {
    const pair = chosenPair(column, at);
    v128.store(at, takesRoots ? f64x2.sqrt(pair) : pair, FACTORS);
  }
  for (let at = (<usize>count) << 3; at < end; at += 8) store<f64>(at, 0, FACTORS);
}


@inline
function storeBoth(target: usize, values: v128, factors: v128, second: bool): void {
  if (second) {
    v128.store(target, values, PACKED_BYTES);
    v128.store(target, f64x2.mul(values, factors), PACKED_BYTES + SCALED);
  } else {
    v128.store(target, values);
    v128.store(target, f64x2.mul(values, factors), SCALED);
  }
}

/** Two columns share the loads of the offsets and factors. */
@inline
function gatherSome(packed: usize, column: usize, next: usize, bytes: usize, isTwo: bool): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const first = load<u32>(at, CHOSEN),
      second = load<u32>(at, CHOSEN + 4);
    const factors = v128.load(at, FACTORS);
    const own = pairAt(column, first, second);
    if (isTwo) storeBoth(packed + at, pairAt(next, first, second), factors, true);
    storeBoth(packed + at, own, factors, false);
  }
}

/** Packs the chosen rows of `count` columns that lie `stride` apart. */
export function gatherColumns(packed: usize, x: usize, stride: usize, count: i32, bytes: usize): void {
  for (; count > 1; count -= 2, x += 2 * stride, packed += 2 * PACKED_BYTES)
    gatherSome(packed, x, pinnedAddress(x + stride), bytes, true);
  if (count > 0) gatherSome(packed, x, 0, bytes, false);
}

/** Packs only the scaled values, in the place of the plain ones, of one or three columns at listed addresses. */
@inline
function gatherScaledSome(packed: usize, columns: usize, bytes: usize, isThree: bool): void {
  const a = load<usize>(columns),
    b = isThree ? load<usize>(columns, 4) : 0,
    c = isThree ? load<usize>(columns, 8) : 0;
  for (let at: usize = 0; at < bytes; at += 16) {
    const first = load<u32>(at, CHOSEN),
      second = load<u32>(at, CHOSEN + 4);
    const factors = v128.load(at, FACTORS);
    const own = f64x2.mul(pairAt(a, first, second), factors);
    if (isThree) {
      const next = f64x2.mul(pairAt(b, first, second), factors),
        last = f64x2.mul(pairAt(c, first, second), factors);
      v128.store(packed + at, next, PACKED_BYTES);
      v128.store(packed + at, last, 2 * PACKED_BYTES);
    }
    v128.store(packed + at, own);
  }
}

export function gatherScaled(packed: usize, columns: usize, count: i32, bytes: usize): void {
  for (; count > 2; count -= 3, columns += 12, packed += 3 * PACKED_BYTES)
    gatherScaledSome(packed, columns, bytes, true);
  for (; count > 0; count--, columns += 4, packed += PACKED_BYTES) gatherScaledSome(packed, columns, bytes, false);
}

/** The same as `gatherColumns` for the first rows, with factors of their own. An odd column fills the room after it with a copy of itself. */
export function copyColumns(packed: usize, x: usize, stride: usize, count: i32, factors: usize, bytes: usize): void {
  for (; count > 0; count -= 2, x += 2 * stride, packed += 2 * PACKED_BYTES) {
    const next = pinnedAddress(count > 1 ? x + stride : x);
    for (let at: usize = 0; at < bytes; at += 16) {
      const own = v128.load(x + at),
        other = v128.load(next + at),
        factor = v128.load(factors + at);
      storeBoth(packed + at, own, factor, false);
      storeBoth(packed + at, other, factor, true);
    }
  }
}

export function areOnes(factors: usize, bytes: usize): bool {
  const one = ones();
  let same = f64x2.eq(v128.load(factors), one);
  for (const end = factors + bytes; factors < end; factors += 32)
    same = v128.and(same, v128.and(f64x2.eq(v128.load(factors), one), f64x2.eq(v128.load(factors, 16), one)));
  return i64x2.all_true(same);
}

/** Only the values, which then take half as much of the cache. */
export function copyUnscaled(packed: usize, x: usize, stride: usize, count: i32, bytes: usize): void {
  for (; count > 0; count--, x += stride, packed += PACKED_BYTES) memory.copy(packed, x, bytes);
}
