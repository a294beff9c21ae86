// Bootstrap resampling: how often each of n units is drawn in n draws with replacement.
// Four xoshiro128++ generators run in the lanes of one vector. An index is the high half of word × n,
// and Lemire's test on the low half rejects the few words that would make it uneven.
import { mark, release, reserve } from "./arena";

/** Up to here a 16-bit word makes an index, eight per step, with at most 1 in 8 rejected. */
const MOST_SHORT_UNITS = 8192;

/** Among more units, draws are first turned into the addresses of their counts, this many at a time. */
const BATCH = 8192;
const ADDRESSES = memory.data(4 * BATCH, 16);
const REJECTIONS = memory.data(8, 8);


@inline
function scramble(words: v128): v128 {
  words = i32x4.mul(v128.xor(words, i32x4.shr_u(words, 16)), i32x4.splat(0x7feb352d));
  words = i32x4.mul(v128.xor(words, i32x4.shr_u(words, 15)), i32x4.splat(0x846ca68b));
  return v128.xor(words, i32x4.shr_u(words, 16));
}


@inline
function stateWords(word: i32, seed: i64, replicate: i32): v128 {
  const positions = i32x4.mul(i32x4.add(i32x4(1, 2, 3, 4), i32x4.splat(4 * word)), i32x4.splat(0x9e3779b9));
  const low = scramble(v128.xor(positions, i32x4.splat(<i32>seed)));
  const both = scramble(i32x4.add(low, i32x4.splat(<i32>(seed >> 32))));
  return scramble(v128.xor(both, i32x4.splat(replicate)));
}


@inline
function rotate(words: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(words, bits), i32x4.shr_u(words, 32 - bits));
}


@inline
function tally(slot: usize): void {
  store<f64>(slot, load<f64>(slot) + 1);
}

/** Four addresses are read before any count is changed, so that no load waits for the store before it. */
function tallyAll(addresses: usize, count: i32): void {
  const end = addresses + ((<usize>count) << 2);
  for (; addresses + 16 <= end; addresses += 16) {
    const first = load<u32>(addresses),
      second = load<u32>(addresses, 4),
      third = load<u32>(addresses, 8),
      fourth = load<u32>(addresses, 12);
    tally(first);
    tally(second);
    tally(third);
    tally(fourth);
  }
  for (; addresses < end; addresses += 4) tally(load<u32>(addresses));
}

/** Tallies four 16-bit indices. */
@inline
function tallyFour(counts: usize, indices: u64, shift: i32): void {
  tally(counts + (((<u32>indices) & 0xffff) << shift));
  tally(counts + (((<u32>indices) >> 16) << shift));
  tally(counts + (((<u32>(indices >> 32)) & 0xffff) << shift));
  tally(counts + ((<u32>(indices >> 48)) << shift));
}

/** Eight indices from sixteen bits each. A rejected one becomes n. `units` and `shortUnits` hold n in lanes of each width. */
@inline
function shortIndices(words: v128, units: v128, shortUnits: v128, uneven: v128): v128 {
  const even = i32x4.mul(i32x4.shr_u(i32x4.shl(words, 16), 16), units);
  const odd = i32x4.mul(i32x4.shr_u(words, 16), units);
  const indices = v128.shuffle<i16>(i32x4.shr_u(even, 16), odd, 0, 9, 2, 11, 4, 13, 6, 15);
  const accepted = i16x8.ge_u(i16x8.mul(words, shortUnits), uneven);
  return i16x8.max_u(indices, v128.andnot(shortUnits, accepted));
}

/** The addresses of four counts, from 32 bits each. */
@inline
function longAddresses(words: v128, units: v128, uneven: v128, base: v128, shift: i32): v128 {
  const indices = v128.shuffle<i32>(
    i64x2.extmul_low_i32x4_u(words, units),
    i64x2.extmul_high_i32x4_u(words, units),
    1,
    3,
    5,
    7,
  );
  return v128.bitselect(
    i32x4.splat(<i32>REJECTIONS),
    i32x4.add(base, i32x4.shl(indices, shift)),
    i32x4.lt_u(i32x4.mul(words, units), uneven),
  );
}

/** Adds one replicate's draws to `counts`, whose entries are 2^shift bytes apart. */
@inline
function drawCounts(counts: usize, n: i32, seed: i64, replicate: i32, short: bool, shift: i32): void {
  const units = i32x4.splat(n);
  const shortUnits = i16x8.splat(<i16>n);
  const uneven = short ? i16x8.splat(<i16>(65536 % n)) : i32x4.splat(<u32>-n % <u32>n);
  const base = i32x4.splat(<i32>counts);
  // Rejected draws are tallied too, which keeps the loops free of branches. Short ones borrow the slot after the last count.
  const rejections = short ? counts + ((<usize>n) << shift) : REJECTIONS;
  const borrowed = load<u64>(rejections);
  let a = stateWords(0, seed, replicate);
  let b = stateWords(1, seed, replicate);
  let c = stateWords(2, seed, replicate);
  let d = stateWords(3, seed, replicate);
  for (let left = n; left > 0;) {
    const count = min(left, BATCH);
    // A step tallies the indices of the step before, so that the two kinds of work overlap. The first has eight rejections.
    let waiting = shortUnits;
    store<f64>(rejections, short ? -8 : 0);
    for (let at = 0; at < count; at += short ? 8 : 4) {
      const words = i32x4.add(rotate(i32x4.add(a, d), 7), a);
      const shifted = i32x4.shl(b, 9);
      c = v128.xor(c, a);
      d = v128.xor(d, b);
      b = v128.xor(b, c);
      a = v128.xor(a, d);
      c = v128.xor(c, shifted);
      d = rotate(d, 11);
      if (short) {
        const low = i64x2.extract_lane(waiting, 0);
        const high = i64x2.extract_lane(waiting, 1);
        waiting = shortIndices(words, units, shortUnits, uneven);
        tallyFour(counts, low, shift);
        tallyFour(counts, high, shift);
      } else v128.store(ADDRESSES + ((<usize>at) << 2), longAddresses(words, units, uneven, base, shift));
    }
    if (short) {
      v128.store(ADDRESSES, waiting);
      for (let at = 0; at <= ((count - 1) & 7); at++)
        tally(counts + ((<usize>load<u16>(ADDRESSES + (at << 1))) << shift));
    } else tallyAll(ADDRESSES, count);
    left += <i32>load<f64>(rejections) - count;
  }
  store<u64>(rejections, borrowed);
}

/** Writes each unit's number of draws to `out`. With `wide`, does so for eight replicates side by side. */
export function resample(out: usize, n: i32, seed: f64, replicate: i32, wide: bool): void {
  // So that there is memory after `out` to borrow.
  const position = mark();
  reserve(64);
  memory.fill(out, 0, (<usize>n) << (wide ? 6 : 3));
  for (let lane = 0, lanes = wide ? 8 : 1; lanes > lane; lane++) {
    if (n > MOST_SHORT_UNITS) drawCounts(out + (lane << 3), n, <i64>seed, replicate + lane, false, wide ? 6 : 3);
    else if (wide) drawCounts(out + (lane << 3), n, <i64>seed, replicate + lane, true, 6);
    else drawCounts(out, n, <i64>seed, replicate, true, 3);
  }
  release(position);
}
