// Newton's method on up to four columns, as most propensities have. The rows of weight other than 0 are packed pair by pair
// into records, so that a pass needs one pointer, and all its sums fit in registers.
import { columnBytes, reserve } from "./arena";
import { constant, finishLogistic, horner, LARGEST_LOG_ODDS, reduceArgument } from "./exponential";
import { gatherPair, listNonZero, pairAt } from "./pack";
import { addFloat, getFloat, pinned, pinnedAddress, setFloat, sumLanes } from "./pointers";
import { cholesky, choleskySolve } from "./solve";
import { copy } from "./vector";

export const MOST_NARROW_COLUMNS = 4;
const MOST_ITERATIONS = 12;
/** Chances that were given follow the steps until some log odds may have moved this far. */
const MOST_SHIFT: f64 = 1.25;

// A record's fields, after its four columns. `CHANCE` and `CHANGE` also hold the parts of the exponential on their way.
const RESPONSE: usize = 64,
  WEIGHT: usize = 80,
  LOG_ODDS: usize = 96,
  CHANCE: usize = 112,
  CHANGE: usize = 128,
  /** Between the two loops of sums. */
  CURVATURE = CHANGE,
  RECORD: usize = 144;

/** The (7, 7) Padé coefficients of exp, after 1 and 1/2. */
const PADE = memory.data<f64>([3.0 / 26, 5.0 / 312, 5.0 / 3432, 1.0 / 11440, 1.0 / 308880, 1.0 / 17297280]);
const INFORMATION = memory.data(128, 16);
const SCORE = memory.data(32, 16);
const STEP = memory.data(32, 16);
const TRIAL = memory.data(32, 16);

/** Fills three adjacent fields. With more, their addresses would not stay in registers. */
function packThree(field: usize, end: usize, offsets: usize, a: usize, b: usize, c: usize): void {
  a = pinnedAddress(a);
  b = pinnedAddress(b);
  c = pinnedAddress(c);
  for (; field < end; field += RECORD, offsets += 8) {
    const first = load<u32>(offsets),
      second = load<u32>(offsets, 4);
    const one = pairAt(a, first, second),
      two = pairAt(b, first, second),
      three = pairAt(c, first, second);
    v128.store(field, one);
    v128.store(field, two, 16);
    v128.store(field, three, 32);
  }
}

function pack(
  records: usize,
  end: usize,
  offsets: usize,
  x: usize,
  stride: usize,
  p: i32,
  response: usize,
  weights: usize,
): void {
  packThree(records, end, offsets, x, x + stride * min(1, p - 1), x + stride * min(2, p - 1));
  packThree(records + 48, end, offsets, x + stride * (p - 1), response, weights);
}

/** Sets the changes, and returns the largest: those of `STEP`, or those that bring the log odds to `TRIAL`, as it then does. */
@inline
function setChanges(records: usize, end: usize, keepsLogOdds: bool): f64 {
  const amounts = keepsLogOdds ? TRIAL : STEP;
  const b0 = v128.load64_splat(amounts),
    b1 = v128.load64_splat(amounts + 8),
    b2 = v128.load64_splat(amounts + 16),
    b3 = v128.load64_splat(amounts + 24);
  let moved = f64x2.splat(0);
  for (; records < end; records += RECORD) {
    const sum = f64x2.add(
      f64x2.add(f64x2.mul(b0, v128.load(records)), f64x2.mul(b1, v128.load(records, 16))),
      f64x2.add(f64x2.mul(b2, v128.load(records, 32)), f64x2.mul(b3, v128.load(records, 48))),
    );
    const change = keepsLogOdds ? f64x2.sub(sum, v128.load(records, LOG_ODDS)) : sum;
    moved = f64x2.pmax(moved, f64x2.mul(change, change));
    if (keepsLogOdds) v128.store(records, sum, LOG_ODDS);
    v128.store(records, change, CHANGE);
  }
  return Math.sqrt(max(f64x2.extract_lane(moved, 0), f64x2.extract_lane(moved, 1)));
}

function predict(records: usize, end: usize): f64 {
  return setChanges(records, end, true);
}

function packChances(records: usize, end: usize, offsets: usize, chances: usize): void {
  for (; records < end; records += RECORD, offsets += 8) v128.store(records, gatherPair(chances, offsets), CHANCE);
}

/** Multiplies the odds by e^change, which is (even + odd) / (even − odd) but for the share 2e-16 change¹⁵. */
function shiftChances(records: usize, end: usize): void {
  const one = constant(5),
    c1 = constant(6),
    c2 = v128.load64_splat(PADE),
    c3 = v128.load64_splat(PADE + 8),
    c4 = v128.load64_splat(PADE + 16),
    c5 = v128.load64_splat(PADE + 24),
    c6 = v128.load64_splat(PADE + 32),
    c7 = v128.load64_splat(PADE + 40);
  for (; records < end; records += RECORD) {
    const chance = v128.load(records, CHANCE),
      change = v128.load(records, CHANGE);
    const square = f64x2.mul(change, change);
    const even = horner(square, one, horner(square, c2, horner(square, c4, c6)));
    const odd = f64x2.mul(change, horner(square, c1, horner(square, c3, horner(square, c5, c7))));
    const grown = f64x2.mul(chance, f64x2.add(even, odd));
    v128.store(records, f64x2.div(grown, horner(f64x2.sub(one, chance), grown, f64x2.sub(even, odd))), CHANCE);
  }
}

/** In two loops, each with a chain of operations short enough for several rounds to overlap. */
function setChances(records: usize, end: usize): void {
  const floor = constant(0),
    ceiling = constant(1),
    scale = constant(2),
    rounder = constant(3),
    step = constant(4);
  for (let at = records; at < end; at += RECORD)
    reduceArgument(at + CHANCE, at + CHANGE, v128.load(at, LOG_ODDS), floor, ceiling, scale, rounder, step);
  const one = constant(5),
    c1 = constant(6),
    c2 = constant(7),
    c3 = constant(8),
    c4 = constant(9),
    c5 = constant(10),
    c6 = constant(11);
  for (let at = records; at < end; at += RECORD)
    v128.store(at, finishLogistic(v128.load(at, CHANCE), v128.load(at, CHANGE), one, c1, c2, c3, c4, c5, c6), CHANCE);
}

/** The chances after a last change d, as p + v d (1 + (1/2 − p) d + (1/6 − v) d²) with v = p (1 − p). That leaves under v d⁴ / 24. */
function scatterChances(probabilities: usize, offsets: usize, records: usize, end: usize): void {
  const one = constant(5),
    half = constant(6),
    sixth = pinned(f64x2.splat(1.0 / 6));
  for (; records < end; records += RECORD, offsets += 8) {
    const p = v128.load(records, CHANCE),
      d = v128.load(records, CHANGE);
    const v = f64x2.mul(p, f64x2.sub(one, p));
    const bend = f64x2.mul(d, f64x2.add(f64x2.sub(half, p), f64x2.mul(d, f64x2.sub(sixth, v))));
    const moved = f64x2.add(p, f64x2.mul(f64x2.mul(v, d), f64x2.add(one, bend)));
    // An odd row's partner names the first row, and so writes what that has.
    const first = load<u32>(offsets),
      second = load<u32>(offsets, 4);
    v128.store64_lane(probabilities + first, moved, 0);
    v128.store64_lane(probabilities + second, moved, 1);
  }
}


@inline
function setEntry(row: i32, column: i32, p: i32, sums: v128): void {
  if (row < p) setFloat(INFORMATION, row * p + column, sumLanes(sums));
}

/** The information's first two columns. */
function sumLeft(records: usize, end: usize, p: i32): void {
  let s00 = f64x2.splat(0);
  let s10 = s00,
    s20 = s00,
    s30 = s00,
    s11 = s00,
    s21 = s00,
    s31 = s00;
  const one = constant(5);
  for (; records < end; records += RECORD) {
    const chance = v128.load(records, CHANCE);
    const curvature = f64x2.mul(f64x2.mul(v128.load(records, WEIGHT), chance), f64x2.sub(one, chance));
    v128.store(records, curvature, CURVATURE);
    const a = v128.load(records),
      b = v128.load(records, 16),
      c = v128.load(records, 32),
      d = v128.load(records, 48);
    const first = f64x2.mul(curvature, a),
      second = f64x2.mul(curvature, b);
    s00 = f64x2.add(s00, f64x2.mul(first, a));
    s10 = f64x2.add(s10, f64x2.mul(first, b));
    s20 = f64x2.add(s20, f64x2.mul(first, c));
    s30 = f64x2.add(s30, f64x2.mul(first, d));
    s11 = f64x2.add(s11, f64x2.mul(second, b));
    s21 = f64x2.add(s21, f64x2.mul(second, c));
    s31 = f64x2.add(s31, f64x2.mul(second, d));
  }
  setEntry(0, 0, p, s00);
  setEntry(1, 0, p, s10);
  setEntry(2, 0, p, s20);
  setEntry(3, 0, p, s30);
  setEntry(1, 1, p, s11);
  setEntry(2, 1, p, s21);
  setEntry(3, 1, p, s31);
}

/** The rest of its lower triangle, and the score. */
function sumRight(records: usize, end: usize, p: i32): void {
  let s22 = f64x2.splat(0);
  let s32 = s22,
    s33 = s22,
    g0 = s22,
    g1 = s22,
    g2 = s22,
    g3 = s22;
  for (; records < end; records += RECORD) {
    const residual = f64x2.mul(
        v128.load(records, WEIGHT),
        f64x2.sub(v128.load(records, RESPONSE), v128.load(records, CHANCE)),
      ),
      curvature = v128.load(records, CURVATURE);
    const c = v128.load(records, 32),
      d = v128.load(records, 48);
    const third = f64x2.mul(curvature, c);
    s22 = f64x2.add(s22, f64x2.mul(third, c));
    s32 = f64x2.add(s32, f64x2.mul(third, d));
    s33 = f64x2.add(s33, f64x2.mul(f64x2.mul(curvature, d), d));
    g0 = f64x2.add(g0, f64x2.mul(residual, v128.load(records)));
    g1 = f64x2.add(g1, f64x2.mul(residual, v128.load(records, 16)));
    g2 = f64x2.add(g2, f64x2.mul(residual, c));
    g3 = f64x2.add(g3, f64x2.mul(residual, d));
  }
  setEntry(2, 2, p, s22);
  setEntry(3, 2, p, s32);
  setEntry(3, 3, p, s33);
  setFloat(SCORE, 0, sumLanes(g0));
  setFloat(SCORE, 1, sumLanes(g1));
  setFloat(SCORE, 2, sumLanes(g2));
  setFloat(SCORE, 3, sumLanes(g3));
}

function slopeOfStep(p: i32): f64 {
  let slope: f64 = 0;
  for (let column = 0; column < p; column++) slope += getFloat(STEP, column) * getFloat(SCORE, column);
  return slope;
}

/**
 * Takes the steps that the general method would, and returns whether they converged. At dependent columns, or a step that may
 * overshoot, it leaves `coefficients` for that method to go on from. It writes `probabilities` only where the weight is not 0,
 * and to full precision if `tolerance` is at most 1e-3.
 */
export function fitNarrow(
  probabilities: usize,
  coefficients: usize,
  startChances: usize,
  x: usize,
  p: i32,
  response: usize,
  weights: usize,
  n: i32,
  tolerance: f64,
  sureStep: f64,
): bool {
  const offsets = reserve(4 * (<f64>n + 8));
  const rows = listNonZero(offsets, weights, n);
  if (rows == 0) return false;
  const records = reserve(<f64>RECORD * ((rows + 1) >> 1));
  const end = records + RECORD * ((rows + 1) >> 1);
  pack(records, end, offsets, x, columnBytes(n), p, response, weights);
  if (rows & 1) store<f64>(end - RECORD, 0, WEIGHT + 8);
  for (let column = 0; column < MOST_NARROW_COLUMNS; column++) {
    setFloat(TRIAL, column, column < p ? getFloat(coefficients, column) : 0);
    setFloat(STEP, column, 0);
  }
  let shifts = startChances != 0;
  let shift: f64 = 0;
  let moved: f64 = 0;
  if (!shifts) predict(records, end);
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    if (!shifts) setChances(records, end);
    else if (iteration == 0) packChances(records, end, offsets, startChances);
    else shiftChances(records, end);
    sumLeft(records, end, p);
    sumRight(records, end, p);
    if (moved > sureStep && !(slopeOfStep(p) >= 0)) return false;
    copy(coefficients, TRIAL, p);
    if (cholesky(INFORMATION, p) >= 0) return false;
    copy(STEP, SCORE, p);
    choleskySolve(INFORMATION, p, STEP);
    for (let column = 0; column < p; column++) addFloat(TRIAL, column, getFloat(STEP, column));
    moved = shifts ? setChanges(records, end, false) : predict(records, end);
    if (!(moved <= LARGEST_LOG_ODDS && slopeOfStep(p) >= 0)) return false;
    if (moved < tolerance) {
      copy(coefficients, TRIAL, p);
      if (probabilities != 0) scatterChances(probabilities, offsets, records, end);
      return true;
    }
    if (shifts && (shift += moved) > MOST_SHIFT) {
      shifts = false;
      predict(records, end);
    }
  }
  return false;
}
