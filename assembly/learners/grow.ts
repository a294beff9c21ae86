// One Newton tree, level by level. Only the lighter child of a split is tallied: the other is its parent less that.
// So a tree of depth d costs at most (d + 1) / 2 passes over the listed columns.
import { mark, release, reserve } from "../arena";
import { addFloat, getFloat, getInt, getPair, setFloat, setInt, setPair } from "../pointers";
import { uniform } from "../random";
import { fillHistograms, HISTOGRAM_BYTES, listNode, subtractHistograms } from "./histograms";
import { addLeaves, binBytes, BINS, routeLevel } from "./route";

/** As a node's last bin on the left, this sends every row there. */
const NO_SPLIT = BINS - 1;
/** Scores and curvatures this close differ only by rounding. */
const TIE: f64 = 1e-10;
/** Room for the scores of two pairs of columns: the best so far, and the one at hand. */
const CUT_SCORES = memory.data(2 * 16 * BINS, 16);

/**
 * Scores every cut of two adjacent histograms, side by side, and returns the best score of each. A score is the sum over both
 * sides of residual² / (curvature + ridge), or 0 if a side's curvature is below `least`.
 */
function scoreCuts(scores: usize, histograms: usize, cuts: i32, total: v128, ridge: f64, least: f64): v128 {
  const residual = f64x2.splat(f64x2.extract_lane(total, 0));
  const curvature = f64x2.splat(f64x2.extract_lane(total, 1) + 2 * ridge);
  const floor = f64x2.splat((least + ridge) * (1 - TIE));
  let left = f64x2.splat(0);
  let below = f64x2.splat(ridge);
  let best = left;
  for (const end = histograms + ((<usize>cuts) << 4); histograms < end; histograms += 16, scores += 16) {
    const first = v128.load(histograms);
    const second = v128.load(histograms, HISTOGRAM_BYTES);
    left = f64x2.add(left, v128.shuffle<f64>(first, second, 0, 2));
    below = f64x2.add(below, v128.shuffle<f64>(first, second, 1, 3));
    const right = f64x2.sub(residual, left);
    const above = f64x2.sub(curvature, below);
    const both = f64x2.add(f64x2.mul(f64x2.mul(left, left), above), f64x2.mul(f64x2.mul(right, right), below));
    const score = v128.and(f64x2.div(both, f64x2.mul(below, above)), f64x2.ge(f64x2.pmin(below, above), floor));
    v128.store(scores, score);
    best = f64x2.pmax(best, score);
  }
  return best;
}

/** Cuts with only empty bins between them are equally good, and the middle one serves new rows best. */
function middleOfBest(scores: usize, cuts: i32, enough: f64): i32 {
  let first = 0;
  while (getFloat(scores, 2 * first) < enough) first++;
  let last = first;
  while (last + 1 < cuts && getFloat(scores, 2 * last + 2) >= enough) last++;
  return (first + last) >> 1;
}

/** Writes the node's column and cut, and returns the place of that column in the list, or −1 if no split gains. */
function chooseSplit(
  split: usize,
  histograms: usize,
  total: v128,
  cutCounts: usize,
  columns: usize,
  width: i32,
  offered: usize,
  taken: usize,
  takenByCut: usize,
  ridge: f64,
  least: f64,
): i32 {
  const residual = f64x2.extract_lane(total, 0);
  const unsplit = (residual * residual) / (f64x2.extract_lane(total, 1) + ridge);
  let scores = CUT_SCORES;
  let bestScores: usize = 0;
  let best = unsplit;
  let chosen = -1;
  for (let index = 0; index < width; index += 2) {
    const next = min(index + 1, width - 1);
    const cuts = max(getInt(cutCounts, getInt(columns, index)), getInt(cutCounts, getInt(columns, next)));
    const found = scoreCuts(scores, histograms + HISTOGRAM_BYTES * index, cuts, total, ridge, least);
    for (let at = index; at <= next; at++) {
      const score = at == index ? f64x2.extract_lane(found, 0) : f64x2.extract_lane(found, 1);
      if (score > unsplit) addFloat(offered, getInt(columns, at), score - unsplit);
      if (!(score > best * (1 + TIE))) continue;
      best = score;
      chosen = at;
      bestScores = scores + 8 * (at - index);
    }
    if (chosen >= index) scores = 2 * CUT_SCORES + HISTOGRAM_BYTES - scores;
  }
  if (chosen < 0) return -1;
  const column = getInt(columns, chosen);
  const cut = middleOfBest(bestScores, getInt(cutCounts, column), best * (1 - TIE));
  setInt(split, 0, column);
  setInt(split, 1, cut);
  addFloat(taken, column, best - unsplit);
  addFloat(takenByCut, BINS * column + cut, best - unsplit);
  return chosen;
}

function sumBins(histogram: usize, count: i32): v128 {
  let total = f64x2.splat(0);
  for (let bin = 0; bin < count; bin++) total = f64x2.add(total, getPair(histogram, bin));
  return total;
}

/**
 * Grows a tree on a random half of the rows outside `heldFrom` to `heldTo`, and adds it to the scores of all n. `cutCounts` is by column.
 * Adds each column's best gain at every node to `offered`, and the gains of the splits that were made to `taken` and `takenByCut`.
 */
export function growBoostedTree(
  tree: usize,
  scores: usize,
  pairs: usize,
  bins: usize,
  cutCounts: usize,
  n: i32,
  heldFrom: i32,
  heldTo: i32,
  stream: usize,
  columns: usize,
  width: i32,
  offered: usize,
  taken: usize,
  takenByCut: usize,
  depth: i32,
  rate: f64,
  ridge: f64,
  least: f64,
): void {
  const position = mark();
  const half = <u32>(uniform(stream) * 4294967296.0);
  const drawn = ((<u64>half) << 32) | (<u64>~half);
  const nodeBytes = HISTOGRAM_BYTES * ((width + 3) & ~3);
  const nodes = reserve(<f64>binBytes(n) + 64);
  const rows = reserve(4 * <f64>n);
  const totals = reserve(<f64>(32 << depth));
  // Where each node's histograms are, or 0 if it is not to be split.
  const histogramsOf = reserve(<f64>(8 << depth));
  memory.fill(histogramsOf, 0, 8 << depth);
  memory.fill(nodes, 1, binBytes(n));

  for (let level = 0; level < depth; level++) {
    for (let node = 1 << level; node < 2 << level; node++) {
      const parent = <usize>getInt(histogramsOf, node >> 1);
      const isLighter = f64x2.extract_lane(getPair(totals, node), 1) < f64x2.extract_lane(getPair(totals, node ^ 1), 1);
      if (node > 1 && (node & 1 || parent == 0)) continue;
      const tallied = node == 1 || isLighter ? node : node + 1;
      const histograms = reserve(<f64>nodeBytes);
      const count = listNode(
        rows,
        listNode(rows, 0, nodes, tallied, drawn, 0, heldFrom),
        nodes,
        tallied,
        drawn,
        heldTo,
        n,
      );
      fillHistograms(histograms, bins, n, columns, width, pairs, rows, count);
      setInt(histogramsOf, tallied, <i32>histograms);
      if (node == 1) setPair(totals, 1, sumBins(histograms, BINS));
      else {
        subtractHistograms(parent, histograms, width);
        setInt(histogramsOf, tallied ^ 1, <i32>parent);
      }
    }
    for (let node = 1 << level; node < 2 << level; node++) {
      const histograms = <usize>getInt(histogramsOf, node);
      const total = getPair(totals, node);
      const split = tree + ((<usize>node) << 3);
      setInt(split, 0, 0);
      setInt(split, 1, NO_SPLIT);
      const chosen = histograms
        ? chooseSplit(split, histograms, total, cutCounts, columns, width, offered, taken, takenByCut, ridge, least)
        : -1;
      if (chosen < 0) setInt(histogramsOf, node, 0);
      const left = chosen < 0 ? total : sumBins(histograms + HISTOGRAM_BYTES * chosen, getInt(split, 1) + 1);
      setPair(totals, 2 * node, left);
      setPair(totals, 2 * node + 1, f64x2.sub(total, left));
    }
    routeLevel(nodes, tree, level, bins, n);
  }
  for (let leaf = 1 << depth; leaf < 2 << depth; leaf++) {
    const total = getPair(totals, leaf);
    setFloat(tree, leaf, (rate * f64x2.extract_lane(total, 0)) / (f64x2.extract_lane(total, 1) + ridge));
  }
  addLeaves(scores, nodes, tree, n);
  release(position);
}
