// How one arm's probability is spread, among the rows whose arm is not −1.
import { addFloat, getFloat, getInt, pinned, sumLanes } from "../pointers";
import { marksAt, pairAt, takingPart } from "./marks";

const BLOCK = 128;
const PLACES = memory.data(8 * BLOCK, 16);

/**
 * For those who did not get `arm` and then those who did: `ends` gets minus the lowest and the highest probability, and `bins` adds
 * up counts by ⌊(probability + nudge) × size⌋. `bins` has one more entry, for the rows left out.
 */
export function tallyChances(
  ends: usize,
  bins: usize,
  size: i32,
  nudge: f64,
  counts: usize,
  arms: usize,
  arm: i32,
  chances: usize,
  n: i32,
): void {
  const own = pinned(i32x4.splat(arm)),
    shift = pinned(f64x2.splat(nudge)),
    width = pinned(f64x2.splat(size)),
    last = pinned(f64x2.splat(size - 1)),
    unused = pinned(f64x2.splat(2 * size));
  let others = f64x2(-1, 0);
  let receivers = others;
  // Places are found a block ahead, so that no load waits to learn where a count is stored.
  for (let start = 0; start < n; start += BLOCK) {
    const end = min(n, start + BLOCK);
    for (let row = start; row < end; row += 2) {
      const marks = marksAt(arms, row),
        chance = pairAt(chances, row);
      const counted = v128.and(takingPart(marks, row, n), f64x2.eq(chance, chance)),
        got = i32x4.eq(marks, own);
      others = widen(others, chance, v128.andnot(counted, got));
      receivers = widen(receivers, chance, v128.and(counted, got));
      const bin = f64x2.pmax(f64x2.splat(0), f64x2.pmin(f64x2.floor(f64x2.mul(f64x2.add(chance, shift), width)), last));
      const place = v128.bitselect(f64x2.add(bin, v128.and(width, got)), unused, counted);
      v128.store(PLACES + ((<usize>(row - start)) << 3), f64x2.add(place, f64x2.splat(4503599627370496.0)));
    }
    for (let row = start; row < end; row++) addFloat(bins, getInt(PLACES, 2 * (row - start)), getFloat(counts, row));
  }
  v128.store(ends, others);
  v128.store(ends, receivers, 16);
}

/** `ends` is minus the lowest value and the highest. All bits set is a NaN, which pmax passes over. */
@inline
function widen(ends: v128, pair: v128, mask: v128): v128 {
  const high = v128.or(pair, v128.not(mask));
  const low = f64x2.neg(high);
  return f64x2.pmax(f64x2.pmax(ends, v128.shuffle<f64>(low, high, 0, 2)), v128.shuffle<f64>(low, high, 1, 3));
}

/** Σ count where the probability is below `from` or above `to`. */
export function countOutside(counts: usize, arms: usize, chances: usize, from: f64, to: f64, n: i32): f64 {
  const low = pinned(f64x2.splat(from)),
    high = pinned(f64x2.splat(to));
  let total = f64x2.splat(0);
  for (let row = 0; row < n; row += 2) {
    const chance = pairAt(chances, row);
    const outside = v128.or(f64x2.lt(chance, low), f64x2.gt(chance, high));
    total = f64x2.add(total, v128.and(v128.and(outside, takingPart(marksAt(arms, row), row, n)), pairAt(counts, row)));
  }
  return sumLanes(total);
}
