// Trees of depth 0 and 1. Here and above, a tree's cost is its loss plus `leafCost` for each leaf.
import { mark, release, reserve } from "../arena";
import { getFloat, getInt, setFloat, setInt } from "../pointers";
import { Column, sizesBelowCuts, Subset } from "./subset";

/** The cost of the best single leaf. Writes its arm, the first among equals. */
export function bestLeaf(bestArm: usize, pointer: usize): f64 {
  const subset = changetype<Subset>(pointer);
  let best: f64 = Infinity;
  for (let arm = 0; arm < subset.arms; arm++) {
    const losses = subset.armLosses(arm);
    let loss: f64 = 0;
    for (let row = 0; row < subset.rows; row++) loss += getFloat(losses, 2 * row);
    if (loss >= best) continue;
    best = loss;
    setInt(bestArm, 0, arm);
  }
  return best + subset.leafCost;
}

/** For each cut of a column, the cost of a leaf on one side of it, or ∞ if the leaf is too small. O(rows × arms). */
export function leafCosts(subset: Subset, column: Column, isRight: bool, sizesBelow: usize, minLeaf: f64): usize {
  const ranks = column.ranks;
  const costs = reserve(8 * <f64>(ranks + 1));
  for (let cut = 0; cut <= ranks; cut++) setFloat(costs, cut, Infinity);
  for (let arm = 0; arm < subset.arms; arm++) {
    const losses = subset.armLosses(arm);
    let cost = subset.leafCost;
    for (let step = 0; step < ranks - 1; step++) {
      const rank = isRight ? ranks - 1 - step : step;
      for (let at = getInt(column.starts, rank), end = getInt(column.starts, rank + 1); at < end; at++)
        cost += getFloat(losses, 2 * getInt(column.order, at));
      const cut = isRight ? rank : rank + 1;
      const size = isRight ? getFloat(sizesBelow, ranks) - getFloat(sizesBelow, cut) : getFloat(sizesBelow, cut);
      if (size >= minLeaf) lower(costs, cut, cost);
    }
  }
  return costs;
}


@inline
export function lower(costs: usize, index: i32, cost: f64): void {
  const old = v128.load64_zero(costs + ((<usize>index) << 3));
  setFloat(costs, index, f64x2.extract_lane(f64x2.pmin(old, f64x2.splat(cost)), 0));
}

/** The least sum of the two sides' costs, or `limit` if none is below that. Writes the first cut that gives it. */
export function cheapestCut(bestCut: usize, left: usize, right: usize, from: i32, to: i32, limit: f64): f64 {
  for (let cut = from; cut < to; cut++) {
    const cost = getFloat(left, cut) + getFloat(right, cut);
    if (cost >= limit) continue;
    limit = cost;
    setInt(bestCut, 0, cut);
  }
  return limit;
}

/** The cost of the best single split on a column, or `limit` if none is below that. Writes its cut. */
export function bestStump(bestCut: usize, pointer: usize, columnIndex: i32, minLeaf: f64, limit: f64): f64 {
  const subset = changetype<Subset>(pointer);
  const column = subset.column(columnIndex);
  const position = mark();
  const sizesBelow = reserve(8 * <f64>(column.ranks + 1));
  sizesBelowCuts(sizesBelow, pointer, columnIndex);
  const left = leafCosts(subset, column, false, sizesBelow, minLeaf);
  const right = leafCosts(subset, column, true, sizesBelow, minLeaf);
  const cost = cheapestCut(bestCut, left, right, 1, column.ranks, limit);
  release(position);
  return cost;
}
