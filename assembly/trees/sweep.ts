// The exact best split of a growing set of rows, on one column and between two arms a and b, in O(log ranks) a row.
//
// A segment tree over the column's ranks holds two pairs at each vertex: the losses of giving all its rows a, or b; and
// the least losses of giving a before a cut and b from it on, or b and then a, over the cuts just before its ranks.
import { allocate, mark, release, reserve } from "../arena";
import { addFloat, getFloat, getInt, getPair, setPair } from "../pointers";
import { lesserLane, swapped } from "./grid";
import { lower } from "./stump";
import { Column, Subset } from "./subset";


@inline
function joined(leftSum: v128, leftBest: v128, rightSum: v128, rightBest: v128): v128 {
  return f64x2.pmin(f64x2.add(leftBest, swapped(rightSum)), f64x2.add(leftSum, rightBest));
}


@inline
function combine(tree: usize, vertex: i32): void {
  const children = tree + ((<usize>vertex) << 6);
  const leftSum = v128.load(children);
  const rightSum = v128.load(children, 32);
  setPair(tree, 2 * vertex, f64x2.add(leftSum, rightSum));
  setPair(tree, 2 * vertex + 1, joined(leftSum, v128.load(children, 16), rightSum, v128.load(children, 48)));
}

/** Mends a leaf's ancestors. The pairs on the way up stay in registers, and only siblings are read. */
@inline
function mendAbove(tree: usize, leaf: i32): void {
  let sum = getPair(tree, 2 * leaf);
  let best = swapped(sum);
  for (let vertex = leaf; vertex > 1;) {
    const otherSum = getPair(tree, 2 * (vertex ^ 1));
    const otherBest = getPair(tree, 2 * (vertex ^ 1) + 1);
    const isRight = i64x2.splat(-(<i64>(vertex & 1)));
    const cutHere = f64x2.add(best, v128.bitselect(otherSum, swapped(otherSum), isRight));
    const cutThere = f64x2.add(otherBest, v128.bitselect(swapped(sum), sum, isRight));
    best = f64x2.pmin(cutHere, cutThere);
    sum = f64x2.add(sum, otherSum);
    vertex >>= 1;
    setPair(tree, 2 * vertex, sum);
    setPair(tree, 2 * vertex + 1, best);
  }
}

/** The least loss over the cuts from `first` to `last`. Climbs from both, with the pairs that count only those cuts. */
function bestBetween(tree: usize, leaves: i32, first: i32, last: i32): f64 {
  const none = f64x2.splat(Infinity);
  let low = leaves + first;
  let high = leaves + last;
  let lowBest = getPair(tree, 2 * low + 1);
  let highBest = getPair(tree, 2 * high + 1);
  for (; low > 1; low >>= 1, high >>= 1) {
    const isApart = low >> 1 != high >> 1;
    const lowOther = getPair(tree, 2 * (low ^ 1));
    const highOther = getPair(tree, 2 * (high ^ 1));
    lowBest =
      low & 1
        ? f64x2.add(lowOther, lowBest)
        : joined(getPair(tree, 2 * low), lowBest, lowOther, isApart ? getPair(tree, 2 * (low ^ 1) + 1) : none);
    highBest =
      high & 1
        ? joined(highOther, isApart ? getPair(tree, 2 * (high ^ 1) + 1) : none, getPair(tree, 2 * high), highBest)
        : f64x2.add(highBest, swapped(highOther));
  }
  return lesserLane(f64x2.pmin(lowBest, highBest));
}

/** For each listed root cut, the first and the last cut of `child` that leave `minLeaf` on both sides. */
function legalCuts(
  subset: Subset,
  root: Column,
  child: Column,
  isRight: bool,
  cuts: usize,
  count: i32,
  minLeaf: f64,
): usize {
  const ranges = reserve(8 * <f64>count);
  const sizes = allocate(8 * <f64>child.ranks);
  // Rows only arrive, so the range only widens. `below` is the size before `first`, and `above` that from `last` on.
  let first = child.ranks;
  let last = 0;
  let below: f64 = 0;
  let above: f64 = 0;
  let edge = isRight ? subset.rows : 0;
  for (let step = 0; step < count; step++) {
    const next = getInt(root.starts, getInt(cuts, step));
    for (let at = min(edge, next), end = max(edge, next); at < end; at++) {
      const row = getInt(root.order, at);
      const rank = getInt(child.rank, row);
      const size = getFloat(subset.sizes, row);
      addFloat(sizes, rank, size);
      if (rank < first) below += size;
      if (rank >= last) above += size;
    }
    edge = next;
    while (below - getFloat(sizes, first - 1) >= minLeaf) below -= getFloat(sizes, --first);
    while (above - getFloat(sizes, last) >= minLeaf) above -= getFloat(sizes, last++);
    store<i32>(ranges + ((<usize>step) << 3), first);
    store<i32>(ranges + ((<usize>step) << 3), last, 4);
  }
  return ranges;
}

/**
 * Lowers `costs[c]` to the cost of the best split on `child` of the rows on one side of root cut c, for each c in `cuts`.
 * They are listed so that the side grows.
 */
export function sweepChild(
  costs: usize,
  subset: Subset,
  root: Column,
  child: Column,
  isRight: bool,
  cuts: usize,
  count: i32,
  minLeaf: f64,
): void {
  const position = mark();
  const ranges = minLeaf > subset.leastSize ? legalCuts(subset, root, child, isRight, cuts, count, minLeaf) : 0;
  const height = 32 - clz(child.ranks - 1);
  const leaves = 1 << height;
  const tree = reserve(64 * <f64>leaves);
  const order = root.order;
  const ranks = child.rank;
  for (let a = 1; a < subset.arms; a++)
    for (let b = 0; b < a; b++) {
      memory.fill(tree, 0, (<usize>leaves) << 6);
      const lossesA = subset.armLosses(a);
      const lossesB = subset.armLosses(b);
      let edge = isRight ? subset.rows : 0;
      for (let step = 0; step < count; step++) {
        const cut = getInt(cuts, step);
        const next = getInt(root.starts, cut);
        const isRebuilt = abs(next - edge) > child.ranks / height;
        for (let at = min(edge, next), end = max(edge, next); at < end; at++) {
          const row = getInt(order, at);
          const leaf = leaves + getInt(ranks, row);
          const loss = f64x2(getFloat(lossesA, 2 * row), getFloat(lossesB, 2 * row));
          const sum = f64x2.add(getPair(tree, 2 * leaf), loss);
          setPair(tree, 2 * leaf, sum);
          setPair(tree, 2 * leaf + 1, swapped(sum));
          if (!isRebuilt) mendAbove(tree, leaf);
        }
        edge = next;
        if (isRebuilt)
          for (let low = leaves >> 1, high = (leaves + child.ranks - 1) >> 1; low > 0; low >>= 1, high >>= 1)
            for (let vertex = low; vertex <= high; vertex++) combine(tree, vertex);
        // With no limit on size, a cut that leaves one side empty does no harm: it costs more than the single leaf.
        let cost = lesserLane(getPair(tree, 3)) + 2 * subset.leafCost;
        if (ranges) {
          const first = getInt(ranges, 2 * step);
          const last = getInt(ranges, 2 * step + 1);
          if (first > last || cost >= getFloat(costs, cut)) continue;
          cost = bestBetween(tree, leaves, first, last) + 2 * subset.leafCost;
        }
        lower(costs, cut, cost);
      }
    }
  release(position);
}
