// Searches linear rules "treat if x'β > 0" for the largest total gain of the treated.
//
// Along β + t d each subject switches once, at u = t / (1 + |t|) in (−1, 1), so the objective is a step function.
// Switches are dealt into buckets of u; a bucket's sum and positive sum bound the objective inside it, and only the
// buckets that can matter are sorted. A line is thus solved exactly in O(n p).
//
// The best rule often lies in a sliver that random lines would miss. So a warm walk stops just beside a subject's switch
// and holds up to p − 2 such subjects there: it runs along the edges of the regions, where slivers are as easy to meet as any.
import { allocate, allocateVector, columnBytes, mark, release, reserve, reserveVector } from "./arena";
import { normal } from "./distributions";
import { listNonZero, packColumn } from "./pack";
import { getFloat, getInt, getPair, setFloat, setInt, setPair, sumLanes } from "./pointers";
import { times } from "./products";
import { uniform } from "./random";
import { setKey, sortByKey } from "./sort";
import { absolute, addScaled, copy, dot, rescale, sum } from "./vector";

/** A narrower step is rounding error between tied subjects. */
const NARROWEST_STEP: f64 = 1e-9;
/** Steps this many times the heat below the best are never taken. */
const REACH: f64 = 4;

/** A warm walk stops this far inside its step, as a share of the step's width. */
const INSET: f64 = 1e-3;

const GUMBELS = 256;
const GUMBEL_QUANTILES = memory.data(8 * GUMBELS, 8);

function tabulateGumbels(): void {
  if (getFloat(GUMBEL_QUANTILES, 0) != 0) return;
  for (let at = 0; at < GUMBELS; at++) setFloat(GUMBEL_QUANTILES, at, -Math.log(-Math.log((<f64>at + 0.5) / GUMBELS)));
}

/** The subjects that matter, the work space, and the outcome of the latest line. */
@unmanaged
class Line {
  n: i32;
  buckets: i32;
  gains: usize;
  scores: usize;
  slopes: usize;
  switches: usize;
  changes: usize;
  bucketOf: usize;
  bounds: usize;
  levels: usize;
  promising: usize;
  keys: usize;
  members: usize;
  best: f64;
  bestAt: f64;
  chosenAt: f64;
  /** The subject whose switch the chosen point lies just beside, or −1. */
  touched: i32;
}

function normalise(vector: usize, p: i32): void {
  rescale(vector, vector, 1 / Math.sqrt(dot(vector, vector, p)), 0, p);
}


@inline
function addChange(bounds: usize, bucket: i32, change: usize, floor: v128): void {
  setPair(bounds, bucket, f64x2.add(getPair(bounds, bucket), f64x2.pmax(v128.load64_splat(change), floor)));
}

/** Finds each subject's switch, and each bucket's bounds. Returns the objective at u = −1. */
function dealSwitches(line: Line): f64 {
  const scores = line.scores,
    slopes = line.slopes,
    gains = line.gains,
    switches = line.switches,
    changes = line.changes;
  const bucketOf = line.bucketOf,
    bounds = line.bounds;
  const half = f64x2.splat(0.5 * line.buckets);
  const signBit = f64x2.splat(-0.0);
  const tiny = f64x2.splat(1e-300);
  const shift = f64x2.splat(0.5 * line.buckets + 0.5);
  // Adding 2⁵² leaves a small positive number, rounded, in the low bits.
  const magic = f64x2.splat(4503599627370496.0);
  let start = f64x2.splat(0);
  for (let at: usize = 0, end = columnBytes(line.n); at < end; at += 16) {
    const score = v128.load(scores + at);
    const slope = v128.load(slopes + at);
    const gain = v128.load(gains + at);
    const falling = v128.and(slope, signBit);
    const size = f64x2.add(f64x2.add(v128.andnot(score, signBit), v128.andnot(slope, signBit)), tiny);
    const u = f64x2.div(v128.xor(v128.xor(score, signBit), falling), size);
    const change = v128.xor(gain, falling);
    start = f64x2.add(start, f64x2.sub(gain, change));
    v128.store(switches + at, u);
    v128.store(changes + at, change);
    v128.store(bucketOf + at, f64x2.add(f64x2.add(f64x2.mul(u, half), shift), magic));
  }
  memory.fill(bounds, 0, (<usize>(line.buckets + 2)) << 4);
  const floor = f64x2.replace_lane(f64x2.splat(0), 0, -Infinity);
  // Four buckets are read before any is written: a load that follows a store to an unknown address must wait for it.
  for (let at: usize = 0, end = columnBytes(line.n); at < end; at += 32) {
    const first = load<i32>(bucketOf + at),
      second = load<i32>(bucketOf + at, 8),
      third = load<i32>(bucketOf + at, 16),
      fourth = load<i32>(bucketOf + at, 24);
    addChange(bounds, first, changes + at, floor);
    addChange(bounds, second, changes + at + 8, floor);
    addChange(bounds, third, changes + at + 16, floor);
    addChange(bounds, fourth, changes + at + 24, floor);
  }
  return 0.5 * sumLanes(start);
}

/** Sorts the switches of the buckets that can come within `slack` of the best step, and returns their number. */
function sortPromising(line: Line, start: f64, slack: f64): i32 {
  const bounds = line.bounds,
    levels = line.levels,
    bucketOf = line.bucketOf,
    members = line.members;
  let level = start;
  let attained = start;
  for (let bucket = 0; bucket < line.buckets + 2; bucket++) {
    setFloat(levels, bucket, level);
    level += getFloat(bounds, 2 * bucket);
    attained = f64x2.extract_lane(f64x2.pmax(f64x2.splat(attained), f64x2.splat(level)), 0);
  }
  const bar = attained - slack;
  const promising = line.promising;
  for (let bucket = 0; bucket < line.buckets + 2; bucket++)
    store<u8>(promising + bucket, getFloat(levels, bucket) + getFloat(bounds, 2 * bucket + 1) >= bar);
  let count = 0;
  for (let first = 0; first < line.n; first += 64) {
    let chosen: u64 = 0;
    for (let subject = min(first + 64, line.n) - 1; subject >= first; subject--)
      chosen = (chosen << 1) | (<u64>load<u8>(promising + getInt(bucketOf, 2 * subject)));
    for (; chosen != 0; chosen &= chosen - 1) setInt(members, count++, first + <i32>ctz(chosen));
  }
  for (let at = 0; at < count; at++) setKey(line.keys, at, getFloat(line.switches, getInt(members, at)) + 3);
  sortByKey(line.keys, members, count);
  line.best = bar;
  return count;
}

/** Finds the best step, and draws one with probability proportional to exp(objective / heat). */
function solveLine(line: Line, heat: f64, tolerance: f64, stream: usize): void {
  const count = sortPromising(line, dealSwitches(line), REACH * heat + tolerance);
  const bar = line.best;
  line.best = -Infinity;
  line.bestAt = line.chosenAt = 0;
  line.touched = -1;
  let chosen = -Infinity;
  let bucket = -1;
  let level = -Infinity;
  let from: f64 = -1;
  for (let at = 0; at <= count; at++) {
    const subject = at < count ? getInt(line.members, at) : -1;
    const to = at < count ? getFloat(line.switches, subject) : 1;
    if (at < count && getInt(line.bucketOf, 2 * subject) != bucket) {
      bucket = getInt(line.bucketOf, 2 * subject);
      level = getFloat(line.levels, bucket);
    }
    // A step that reaches the bar has promising buckets on both sides, so `from` and `to` are its true ends.
    if (level >= bar && to - from > NARROWEST_STEP) {
      if (level > line.best + tolerance) {
        line.best = level;
        line.bestAt = 0.5 * (from + to);
      }
      // The largest of the levels, each plus Gumbel noise, is such a draw.
      const noisy = heat > 0 ? level + heat * getFloat(GUMBEL_QUANTILES, <i32>(uniform(stream) * GUMBELS)) : level;
      if (noisy > chosen) {
        chosen = noisy;
        const edge = heat > 0 && at > 0 && at < count;
        const upper = uniform(stream) < 0.5;
        line.touched = edge ? getInt(line.members, upper ? at : at - 1) : -1;
        line.chosenAt = from + (to - from) * (edge ? (upper ? 1 - INSET : INSET) : 0.5);
      }
    }
    if (at < count) level += getFloat(line.changes, subject);
    from = to;
  }
}

/** A random unit direction at right angles to the rule and to the rows of the held subjects, whose scores it thus leaves alone. */
function drawDirection(
  direction: usize,
  coefficients: usize,
  x: usize,
  p: i32,
  n: i32,
  held: usize,
  holding: i32,
  stream: usize,
): void {
  const position = mark();
  const axes = reserve(<f64>columnBytes(p) * (holding + 1));
  for (let column = 0; column < p; column++) setFloat(direction, column, normal(stream));
  for (let at = 0; at <= holding; at++) {
    const axis = axes + columnBytes(p) * at;
    rescale(axis, coefficients, 1, 0, p);
    for (let column = 0; at < holding && column < p; column++)
      setFloat(axis, column, getFloat(x + columnBytes(n) * column, getInt(held, at)));
    for (let earlier = axes; earlier < axis; earlier += columnBytes(p))
      addScaled(axis, axis, earlier, -dot(axis, earlier, p), p);
    const length = Math.sqrt(dot(axis, axis, p));
    rescale(axis, axis, length > 1e-8 ? 1 / length : 0, 0, p);
    addScaled(direction, direction, axis, -dot(direction, axis, p), p);
  }
  normalise(direction, p);
  release(position);
}

function moveAlong(out: usize, origin: usize, direction: usize, u: f64, p: i32): void {
  addScaled(out, origin, direction, u / (1 - abs(u)), p);
  normalise(out, p);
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
  tabulateGumbels();
  const position = mark();
  const line = changetype<Line>(allocate(offsetof<Line>()));
  line.members = reserve(4 * (<f64>n + 8));
  const kept = listNonZero(line.members, gains, n);
  const design = reserve(<f64>columnBytes(kept) * (p + 1));
  for (let column = 0; column <= p; column++)
    packColumn(
      design + columnBytes(kept) * column,
      column < p ? x + columnBytes(n) * column : gains,
      line.members,
      kept,
    );
  line.n = kept;
  line.buckets = max(kept >> 2, 8);
  line.gains = design + columnBytes(kept) * p;
  line.scores = reserveVector(kept);
  line.slopes = reserveVector(kept);
  line.switches = reserveVector(kept);
  line.changes = reserveVector(kept);
  line.bucketOf = reserveVector(kept);
  line.keys = reserveVector(kept);
  line.bounds = reserveVector(2 * line.buckets + 4);
  line.levels = reserveVector(line.buckets + 2);
  line.promising = reserve(line.buckets + 2);
  const direction = allocateVector(p);
  const touched = allocate(4 * <f64>p);
  let holding = 0;

  normalise(coefficients, p);
  copy(best, coefficients, p);
  times(line.scores, design, p, coefficients, kept);
  let bestGain: f64 = 0;
  for (let at = 0; at < kept; at++) bestGain += select<f64>(getFloat(line.gains, at), 0, getFloat(line.scores, at) > 0);
  absolute(line.slopes, line.gains, kept);
  const size = sum(line.slopes, kept);
  const tolerance = 1e-12 * size;
  for (let done = 0; done < lines && kept > 0; done++) {
    drawDirection(direction, coefficients, design, p, kept, touched, holding, stream);
    times(line.scores, design, p, coefficients, kept);
    times(line.slopes, design, p, direction, kept);
    solveLine(line, (heat * size) / kept, tolerance, stream);
    if (line.best > bestGain + tolerance) {
      bestGain = line.best;
      moveAlong(best, coefficients, direction, line.bestAt, p);
    }
    moveAlong(coefficients, coefficients, direction, line.chosenAt, p);
    if (line.touched >= 0 && p > 2) {
      if (holding < p - 2) setInt(touched, holding++, line.touched);
      else setInt(touched, <i32>(uniform(stream) * holding), line.touched);
    }
  }
  release(position);
  return bestGain;
}
