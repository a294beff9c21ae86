// Bootstrap resampling: how often each of n units is drawn in n draws with replacement.
// Four xoshiro128++ generators run in the lanes of one vector. An index is the high half of word × n,
// and Lemire's test on the low half rejects the few words that would make it uneven.
import { allocate, columnBytes, mark, release } from "./arena";

/** Up to here a 16-bit word makes an index, eight per step, with at most 1 in 8 rejected. */
const MOST_SHORT_UNITS = 8192;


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
  store<i32>(slot, load<i32>(slot) + 1);
}

/** The indices stay in a register: a load that followed each increment would have to wait for it. */
@inline
function tallyWord(counts: usize, indices: u64, short: bool, shift: usize): void {
  if (short) {
    tally(counts + ((<usize>(indices & 0xffff)) << shift));
    tally(counts + ((<usize>((indices >> 16) & 0xffff)) << shift));
    tally(counts + ((<usize>((indices >> 32) & 0xffff)) << shift));
    tally(counts + ((<usize>(indices >> 48)) << shift));
  } else {
    tally(counts + ((<usize>indices) << shift));
    tally(counts + ((<usize>(indices >> 32)) << shift));
  }
}

/** Adds one replicate's draws to `counts`, whose entries are 2^shift bytes apart. */
@inline
function drawCounts(counts: usize, n: i32, seed: i64, replicate: i32, short: bool, shift: usize): void {
  // Rejected draws land in an extra slot, n, which keeps the inner loop free of branches.
  const rejections = counts + ((<usize>n) << shift);
  const perStep = short ? 8 : 4;
  const units = short ? i16x8.splat(<i16>n) : i32x4.splat(n);
  const uneven = short ? i16x8.splat(<i16>(65536 % n)) : i32x4.splat(<u32>-n % <u32>n);
  let a = stateWords(0, seed, replicate);
  let b = stateWords(1, seed, replicate);
  let c = stateWords(2, seed, replicate);
  let d = stateWords(3, seed, replicate);
  let left = n;
  while (left > 0) {
    const words = i32x4.add(rotate(i32x4.add(a, d), 7), a);
    const shifted = i32x4.shl(b, 9);
    c = v128.xor(c, a);
    d = v128.xor(d, b);
    b = v128.xor(b, c);
    a = v128.xor(a, d);
    c = v128.xor(c, shifted);
    d = rotate(d, 11);
    let drawn: v128;
    if (short) {
      const low = i32x4.shr_u(i32x4.extmul_low_i16x8_u(words, units), 16);
      const high = i32x4.shr_u(i32x4.extmul_high_i16x8_u(words, units), 16);
      drawn = v128.bitselect(units, i16x8.narrow_i32x4_u(low, high), i16x8.lt_u(i16x8.mul(words, units), uneven));
    } else {
      const indices = v128.shuffle<i32>(
        i64x2.extmul_low_i32x4_u(words, units),
        i64x2.extmul_high_i32x4_u(words, units),
        1,
        3,
        5,
        7,
      );
      drawn = v128.bitselect(units, indices, i32x4.lt_u(i32x4.mul(words, units), uneven));
    }
    if (left < perStep) {
      // The surplus draws of the last step are rejected too, and then not made up for.
      const wanted = short
        ? i16x8.lt_s(i16x8(0, 1, 2, 3, 4, 5, 6, 7), i16x8.splat(<i16>left))
        : i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(left));
      drawn = v128.bitselect(drawn, units, wanted);
    }
    tallyWord(counts, i64x2.extract_lane(drawn, 0), short, shift);
    tallyWord(counts, i64x2.extract_lane(drawn, 1), short, shift);
    left -= perStep;
    if (left <= 0) {
      left += load<i32>(rejections);
      store<i32>(rejections, 0);
    }
  }
}

/** Writes each unit's number of draws to `out`, as floats. With `wide`, does so for eight replicates side by side. */
export function resample(out: usize, n: i32, seed: f64, replicate: i32, wide: bool): void {
  const position = mark();
  const counts = allocate((wide ? 32 : 4) * (<f64>n + 9));
  const short = n <= MOST_SHORT_UNITS;
  for (let lane = 0, lanes = wide ? 8 : 1; lanes > lane; lane++) {
    if (!short) drawCounts(counts + (lane << 2), n, <i64>seed, replicate + lane, false, wide ? 5 : 2);
    else if (wide) drawCounts(counts + (lane << 2), n, <i64>seed, replicate + lane, true, 5);
    else drawCounts(counts, n, <i64>seed, replicate, true, 2);
  }
  for (let at: usize = 0, end = columnBytes(wide ? 8 * n : n); at < end; at += 64) {
    const source = counts + (at >> 1);
    v128.store(out + at, f64x2.convert_low_i32x4_s(v128.load64_zero(source)));
    v128.store(out + at, f64x2.convert_low_i32x4_s(v128.load64_zero(source, 8)), 16);
    v128.store(out + at, f64x2.convert_low_i32x4_s(v128.load64_zero(source, 16)), 32);
    v128.store(out + at, f64x2.convert_low_i32x4_s(v128.load64_zero(source, 24)), 48);
  }
  release(position);
}
