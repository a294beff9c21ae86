// Bootstrap resampling: how often each of n units is drawn in n draws with replacement.
// Four xoshiro128++ generators run in the lanes of one vector. An index is the high half of word × n,
// and Lemire's test on the low half rejects the few words that would make it uneven.

/** Up to here a 16-bit word makes an index, eight per step, with at most 1 in 8 rejected. */
const MOST_SHORT_UNITS = 8192;

/** Draws are first turned into the addresses of their counts, this many at a time. */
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

/** Adds one replicate's draws to `counts`, whose entries are 2^shift bytes apart. */
@inline
function drawCounts(counts: usize, n: i32, seed: i64, replicate: i32, short: bool, shift: i32): void {
  const units = short ? i16x8.splat(<i16>n) : i32x4.splat(n);
  const uneven = i32x4.splat(short ? 65536 % n : <u32>-n % <u32>n);
  const base = i32x4.splat(<i32>counts);
  // Rejected draws are tallied in a slot of their own, which keeps the loops free of branches.
  const rejections = i32x4.splat(<i32>REJECTIONS);
  const lowHalf = i32x4.splat(0xffff);
  let a = stateWords(0, seed, replicate);
  let b = stateWords(1, seed, replicate);
  let c = stateWords(2, seed, replicate);
  let d = stateWords(3, seed, replicate);
  for (let left = n; left > 0;) {
    const count = min(left, BATCH);
    for (let at = ADDRESSES, end = at + ((<usize>count) << 2); at < end; at += short ? 32 : 16) {
      const words = i32x4.add(rotate(i32x4.add(a, d), 7), a);
      const shifted = i32x4.shl(b, 9);
      c = v128.xor(c, a);
      d = v128.xor(d, b);
      b = v128.xor(b, c);
      a = v128.xor(a, d);
      c = v128.xor(c, shifted);
      d = rotate(d, 11);
      if (short) {
        const low = i32x4.extmul_low_i16x8_u(words, units);
        const high = i32x4.extmul_high_i16x8_u(words, units);
        v128.store(
          at,
          v128.bitselect(
            rejections,
            i32x4.add(base, i32x4.shl(i32x4.shr_u(low, 16), shift)),
            i32x4.gt_s(uneven, v128.and(low, lowHalf)),
          ),
        );
        v128.store(
          at,
          v128.bitselect(
            rejections,
            i32x4.add(base, i32x4.shl(i32x4.shr_u(high, 16), shift)),
            i32x4.gt_s(uneven, v128.and(high, lowHalf)),
          ),
          16,
        );
      } else {
        const indices = v128.shuffle<i32>(
          i64x2.extmul_low_i32x4_u(words, units),
          i64x2.extmul_high_i32x4_u(words, units),
          1,
          3,
          5,
          7,
        );
        v128.store(
          at,
          v128.bitselect(
            rejections,
            i32x4.add(base, i32x4.shl(indices, shift)),
            i32x4.lt_u(i32x4.mul(words, units), uneven),
          ),
        );
      }
    }
    store<f64>(REJECTIONS, 0);
    tallyAll(ADDRESSES, count);
    left += <i32>load<f64>(REJECTIONS) - count;
  }
}

/** Writes each unit's number of draws to `out`. With `wide`, does so for eight replicates side by side. */
export function resample(out: usize, n: i32, seed: f64, replicate: i32, wide: bool): void {
  memory.fill(out, 0, (<usize>n) << (wide ? 6 : 3));
  for (let lane = 0, lanes = wide ? 8 : 1; lanes > lane; lane++) {
    if (n > MOST_SHORT_UNITS) drawCounts(out + (lane << 3), n, <i64>seed, replicate + lane, false, wide ? 6 : 3);
    else if (wide) drawCounts(out + (lane << 3), n, <i64>seed, replicate + lane, true, 6);
    else drawCounts(out, n, <i64>seed, replicate, true, 3);
  }
}
