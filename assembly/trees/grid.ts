// Lower bounds for trees of depth 2, from a coarse grid. Each column is cut into about 2 √rows buckets, and the rows of
// a bucket that a cut falls inside are counted as losing nothing. That is O(√rows) too little, about the amount by which
// chance sets the best tree apart from the rest, and it takes O(rows) for each pair of columns.
import { allocate, mark, release, reserve } from "../arena";
import { addFloat, getFloat, getInt, getPair, setFloat, setInt, setPair } from "../pointers";
import { Column, Subset } from "./subset";

const BUCKETS_PER_ROOT: f64 = 2;

/** A bucket takes ranks while they fit within `width` rows, so a common value is alone in its bucket. */
function fillBuckets(column: Column, width: i32): void {
  let buckets = 0;
  for (let rank = 0; rank < column.ranks;) {
    setInt(column.firstRanks, buckets++, rank);
    const end = getInt(column.starts, rank++) + width;
    while (rank < column.ranks && getInt(column.starts, rank + 1) <= end) rank++;
  }
  setInt(column.firstRanks, buckets, column.ranks);
  column.buckets = buckets;
}

/** Readies a subset for `bestFork`. What it reserves must last as long as the subset is searched. */
export function bucketSubset(pointer: usize): void {
  const subset = changetype<Subset>(pointer);
  const columns = subset.columns;
  const width = <i32>Math.ceil(Math.sqrt(subset.rows) / BUCKETS_PER_ROOT);
  subset.buckets = 0;
  for (let index = 0; index < columns; index++) {
    const column = subset.column(index);
    // Any two adjacent buckets hold more than `width` rows.
    column.firstRanks = reserve(4 * <f64>(min(column.ranks, 2 * (subset.rows / width) + 1) + 1));
    fillBuckets(column, width);
    column.firstBucket = subset.buckets;
    subset.buckets += column.buckets;
  }
  subset.pureMasks = reserve(16 * <f64>subset.buckets);
  const bucketOf = (subset.bucketOf = reserve(4 * <f64>subset.rows * <f64>columns));
  for (let index = 0; index < columns; index++) {
    const column = subset.column(index);
    const order = column.order;
    for (let bucket = 0, at = 0; bucket < column.buckets; bucket++) {
      const place = column.firstBucket + bucket;
      setPair(subset.pureMasks, place, i64x2.splat(column.isPure(bucket) ? -1 : 0));
      for (const end = column.bucketStart(bucket + 1); at < end; at++)
        setInt(bucketOf, getInt(order, at) * columns + index, place);
    }
  }
}


@inline
export function swapped(pair: v128): v128 {
  return v128.shuffle<f64>(pair, pair, 1, 0);
}


@inline
export function lesserLane(pair: v128): f64 {
  return f64x2.extract_lane(f64x2.pmin(pair, swapped(pair)), 0);
}


@inline
function addPair(buffer: usize, index: i32, pair: v128): void {
  setPair(buffer, index, f64x2.add(getPair(buffer, index), pair));
}

/** Adds the listed rows to the totals of their buckets in every column. `totals` is couples × buckets pairs. */
function addLosses(totals: usize, subset: Subset, order: usize, from: i32, to: i32): void {
  const columns = subset.columns;
  for (let couple = 0; couple < subset.couples; couple++) {
    const losses = subset.coupleLosses(couple);
    const sums = totals + ((<usize>couple * <usize>subset.buckets) << 4);
    for (let at = from; at < to; at++) {
      const row = getInt(order, at);
      const loss = getPair(losses, row);
      let places = subset.bucketOf + ((<usize>row * <usize>columns) << 2);
      const end = places + ((<usize>columns) << 2);
      for (; places + 16 <= end; places += 16) {
        addPair(sums, load<i32>(places), loss);
        addPair(sums, load<i32>(places, 4), loss);
        addPair(sums, load<i32>(places, 8), loss);
        addPair(sums, load<i32>(places, 12), loss);
      }
      for (; places < end; places += 4) addPair(sums, load<i32>(places), loss);
    }
  }
}

function addSizes(totals: usize, subset: Subset, order: usize, from: i32, to: i32): void {
  const columns = subset.columns;
  const bucketOf = subset.bucketOf;
  for (let at = from; at < to; at++) {
    const row = getInt(order, at);
    const size = getFloat(subset.sizes, row);
    for (let index = 0; index < columns; index++) addFloat(totals, getInt(bucketOf, row * columns + index), size);
  }
}

/** No split whose cut lies at the start of, or inside, the buckets from `first` to `last` loses less than this. */
function splitBound(subset: Subset, column: Column, totals: usize, first: i32, last: i32, before: usize): f64 {
  const masks = subset.pureMasks + ((<usize>column.firstBucket) << 4);
  const stride = (<usize>subset.buckets) << 4;
  const start = totals + ((<usize>column.firstBucket) << 4);
  const end = start + <usize>subset.couples * stride;
  let sum = f64x2.splat(0);
  for (let bucket = 0; bucket <= last; bucket++) {
    setPair(before, bucket, sum);
    sum = f64x2.add(sum, getPair(start, bucket));
  }
  for (let sums = start + stride; sums < end; sums += stride) {
    sum = f64x2.splat(0);
    for (let bucket = 0; bucket <= last; bucket++) {
      setPair(before, bucket, f64x2.pmin(getPair(before, bucket), sum));
      sum = f64x2.add(sum, getPair(sums, bucket));
    }
  }
  let best = f64x2.splat(Infinity);
  for (let sums = start; sums < end; sums += stride) {
    sum = f64x2.splat(0);
    let bucket = column.buckets - 1;
    for (; bucket > last; bucket--) sum = f64x2.add(sum, getPair(sums, bucket));
    for (; bucket >= first; bucket--) {
      const own = getPair(sums, bucket);
      const left = getPair(before, bucket);
      const right = f64x2.add(sum, v128.and(own, getPair(masks, bucket)));
      best = f64x2.pmin(best, f64x2.add(f64x2.pmin(left, swapped(left)), right));
      sum = f64x2.add(sum, own);
    }
  }
  return lesserLane(best);
}

/** As `splitBound`, over the cuts that may leave a size of `needed` on both sides. */
function legalSplitBound(subset: Subset, column: Column, totals: usize, sizes: usize, needed: f64, before: usize): f64 {
  const own = sizes + ((<usize>column.firstBucket) << 3);
  let first = -1;
  let last = column.buckets;
  for (let size: f64 = 0; size < needed && first < last - 1;) size += getFloat(own, ++first);
  for (let size: f64 = 0; size < needed && last > 0;) size += getFloat(own, --last);
  if (column.isPure(first)) first++;
  return first > last ? Infinity : splitBound(subset, column, totals, first, last, before);
}

/**
 * Returns buckets × columns bounds. Entry (b, k) is at most the cost of any split on column k of the rows on one side
 * of a root cut, for the root cuts at the start of, or inside, the root column's bucket b.
 */
export function childBounds(subset: Subset, root: Column, isRight: bool, minLeaf: f64): usize {
  const columns = subset.columns;
  const bounds = reserve(8 * <f64>root.buckets * <f64>columns);
  const position = mark();
  const totals = allocate(16 * <f64>subset.buckets * <f64>subset.couples);
  const sizes = allocate(8 * <f64>subset.buckets);
  const before = reserve(16 * <f64>subset.buckets);
  const isLimited = minLeaf > subset.leastSize;
  let edge = isRight ? subset.rows : 0;
  for (let step = 0; step < root.buckets; step++) {
    const bucket = isRight ? root.buckets - 1 - step : step;
    const isPure = root.isPure(bucket);
    const hasCut = bucket > 0 || !isPure;
    const next = hasCut ? root.bucketStart(isRight && !isPure ? bucket + 1 : bucket) : edge;
    addLosses(totals, subset, root.order, min(edge, next), max(edge, next));
    if (isLimited) addSizes(sizes, subset, root.order, min(edge, next), max(edge, next));
    edge = next;
    // The rows left out may be the ones that make a leaf large enough.
    let needed = isLimited ? minLeaf : 0;
    if (isLimited && !isPure)
      for (let at = root.bucketStart(bucket); at < root.bucketStart(bucket + 1); at++)
        needed -= getFloat(subset.sizes, getInt(root.order, at));
    for (let index = 0; index < columns; index++) {
      const column = subset.column(index);
      let loss: f64 = Infinity;
      if (hasCut && column.ranks > 1)
        loss =
          needed > 0
            ? legalSplitBound(subset, column, totals, sizes, needed, before)
            : splitBound(subset, column, totals, 0, column.buckets - 1, before);
      setFloat(bounds, bucket * columns + index, loss + 2 * subset.leafCost);
    }
  }
  release(position);
  return bounds;
}
