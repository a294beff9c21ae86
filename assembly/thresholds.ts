// Exact threshold searches. Subjects are grouped by the rank of their covariate, ties together,
// and a cut c treats the ranks below c: 0 treats nobody and `ranks` treats everyone.
import { allocate, mark, release, reserveVector } from "./arena";
import { groupSums } from "./groups";
import { addFloat, getFloat, getInt, getPair, setFloat, setInt, setPair } from "./pointers";

/**
 * The best cut for the given gains of treating, in O(n). Writes the first and last cut of the first optimal
 * run to `cuts` and returns its total gain. Totals within `tolerance` count as equal.
 */
export function scanThreshold(
  cuts: usize,
  starts: usize,
  members: usize,
  ranks: i32,
  gains: usize,
  tolerance: f64,
): f64 {
  const position = mark();
  const totals = reserveVector(ranks);
  groupSums(totals, starts, members, ranks, gains, false);
  let running: f64 = 0;
  let best: f64 = 0;
  let first = 0;
  let last = 0;
  for (let cut = 1; cut <= ranks; cut++) {
    running += getFloat(totals, cut - 1);
    if (running > best + tolerance) {
      best = running;
      first = last = cut;
    } else if (last == cut - 1 && running >= best - tolerance) {
      last = cut;
    }
  }
  setInt(cuts, 0, first);
  setInt(cuts, 1, last);
  release(position);
  return best;
}

/** Entries 2 v and 2 v + 1 of the segment tree hold vertex v's sum and its largest prefix sum. */
@inline
function combine(tree: usize, vertex: i32): void {
  const children = tree + ((<usize>vertex) << 5);
  const leftSum = load<f64>(children);
  const across = f64x2.splat(leftSum + load<f64>(children, 24));
  setFloat(tree, 2 * vertex, leftSum + load<f64>(children, 16));
  setFloat(tree, 2 * vertex + 1, f64x2.extract_lane(f64x2.pmax(v128.load64_splat(children + 8), across), 0));
}


@inline
function addToLeaf(tree: usize, leaf: i32, gain: f64): void {
  addFloat(tree, 2 * leaf, gain);
  setFloat(tree, 2 * leaf + 1, max(getFloat(tree, 2 * leaf), 0));
}

/** Adds to a leaf and mends its ancestors. The pair on the way up stays in a register, and only siblings are read. */
@inline
function updateLeaf(tree: usize, leaf: i32, gain: f64): void {
  const total = f64x2.splat(getFloat(tree, 2 * leaf) + gain);
  const keepSum = f64x2.replace_lane(f64x2.splat(0), 0, -Infinity);
  let pair = f64x2.pmax(total, keepSum);
  for (let vertex = leaf; vertex > 1; vertex >>= 1) {
    setPair(tree, vertex, pair);
    const sibling = getPair(tree, vertex ^ 1);
    const isRight = i64x2.splat(-(<i64>(vertex & 1)));
    const left = v128.bitselect(sibling, pair, isRight);
    const right = v128.bitselect(pair, sibling, isRight);
    pair = f64x2.pmax(f64x2.add(v128.shuffle<f64>(left, left, 0, 0), right), v128.shuffle<f64>(keepSum, left, 0, 3));
  }
  setPair(tree, 1, pair);
}

/**
 * The best pair of cuts at two stages, in O(n log n): sweeps the first cut while a segment tree holds the best
 * second one. `firstGains` are for a subject untreated at the second stage; the second stage's gains are given for
 * both first treatments, with its ranks (−1 if not eligible). Writes the first cut and returns the total gain.
 */
export function sweepThresholds(
  cut: usize,
  starts: usize,
  members: usize,
  ranks: i32,
  firstGains: usize,
  secondRank: usize,
  secondRanks: i32,
  afterControl: usize,
  afterTreatment: usize,
  n: i32,
  tolerance: f64,
): f64 {
  const position = mark();
  const leaves = secondRanks <= 1 ? 1 : 1 << (32 - clz(secondRanks - 1));
  const tree = allocate(32 * <f64>leaves);
  for (let subject = 0; subject < n; subject++) {
    const rank = getInt(secondRank, subject);
    if (rank >= 0) addToLeaf(tree, leaves + rank, getFloat(afterControl, subject));
  }
  for (let vertex = leaves - 1; vertex >= 1; vertex--) combine(tree, vertex);
  let running: f64 = 0;
  let best = getFloat(tree, 3);
  let bestCut = 0;
  for (let rank = 0, at = 0; rank < ranks; rank++) {
    for (const end = getInt(starts, rank + 1); at < end; at++) {
      const subject = getInt(members, at);
      running += getFloat(firstGains, subject);
      const change = getFloat(afterTreatment, subject) - getFloat(afterControl, subject);
      const leaf = leaves + getInt(secondRank, subject);
      if (leaf < leaves || change == 0) continue;
      updateLeaf(tree, leaf, change);
    }
    if (running + getFloat(tree, 3) > best + tolerance) {
      best = running + getFloat(tree, 3);
      bestCut = rank + 1;
    }
  }
  setInt(cut, 0, bestCut);
  release(position);
  return best;
}

/** out = 1 for the subjects whose rank is below the cut, else 0. */
export function treatBelow(out: usize, rank: usize, cut: i32, n: i32): void {
  for (let subject = 0; subject < n; subject++)
    setFloat(out, subject, <f64>(<i32>(<u32>getInt(rank, subject) < <u32>cut)));
}
