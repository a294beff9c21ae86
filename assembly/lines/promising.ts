// Finds the buckets whose steps can come near a line's best, and puts their subjects in the order in which they switch.
// There are some tens of them, so a mispredicted branch costs more than needless work does.
import { storeRow } from "../lanes";
import { getInt, setInt } from "../pointers";
import { setKey, sortByKey } from "../sort";
import { bucketOf, BUCKETS, GROUP_BYTES, Line, RECORD_BYTES, switchOf } from "./line";

/** Up to this many are sorted by counting, for each, those that come before it. */
const MOST_RANKED = 128;

/** Turns the buckets' sums into levels, and clears them. Returns the largest level at the end of a bucket. */
export function accumulateLevels(line: Line, start: f64): f64 {
  const zero = f64x2.splat(0);
  let level = f64x2.splat(start);
  let attained = level;
  let levels = line.sums + line.toLevels;
  store<f64>(levels - 16, start);
  for (
    let sums = line.sums, end = line.sumsEnd, peak = line.peaks;
    sums < end;
    sums += GROUP_BYTES, levels += GROUP_BYTES, peak += 16
  ) {
    const first = f64x2.add(level, v128.load(sums));
    level = f64x2.add(level, v128.load64_splat(sums));
    const second = f64x2.add(level, v128.load(sums, 16));
    level = f64x2.add(level, v128.load64_splat(sums, 16));
    const third = f64x2.add(level, v128.load(sums, 32));
    level = f64x2.add(level, v128.load64_splat(sums, 32));
    const fourth = f64x2.add(level, v128.load(sums, 48));
    level = f64x2.add(level, v128.load64_splat(sums, 48));
    storeRow(levels, first, second, third, fourth);
    storeRow(sums, zero, zero, zero, zero);
    const highest = f64x2.pmax(f64x2.pmax(first, second), f64x2.pmax(third, fourth));
    v128.store(peak, highest);
    attained = f64x2.pmax(attained, highest);
  }
  return f64x2.extract_lane(attained, 0);
}


@inline
function outsideOf8(record: usize, offset: v128, limit: v128): v128 {
  return i16x8.narrow_i32x4_s(
    i32x4.gt_s(i32x4.add(v128.load(record, BUCKETS), offset), limit),
    i32x4.gt_s(i32x4.add(v128.load(record, BUCKETS + 16), offset), limit),
  );
}

/** Lists the subjects from the first group of buckets that can reach `bar` to the last, and returns their number. */
function listCandidates(line: Line, bar: f64): i32 {
  const n = line.n,
    bars = f64x2.splat(bar);
  let lowest = i32x4.splat(-1),
    highest = i32x4.splat(0),
    group = i32x4.splat(<i32>line.sums);
  const step = i32x4.splat(<i32>GROUP_BYTES);
  for (let peak = line.peaks, last = peak + ((line.sumsEnd - line.sums) >> 2); peak < last; peak += 16) {
    const reaches = f64x2.ge(v128.load(peak), bars);
    lowest = i32x4.min_u(lowest, v128.or(group, v128.not(reaches)));
    highest = i32x4.max_u(highest, v128.and(group, reaches));
    group = i32x4.add(group, step);
  }
  const low = i32x4.extract_lane(lowest, 2);
  if (low == -1) return 0;
  // The offset turns the range into one signed comparison.
  const offset = i32x4.splat(i32.MIN_VALUE - low);
  const limit = i32x4.splat(i32.MIN_VALUE + i32x4.extract_lane(highest, 2) - low + <i32>GROUP_BYTES - 1);
  const masks = line.spare;
  let mask = masks;
  for (let left = n, record = line.records; left > 0; left -= 16, record += 2 * RECORD_BYTES, mask += 2) {
    const outside = i8x16.narrow_i16x8_s(
      outsideOf8(record, offset, limit),
      outsideOf8(record + RECORD_BYTES, offset, limit),
    );
    store<u64>(mask, <u32>(~i8x16.bitmask(outside) & ((1 << min(left, 16)) - 1)));
  }
  let end = line.members;
  for (let first = 0; first < n; first += 64) {
    let inside = load<u64>(masks + (first >> 3));
    let at = end;
    end += (<usize>popcnt(inside)) << 2;
    // Eight places are written whatever their number.
    do {
      store<i32>(at, first + <i32>ctz(inside));
      inside &= inside - 1;
      store<i32>(at, first + <i32>ctz(inside), 4);
      inside &= inside - 1;
      store<i32>(at, first + <i32>ctz(inside), 8);
      inside &= inside - 1;
      store<i32>(at, first + <i32>ctz(inside), 12);
      inside &= inside - 1;
      store<i32>(at, first + <i32>ctz(inside), 16);
      inside &= inside - 1;
      store<i32>(at, first + <i32>ctz(inside), 20);
      inside &= inside - 1;
      store<i32>(at, first + <i32>ctz(inside), 24);
      inside &= inside - 1;
      store<i32>(at, first + <i32>ctz(inside), 28);
      inside &= inside - 1;
      at += 32;
    } while (inside != 0);
  }
  return <i32>((end - line.members) >> 2);
}


@inline
function reaches(records: usize, toLevels: usize, subject: i32, bar: f64): i32 {
  return <i32>(load<f64>(bucketOf(records, subject) + toLevels, 8) >= bar);
}

/** Lists the subjects of the buckets that can reach `bar`, and returns their number. */
export function listPromising(line: Line, bar: f64): i32 {
  const records = line.records,
    toLevels = line.toLevels,
    members = line.members;
  const candidates = listCandidates(line, bar);
  v128.store(members + ((<usize>candidates) << 2), i32x4.splat(0));
  let count = 0;
  // Tested together before any store, whose address depends on the tests before it.
  for (let at = 0; at < candidates; at += 4) {
    const a = getInt(members, at),
      b = getInt(members, at + 1),
      c = getInt(members, at + 2),
      d = getInt(members, at + 3);
    const kept =
      (reaches(records, toLevels, a, bar) |
        (reaches(records, toLevels, b, bar) << 1) |
        (reaches(records, toLevels, c, bar) << 2) |
        (reaches(records, toLevels, d, bar) << 3)) &
      ((1 << min(candidates - at, 4)) - 1);
    setInt(members, count, a);
    setInt(members, (count += kept & 1), b);
    setInt(members, (count += (kept >> 1) & 1), c);
    setInt(members, (count += (kept >> 2) & 1), d);
    count += kept >> 3;
  }
  return count;
}

/** Sorts by u + 3, which lies from 2 to 4 and so has one exponent. Ties keep their order. */
export function sortMembers(line: Line, count: i32): void {
  const members = line.members,
    keys = line.spare,
    records = line.records;
  if (count > MOST_RANKED) {
    for (let at = 0; at < count; at++) setKey(keys, at, switchOf(records, getInt(members, at)) + 3);
    return sortByKey(keys, members, count);
  }
  const ranks = keys + 4 * (MOST_RANKED + 16),
    unsorted = ranks + 4 * MOST_RANKED;
  // A key is the leading 23 bits of the fraction, and then the place in the list.
  for (let at = 0; at < count; at++) {
    const subject = getInt(members, at);
    setInt(unsorted, at, subject);
    setInt(keys, at, (((<i32>(reinterpret<u64>(switchOf(records, subject) + 3) >> 29)) & 0xffffff) << 7) | at);
  }
  const end = keys + ((<usize>count) << 2);
  store<i32>(end, i32.MAX_VALUE);
  for (let own = keys, rank = ranks; own < end; own += 64, rank += 64) {
    const k0 = v128.load(own),
      k1 = v128.load(own, 16),
      k2 = v128.load(own, 32),
      k3 = v128.load(own, 48);
    let r0 = i32x4.splat(0);
    let r1 = r0,
      r2 = r0,
      r3 = r0;
    for (let other = keys; other < end; other += 8) {
      const one = v128.load32_splat(other),
        two = v128.load32_splat(other, 4);
      r0 = i32x4.sub(r0, i32x4.add(i32x4.gt_s(k0, one), i32x4.gt_s(k0, two)));
      r1 = i32x4.sub(r1, i32x4.add(i32x4.gt_s(k1, one), i32x4.gt_s(k1, two)));
      r2 = i32x4.sub(r2, i32x4.add(i32x4.gt_s(k2, one), i32x4.gt_s(k2, two)));
      r3 = i32x4.sub(r3, i32x4.add(i32x4.gt_s(k3, one), i32x4.gt_s(k3, two)));
    }
    storeRow(rank, r0, r1, r2, r3);
  }
  for (let at = 0; at < count; at++) setInt(members, getInt(ranks, at), getInt(unsorted, at));
  // The few whose leading bits agree may still be out of order.
  let largest: f64 = 0;
  for (let next = 0; next < count; next++) {
    const subject = getInt(members, next);
    const key = switchOf(records, subject) + 3;
    if (key >= largest) {
      largest = key;
      continue;
    }
    let at = next;
    for (; at > 0 && switchOf(records, getInt(members, at - 1)) + 3 > key; at--)
      setInt(members, at, getInt(members, at - 1));
    setInt(members, at, subject);
  }
}
