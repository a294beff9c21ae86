// A stable radix sort that spends its buckets on the range of keys present, so discrete columns take one pass.
import { allocate, mark, release, reserve } from "./arena";
import { getFloat, getInt, getPair, setInt } from "./pointers";

const MOST_INSERTED = 20;


@inline
function getKey(keys: usize, index: i32): u64 {
  return load<u64>(keys + ((<usize>index) << 3));
}

/** Bits that sort as the number does, with −0 equal to 0 and every NaN last. */
@inline
export function setKey(keys: usize, index: i32, value: f64): void {
  const bits = reinterpret<i64>(value + 0);
  store<i64>(keys + ((<usize>index) << 3), value != value ? -1 : bits ^ ((bits >> 63) | i64.MIN_VALUE));
}


@inline
function put(keys: usize, items: usize, index: i32, key: u64, item: i32): void {
  store<u64>(keys + ((<usize>index) << 3), key);
  setInt(items, index, item);
}

/** Sorts keys, and 32-bit items along with them. */
export function sortByKey(keys: usize, items: usize, n: i32): void {
  if (n <= MOST_INSERTED) {
    for (let next = 1; next < n; next++) {
      const key = getKey(keys, next);
      const item = getInt(items, next);
      let at = next;
      for (; at > 0 && getKey(keys, at - 1) > key; at--)
        put(keys, items, at, getKey(keys, at - 1), getInt(items, at - 1));
      put(keys, items, at, key, item);
    }
    return;
  }
  let lowest = getKey(keys, 0);
  let highest = lowest;
  for (let at = 1; at < n; at++) {
    lowest = min(lowest, getKey(keys, at));
    highest = max(highest, getKey(keys, at));
  }
  if (lowest == highest) return;
  const shift = <u64>max(64 - <i32>clz(highest - lowest) - min(31 - clz(n), 12), 0);
  const buckets = <i32>((highest - lowest) >> shift) + 1;
  const position = mark();
  const ends = allocate(4 * <f64>(buckets + 1));
  const copies = mark();
  const oldKeys = reserve(8 * <f64>n);
  const oldItems = reserve(4 * <f64>n);
  memory.copy(oldKeys, keys, (<usize>n) << 3);
  memory.copy(oldItems, items, (<usize>n) << 2);
  for (let at = 0; at < n; at++) {
    const next = <i32>((getKey(keys, at) - lowest) >> shift) + 1;
    setInt(ends, next, getInt(ends, next) + 1);
  }
  for (let bucket = 1; bucket < buckets; bucket++)
    setInt(ends, bucket, getInt(ends, bucket) + getInt(ends, bucket - 1));
  for (let at = 0; at < n; at++) {
    const key = getKey(oldKeys, at);
    const bucket = <i32>((key - lowest) >> shift);
    const target = getInt(ends, bucket);
    setInt(ends, bucket, target + 1);
    put(keys, items, target, key, getInt(oldItems, at));
  }
  release(copies);
  for (let bucket = 0, start = 0; bucket < buckets; bucket++) {
    const end = getInt(ends, bucket);
    if (end - start > 1) sortByKey(keys + ((<usize>start) << 3), items + ((<usize>start) << 2), end - start);
    start = end;
  }
  release(position);
}

/**
 * One step of a lexicographic sort. `order` lists rows, and `breaks` is 1 where a run of tied rows begins.
 * Sorts each run by `values`, marks the new runs, and returns how many there now are.
 */
export function refineOrder(order: usize, breaks: usize, n: i32, values: usize): i32 {
  const position = mark();
  const keys = reserve(8 * <f64>n);
  let runs = 0;
  for (let start = 0; start < n;) {
    let end = start + 1;
    while (end < n && getInt(breaks, end) == 0) end++;
    runs++;
    if (end - start > 1) {
      for (let at = start; at < end; at++) setKey(keys, at - start, getFloat(values, getInt(order, at)));
      sortByKey(keys, order + ((<usize>start) << 2), end - start);
      for (let at = 1; at < end - start; at++) {
        const differs = <i32>(getKey(keys, at) != getKey(keys, at - 1));
        setInt(breaks, start + at, differs);
        runs += differs;
      }
    }
    start = end;
  }
  release(position);
  return runs;
}

/** One more than the largest value if all are whole numbers from 0 to 255, and otherwise 0. */
export function digitBase(values: usize, n: i32): i32 {
  const top = f64x2.splat(255);
  let largest = f64x2.splat(0);
  for (let pair = 0; 2 * pair < n; pair++) {
    const digits = getPair(values, pair);
    if (!i64x2.all_true(f64x2.eq(digits, f64x2.pmin(top, f64x2.abs(f64x2.floor(digits)))))) return 0;
    largest = f64x2.pmax(largest, digits);
  }
  return <i32>max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1)) + 1;
}
