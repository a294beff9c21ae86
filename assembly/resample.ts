// Bootstrap resampling: how often each of n units is drawn in n draws with replacement.
// Four xoshiro128++ generators run in the lanes of one vector. An index is the high half of word × n,
// and Lemire's test on the low half rejects the few words that would make it uneven.
// Draws are tallied in bytes, which keeps them in cache: the chance that a unit is drawn 256 times is below 1e-500.
import { allocate, mark, release } from "./arena";
import { storeRow } from "./lanes";
import { pinned } from "./pointers";

/** Up to here a 16-bit word makes an index, eight per step, with at most 1 in 8 rejected. */
const MOST_SHORT_UNITS = 8192;

/** The tallies of so few units, all 0 between calls. They start at byte 8, and byte 0 takes what is rejected. */
const TALLIES = memory.data(8 * MOST_SHORT_UNITS + 8, 16);
/** Their offsets from the last four steps. A step tallies those of the third before it, so that the two kinds of work overlap. */
const RING = memory.data(64, 64);

/** Among more units, draws are first turned into the addresses of their tallies, this many at a time. */
const BATCH = 8192;
const ADDRESSES = memory.data(4 * BATCH, 16);

/** The four words of the state, before the replicate's number is mixed in. */
const KEYS = memory.data(64, 16);


@inline
function scramble(words: v128): v128 {
  words = i32x4.mul(v128.xor(words, i32x4.shr_u(words, 16)), i32x4.splat(0x7feb352d));
  words = i32x4.mul(v128.xor(words, i32x4.shr_u(words, 15)), i32x4.splat(0x846ca68b));
  return v128.xor(words, i32x4.shr_u(words, 16));
}

function setKeys(seed: i64): void {
  for (let word = 0; word < 4; word++) {
    const positions = i32x4.mul(i32x4.add(i32x4(1, 2, 3, 4), i32x4.splat(4 * word)), i32x4.splat(0x9e3779b9));
    const low = scramble(v128.xor(positions, i32x4.splat(<i32>seed)));
    v128.store(word << 4, scramble(i32x4.add(low, i32x4.splat(<i32>(seed >> 32)))), KEYS);
  }
}


@inline
function stateWords(word: usize, replicate: i32): v128 {
  return scramble(v128.xor(v128.load(KEYS + (word << 4)), i32x4.splat(replicate)));
}


@inline
function rotate(words: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(words, bits), i32x4.shr_u(words, 32 - bits));
}


@inline
function tally(slot: usize): void {
  store<u8>(slot, load<u8>(slot) + 1);
}


@inline
function tallyShort(offset: usize): void {
  store<u8>(offset, load<u8>(offset, TALLIES) + 1, TALLIES);
}


@inline
function tallyStep(slot: usize): void {
  tallyShort(load<u16>(slot, RING));
  tallyShort(load<u16>(slot, RING + 2));
  tallyShort(load<u16>(slot, RING + 4));
  tallyShort(load<u16>(slot, RING + 6));
  tallyShort(load<u16>(slot, RING + 8));
  tallyShort(load<u16>(slot, RING + 10));
  tallyShort(load<u16>(slot, RING + 12));
  tallyShort(load<u16>(slot, RING + 14));
}

/** Four addresses are read before any tally is changed, so that no load waits for the store before it. */
function tallyBatch(count: i32): void {
  for (let at: usize = 0, end = (<usize>count) << 2; at < end; at += 16) {
    const first = load<u32>(at, ADDRESSES),
      second = load<u32>(at, ADDRESSES + 4),
      third = load<u32>(at, ADDRESSES + 8),
      fourth = load<u32>(at, ADDRESSES + 12);
    tally(first);
    tally(second);
    tally(third);
    tally(fourth);
  }
}

/** The high halves of eight 16-bit words times n. */
@inline
function shortIndices(words: v128, units: v128): v128 {
  const even = i32x4.mul(v128.shuffle<i16>(words, i32x4.splat(0), 0, 9, 2, 11, 4, 13, 6, 15), units);
  const odd = i32x4.mul(i32x4.shr_u(words, 16), units);
  return v128.shuffle<i16>(i32x4.shr_u(even, 16), odd, 0, 9, 2, 11, 4, 13, 6, 15);
}


@inline
function longIndices(words: v128, units: v128): v128 {
  const low = i64x2.extmul_low_i32x4_u(words, units);
  return v128.shuffle<i32>(low, i64x2.extmul_high_i32x4_u(words, units), 1, 3, 5, 7);
}


@inline
function sumOfFour(counts: v128): i32 {
  const halves = i64x2.extract_lane(counts, 0) + i64x2.extract_lane(counts, 1);
  return <i32>halves + <i32>(halves >> 32);
}

/**
 * Tallies the draws of `lanes` replicates, side by side from `first` on, with the units 2^shift bytes apart. What one round
 * rejects, the next draws again. Rejected draws go to the offset or address 0, which keeps the loops free of branches.
 */
@inline
function drawReplicates(first: usize, n: i32, replicate: i32, lanes: i32, short: bool, shift: i32): void {
  const width = short ? 8 : 4;
  const units = pinned(i32x4.splat(n));
  const shortUnits = pinned(i16x8.splat(<i16>n));
  // A shift by an amount that is not constant takes four instructions.
  const spacing = pinned(i16x8.shl(i16x8.splat(1), shift));
  const uneven = pinned(short ? i16x8.splat(<i16>(65536 % n)) : i32x4.splat(<u32>-n % <u32>n));
  let slot: usize = 0;
  for (const end = replicate + lanes; replicate != end; replicate++, first++) {
    const base = pinned(short ? i16x8.splat(<i16>first) : i32x4.splat(<i32>first));
    let a = stateWords(0, replicate);
    let b = stateWords(1, replicate);
    let c = stateWords(2, replicate);
    let d = stateWords(3, replicate);
    for (let left = n, round = 0; left > 0;) {
      if (round == 0) round = min(left, BATCH);
      const count = round < width ? round : round & -width;
      const wanted = pinned(
        short
          ? i16x8.gt_s(i16x8.splat(<i16>count), i16x8(0, 1, 2, 3, 4, 5, 6, 7))
          : i32x4.gt_s(i32x4.splat(count), i32x4(0, 1, 2, 3)),
      );
      let taken = i32x4.splat(0);
      for (let at = 0; at < count; at += width) {
        const words = i32x4.add(rotate(i32x4.add(a, d), 7), a);
        const shifted = i32x4.shl(b, 9);
        c = v128.xor(c, a);
        d = v128.xor(d, b);
        b = v128.xor(b, c);
        a = v128.xor(a, d);
        c = v128.xor(c, shifted);
        d = rotate(d, 11);
        if (short) {
          const accepted = v128.and(i16x8.ge_u(i16x8.mul(words, shortUnits), uneven), wanted);
          taken = i16x8.sub(taken, accepted);
          v128.store(slot, v128.and(i16x8.add(i16x8.mul(shortIndices(words, units), spacing), base), accepted), RING);
          tallyStep((slot = (slot + 16) & 48));
        } else {
          const accepted = v128.and(i32x4.ge_u(i32x4.mul(words, units), uneven), wanted);
          taken = i32x4.sub(taken, accepted);
          const addresses = i32x4.add(i32x4.shl(longIndices(words, units), shift), base);
          v128.store((<usize>at) << 2, v128.and(addresses, accepted), ADDRESSES);
        }
      }
      if (!short) tallyBatch(count);
      left -= sumOfFour(short ? i32x4.extadd_pairwise_i16x8_u(taken) : taken);
      round -= count;
    }
  }
  for (let step = 1; short && step < 4; step++) tallyStep((slot = (slot + 16) & 48));
}

function tallyFew(n: i32, replicate: i32, wide: bool): usize {
  for (let at: usize = 0; at < 64; at += 16) v128.store(at, i32x4.splat(0), RING);
  // Among the most units, where nothing is rejected, the last one's offsets wrap around to 0. The empty ring adds 24 there.
  store<u64>(TALLIES, 256 - 24);
  if (wide) drawReplicates(8, n, replicate, 8, true, 3);
  else drawReplicates(8, n, replicate, 1, true, 0);
  if (wide && n == MOST_SHORT_UNITS) store<u64>(TALLIES + 8 * MOST_SHORT_UNITS, load<u64>(TALLIES));
  return TALLIES + 8;
}

/** Returns where the tallies are: a byte for each unit, or with `wide` eight. Whoever reads them must clear them. */
export function drawTallies(n: i32, seed: f64, replicate: i32, wide: bool): usize {
  setKeys(<i64>seed);
  if (n <= MOST_SHORT_UNITS) return tallyFew(n, replicate, wide);
  const tallies = allocate((wide ? 8 : 1) * <f64>n + 8);
  drawReplicates(tallies, n, replicate, wide ? 8 : 1, false, wide ? 3 : 0);
  return tallies;
}

/** The lower two of four counts, as floats. */
@inline
export function lowCounts(four: v128): v128 {
  return f64x2.convert_low_i32x4_s(four);
}


@inline
export function highCounts(four: v128): v128 {
  return lowCounts(v128.shuffle<i32>(four, four, 2, 3, 2, 3));
}

/** Writes eight 16-bit counts as floats. */
@inline
export function storeCounts(out: usize, counts: v128): void {
  const low = i32x4.extend_low_i16x8_u(counts),
    high = i32x4.extend_high_i16x8_u(counts);
  storeRow(out, lowCounts(low), highCounts(low), lowCounts(high), highCounts(high));
}

/** Writes each unit's number of draws to `out`. With `wide`, does so for eight replicates side by side. */
export function resample(out: usize, n: i32, seed: f64, replicate: i32, wide: bool): void {
  const position = mark();
  let tallies = drawTallies(n, seed, replicate, wide);
  for (const end = tallies + (wide ? (<usize>n) << 3 : n); tallies < end; tallies += 8, out += 64) {
    storeCounts(out, v128.load8x8_u(tallies));
    store<u64>(tallies, 0);
  }
  release(position);
}
