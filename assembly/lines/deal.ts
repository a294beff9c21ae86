// The one pass over every subject that a line costs: it finds their switches, and adds them up by bucket.
import { sumLanes } from "../pointers";
import { BUCKETS, CHANGES, COLUMN_BYTES, Line, RECORD_BYTES, SWITCHES } from "./line";

/** There are too few registers to hold these pairs, and loading one costs less than building it. */
const SIGN_BIT = memory.data<f64>([-0.0, -0.0], 16);
const TINY = memory.data<f64>([1e-300, 1e-300], 16);
const SCALE = memory.data(16, 16);
const SHIFT = memory.data(16, 16);
const ROUNDER = memory.data(16, 16);

const NEWEST: usize = 2 * RECORD_BYTES;

/** The switches of two subjects, from minus their scores and their slopes. */
@inline
function switchAt(against: v128, slope: v128, falling: v128, signBit: v128): v128 {
  const size = f64x2.pmax(f64x2.add(v128.andnot(against, signBit), v128.xor(slope, falling)), v128.load(TINY));
  return f64x2.div(v128.xor(against, falling), size);
}


@inline
function addressesOf(near: v128, far: v128): v128 {
  const scale = v128.load(SCALE),
    shift = v128.load(SHIFT),
    rounder = v128.load(ROUNDER);
  const first = f64x2.add(f64x2.add(f64x2.mul(near, scale), shift), rounder);
  const second = f64x2.add(f64x2.add(f64x2.mul(far, scale), shift), rounder);
  return i32x4.shl(v128.shuffle<i32>(first, second, 0, 2, 4, 6), 4);
}


@inline
function findBuckets(record: usize): void {
  v128.store(record, addressesOf(v128.load(record, SWITCHES), v128.load(record, SWITCHES + 16)), BUCKETS);
  v128.store(record, addressesOf(v128.load(record, SWITCHES + 32), v128.load(record, SWITCHES + 48)), BUCKETS + 16);
}


@inline
function addTwo(first: usize, second: usize, changes: v128): void {
  const rises = f64x2.pmax(changes, f64x2.splat(0));
  v128.store(first, f64x2.add(v128.load(first), v128.shuffle<f64>(changes, rises, 0, 2)));
  v128.store(second, f64x2.add(v128.load(second), v128.shuffle<f64>(changes, rises, 1, 3)));
}

/** Four addresses are read before any is written to: a load that follows a store to an unknown address must wait for it. */
@inline
function addToBuckets(record: usize): void {
  let a = load<u32>(record, BUCKETS),
    b = load<u32>(record, BUCKETS + 4),
    c = load<u32>(record, BUCKETS + 8),
    d = load<u32>(record, BUCKETS + 12);
  addTwo(a, b, v128.load(record, CHANGES));
  addTwo(c, d, v128.load(record, CHANGES + 16));
  a = load<u32>(record, BUCKETS + 16);
  b = load<u32>(record, BUCKETS + 20);
  c = load<u32>(record, BUCKETS + 24);
  d = load<u32>(record, BUCKETS + 28);
  addTwo(a, b, v128.load(record, CHANGES + 32));
  addTwo(c, d, v128.load(record, CHANGES + 48));
}

/**
 * `pairs` holds −β and the direction for each column, each twice. Returns the objective at u = −1.
 * A block's buckets are found one turn after its switches, and added to a turn later still, so that nothing waits for a division.
 */
export function dealSwitches(line: Line, pairs: usize): f64 {
  v128.store(SCALE, f64x2.splat(line.scale));
  v128.store(SHIFT, f64x2.splat(line.shift));
  // Adding 2⁵² leaves a small positive number, rounded, in the low bits.
  v128.store(ROUNDER, f64x2.splat(4503599627370496.0 + <f64>(line.sums >> 4)));
  const lastPair = pairs + ((<usize>line.p) << 5);
  let start = f64x2.splat(0);
  let block = line.blocks;
  let record = line.records - 2 * RECORD_BYTES;
  const end = record + <usize>((line.n + 7) >> 3) * RECORD_BYTES;
  const odd = end - <usize>(((line.n + 7) >> 3) & 1) * RECORD_BYTES;
  do {
    let beta = v128.load(pairs),
      along = v128.load(pairs, 16);
    let x = v128.load(block);
    let s0 = f64x2.mul(beta, x),
      d0 = f64x2.mul(along, x);
    x = v128.load(block, 16);
    let s1 = f64x2.mul(beta, x),
      d1 = f64x2.mul(along, x);
    x = v128.load(block, 32);
    let s2 = f64x2.mul(beta, x),
      d2 = f64x2.mul(along, x);
    x = v128.load(block, 48);
    let s3 = f64x2.mul(beta, x),
      d3 = f64x2.mul(along, x);
    block += COLUMN_BYTES;
    for (let pair = pairs + 32; pair < lastPair; pair += 32, block += COLUMN_BYTES) {
      beta = v128.load(pair);
      along = v128.load(pair, 16);
      x = v128.load(block);
      s0 = f64x2.add(s0, f64x2.mul(beta, x));
      d0 = f64x2.add(d0, f64x2.mul(along, x));
      x = v128.load(block, 16);
      s1 = f64x2.add(s1, f64x2.mul(beta, x));
      d1 = f64x2.add(d1, f64x2.mul(along, x));
      x = v128.load(block, 32);
      s2 = f64x2.add(s2, f64x2.mul(beta, x));
      d2 = f64x2.add(d2, f64x2.mul(along, x));
      x = v128.load(block, 48);
      s3 = f64x2.add(s3, f64x2.mul(beta, x));
      d3 = f64x2.add(d3, f64x2.mul(along, x));
    }
    // As in `times`, the sums of an odd last block start from +0, which settles the sign of a slope of 0.
    if (record == odd) {
      const zero = f64x2.splat(0);
      d0 = f64x2.add(d0, zero);
      d1 = f64x2.add(d1, zero);
      d2 = f64x2.add(d2, zero);
      d3 = f64x2.add(d3, zero);
    }
    const signBit = v128.load(SIGN_BIT);
    let falling: v128, gain: v128, change: v128;
    falling = v128.and(d0, signBit);
    v128.store(record, switchAt(s0, d0, falling, signBit), NEWEST + SWITCHES);
    gain = v128.load(block);
    v128.store(record, (change = v128.xor(gain, falling)), NEWEST + CHANGES);
    start = f64x2.add(start, f64x2.sub(gain, change));
    falling = v128.and(d1, signBit);
    v128.store(record, switchAt(s1, d1, falling, signBit), NEWEST + SWITCHES + 16);
    gain = v128.load(block, 16);
    v128.store(record, (change = v128.xor(gain, falling)), NEWEST + CHANGES + 16);
    start = f64x2.add(start, f64x2.sub(gain, change));
    falling = v128.and(d2, signBit);
    v128.store(record, switchAt(s2, d2, falling, signBit), NEWEST + SWITCHES + 32);
    gain = v128.load(block, 32);
    v128.store(record, (change = v128.xor(gain, falling)), NEWEST + CHANGES + 32);
    start = f64x2.add(start, f64x2.sub(gain, change));
    falling = v128.and(d3, signBit);
    v128.store(record, switchAt(s3, d3, falling, signBit), NEWEST + SWITCHES + 48);
    gain = v128.load(block, 48);
    v128.store(record, (change = v128.xor(gain, falling)), NEWEST + CHANGES + 48);
    start = f64x2.add(start, f64x2.sub(gain, change));
    block += COLUMN_BYTES;
    findBuckets(record + RECORD_BYTES);
    addToBuckets(record);
    record += RECORD_BYTES;
  } while (record < end);
  findBuckets(record + RECORD_BYTES);
  for (; record < end + 2 * RECORD_BYTES; record += RECORD_BYTES) addToBuckets(record);
  return 0.5 * sumLanes(start);
}
