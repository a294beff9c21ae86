// Searches linear rules "treat if x'β > 0" for the largest total gain of the treated.
//
// Along β + t d each subject switches once, at u = t / (1 + |t|) in (−1, 1), so the objective is a step function.
// Switches are dealt into buckets of u; a bucket's sum and positive sum bound the objective inside it, and only the
// buckets that can matter are sorted. A line is thus solved exactly in O(n p).
//
// The best rule often lies in a sliver that random lines would miss. So a warm walk stops just beside a subject's switch
// and holds up to p − 2 such subjects there: it runs along the edges of the regions, where slivers are as easy to meet as any.
import { allocate, allocateVector, columnBytes, mark, release, reserve } from "./arena";
import { storeRow } from "./lanes";
import { dealSwitches } from "./lines/deal";
import { drawDirection, moveAlong, normalise, shortBytes } from "./lines/direction";
import { COLUMN_BYTES, createLine, Line } from "./lines/line";
import { accumulateLevels, listPromising, sortMembers } from "./lines/promising";
import { chooseStep, tabulateGumbels } from "./lines/steps";
import { gatherPair, listNonZero } from "./pack";
import { getFloat, setInt, setPair, sumLanes } from "./pointers";
import { uniform } from "./random";
import { copy } from "./vector";

/** Steps this many times the heat below the best are never taken. */
const REACH: f64 = 4;

/** Adds those of two subjects' gains whose scores are above 0, in turn. */
@inline
function addTreated(total: f64, gains: v128, scores: v128): f64 {
  const treated = v128.and(gains, f64x2.gt(scores, f64x2.splat(0)));
  return total + f64x2.extract_lane(treated, 0) + f64x2.extract_lane(treated, 1);
}

/** Copies the listed rows into the line's blocks. */
function fillBlocks(line: Line, x: usize, gains: usize, n: i32, offsets: usize): void {
  const p = line.p,
    stride = COLUMN_BYTES * (p + 1);
  const end = offsets + ((<usize>line.n) << 2);
  for (let column = 0; column <= p; column++) {
    const source = column < p ? x + columnBytes(n) * column : gains;
    let block = line.blocks + COLUMN_BYTES * column;
    for (let at = offsets; at < end; at += 32, block += stride)
      storeRow(
        block,
        gatherPair(source, at),
        gatherPair(source, at + 8),
        gatherPair(source, at + 16),
        gatherPair(source, at + 24),
      );
    for (let lane = line.n; lane & 7; lane++) store<f64>(block - stride + ((lane & 7) << 3), 0);
  }
}

/** The total gain of the rule, and the sum of the gains' sizes. */
function totalsOf(line: Line, coefficients: usize): v128 {
  const last = coefficients + ((<usize>line.p) << 3);
  let total: f64 = 0;
  let near = f64x2.splat(0);
  let far = near;
  for (let left = line.n, block = line.blocks; left > 0; left -= 8, block += COLUMN_BYTES) {
    let s0 = f64x2.splat(0);
    let s1 = s0,
      s2 = s0,
      s3 = s0;
    for (let coefficient = coefficients; coefficient < last; coefficient += 8, block += COLUMN_BYTES) {
      const factor = v128.load64_splat(coefficient);
      s0 = f64x2.add(s0, f64x2.mul(factor, v128.load(block)));
      s1 = f64x2.add(s1, f64x2.mul(factor, v128.load(block, 16)));
      s2 = f64x2.add(s2, f64x2.mul(factor, v128.load(block, 32)));
      s3 = f64x2.add(s3, f64x2.mul(factor, v128.load(block, 48)));
    }
    const g0 = v128.load(block),
      g1 = v128.load(block, 16),
      g2 = v128.load(block, 32),
      g3 = v128.load(block, 48);
    total = addTreated(addTreated(addTreated(addTreated(total, g0, s0), g1, s1), g2, s2), g3, s3);
    near = f64x2.add(f64x2.add(near, f64x2.abs(g0)), f64x2.abs(g2));
    far = f64x2.add(f64x2.add(far, f64x2.abs(g1)), f64x2.abs(g3));
  }
  return f64x2.replace_lane(f64x2.splat(total), 1, sumLanes(f64x2.add(near, far)));
}

/**
 * Walks `coefficients` along `lines` random directions, and writes the best rule met to `best`. Returns that rule's total gain.
 * `heat` is in units of the mean size of a gain; at 0 each line's best step is taken. The columns should be orthonormal.
 */
export function searchLines(
  coefficients: usize,
  best: usize,
  x: usize,
  p: i32,
  gains: usize,
  n: i32,
  lines: i32,
  heat: f64,
  stream: usize,
): f64 {
  const bytes = shortBytes(p);
  normalise(coefficients, bytes);
  copy(best, coefficients, p);
  tabulateGumbels();
  const position = mark();
  const offsets = reserve(4 * (<f64>n + 8));
  const kept = listNonZero(offsets, gains, n);
  const line = createLine(kept, p);
  fillBlocks(line, x, gains, n, offsets);
  const totals = totalsOf(line, coefficients);
  const size = f64x2.extract_lane(totals, 1);
  const tolerance = 1e-12 * size,
    warmth = (heat * size) / kept;
  const direction = allocateVector(p);
  const axes = allocate(<f64>bytes * p);
  const pairs = reserve(32 * <f64>p);
  const held = reserve(4 * <f64>p);
  let bestGain = f64x2.extract_lane(totals, 0);
  let holding = 0,
    ready = 0;
  for (let done = 0; done < lines && kept > 0; done++) {
    drawDirection(direction, coefficients, line, held, holding, axes, ready, stream);
    for (let column = 0; column < p; column++) {
      setPair(pairs, 2 * column, f64x2.splat(-getFloat(coefficients, column)));
      setPair(pairs, 2 * column + 1, f64x2.splat(getFloat(direction, column)));
    }
    const bar = accumulateLevels(line, dealSwitches(line, pairs)) - (REACH * warmth + tolerance);
    const count = listPromising(line, bar);
    sortMembers(line, count);
    chooseStep(line, count, bar, bestGain - tolerance, warmth, tolerance, stream);
    if (line.best > bestGain + tolerance) {
      bestGain = line.best;
      moveAlong(best, coefficients, direction, line.bestAt, bytes);
    }
    moveAlong(coefficients, coefficients, direction, line.chosenAt, bytes);
    ready = holding;
    if (line.touched >= 0 && p > 2) {
      ready = holding < p - 2 ? holding++ : <i32>(uniform(stream) * holding);
      setInt(held, ready, line.touched);
    }
  }
  release(position);
  return bestGain;
}
