// Trees of depth 2 with a given root column. The grid rules out most root cuts and child columns, and the sweep settles
// the rest: at worst O(rows log rows) for each child column and pair of arms.
import { mark, release, reserve } from "../arena";
import { getFloat, getInt, setFloat, setInt } from "../pointers";
import { childBounds } from "./grid";
import { cheapestCut, leafCosts, lower } from "./stump";
import { Column, sizesBelowCuts, Subset } from "./subset";
import { sweepChild } from "./sweep";

/** What is known of the subtrees on one side of the root. */
@unmanaged
class Side {
  isRight: bool;
  /** For each root cut, the cost of the best subtree found so far; ∞ where the side is too small. */
  costs: usize;
  /** From `childBounds`. */
  bounds: usize;
  /** For each root bucket, a cost that no subtree at its cuts is below. */
  floors: usize;
}

function setFloorsToCosts(side: Side, root: Column): void {
  for (let bucket = 0, cut = 0; bucket < root.buckets; bucket++) {
    setFloat(side.floors, bucket, Infinity);
    for (const end = getInt(root.firstRanks, bucket + 1); cut < end; cut++)
      lower(side.floors, bucket, getFloat(side.costs, cut));
  }
}

function boundSide(subset: Subset, root: Column, isRight: bool, sizesBelow: usize, minLeaf: f64): Side {
  const side = changetype<Side>(reserve(<f64>offsetof<Side>()));
  side.isRight = isRight;
  side.costs = leafCosts(subset, root, isRight, sizesBelow, minLeaf);
  side.bounds = childBounds(subset, root, isRight, minLeaf);
  side.floors = reserve(8 * <f64>root.buckets);
  setFloorsToCosts(side, root);
  for (let bucket = 0; bucket < root.buckets; bucket++)
    for (let child = 0; child < subset.columns; child++)
      lower(side.floors, bucket, getFloat(side.bounds, bucket * subset.columns + child));
  return side;
}

/** Appends a bucket's cuts to a list, in the order in which the side grows, and returns the list's new length. */
function listCuts(cuts: usize, count: i32, root: Column, bucket: i32, isRight: bool): i32 {
  const from = max(getInt(root.firstRanks, bucket), 1);
  const to = getInt(root.firstRanks, bucket + 1);
  for (let step = 0; step < to - from; step++) setInt(cuts, count++, isRight ? to - 1 - step : from + step);
  return count;
}

/** Tries the child column with the lowest bound in one bucket, and strikes it off there. */
function probe(side: Side, subset: Subset, root: Column, bucket: i32, cuts: usize, minLeaf: f64): void {
  for (let child = 0; child < subset.columns; child++) {
    const entry = bucket * subset.columns + child;
    if (getFloat(side.bounds, entry) > getFloat(side.floors, bucket)) continue;
    const count = listCuts(cuts, 0, root, bucket, side.isRight);
    sweepChild(side.costs, subset, root, subset.column(child), side.isRight, cuts, count, minLeaf);
    setFloat(side.bounds, entry, Infinity);
    return;
  }
}

/** Makes a side's costs exact wherever they can be part of a tree that costs less than `limit`. */
function settle(side: Side, other: Side, subset: Subset, root: Column, cuts: usize, minLeaf: f64, limit: f64): void {
  for (let child = 0; child < subset.columns; child++) {
    let count = 0;
    for (let step = 0; step < root.buckets; step++) {
      const bucket = side.isRight ? root.buckets - 1 - step : step;
      if (getFloat(side.bounds, bucket * subset.columns + child) + getFloat(other.floors, bucket) < limit)
        count = listCuts(cuts, count, root, bucket, side.isRight);
    }
    if (count > 0) sweepChild(side.costs, subset, root, subset.column(child), side.isRight, cuts, count, minLeaf);
  }
  setFloorsToCosts(side, root);
}

/**
 * The cost of the best tree of depth at most 2 whose root splits on a column, or `limit` if none is below that.
 * Writes the root's cut. The subset must have been through `bucketSubset`.
 */
export function bestFork(bestCut: usize, pointer: usize, columnIndex: i32, minLeaf: f64, limit: f64): f64 {
  const subset = changetype<Subset>(pointer);
  const root = subset.column(columnIndex);
  if (root.ranks < 2) return limit;
  const position = mark();
  const sizesBelow = reserve(8 * <f64>(root.ranks + 1));
  sizesBelowCuts(sizesBelow, pointer, columnIndex);
  const left = boundSide(subset, root, false, sizesBelow, minLeaf);
  const right = boundSide(subset, root, true, sizesBelow, minLeaf);
  const found = reserve(4);
  let cost = limit;
  if (cheapestCut(found, left.floors, right.floors, 0, root.buckets, limit) < limit) {
    // A good tree from the most promising bucket rules out more of the others. Its equals stay in, for the first to win.
    const cuts = reserve(4 * <f64>root.ranks);
    probe(left, subset, root, getInt(found, 0), cuts, minLeaf);
    probe(right, subset, root, getInt(found, 0), cuts, minLeaf);
    const bar = min(limit, cheapestCut(found, left.costs, right.costs, 1, root.ranks, limit) + 1);
    settle(left, right, subset, root, cuts, minLeaf, bar);
    settle(right, left, subset, root, cuts, minLeaf, bar);
    cost = cheapestCut(bestCut, left.costs, right.costs, 1, root.ranks, limit);
  }
  release(position);
  return cost;
}
