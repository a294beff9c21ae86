// Newton's method on up to four columns, as most propensities have. All the sums of a pass fit in registers.
import { columnBytes, reserve } from "./arena";
import { constant, finishLogistic, LARGEST_LOG_ODDS, reduceArgument } from "./exponential";
import {
  CHANCE,
  CHANGE,
  CURVATURE,
  INFORMATION,
  keepCurvature,
  LOG_ODDS,
  MOST_ITERATIONS,
  MOST_NARROW_COLUMNS,
  RECORD,
  residualOf,
  scatterChances,
  SCORE,
  slopeOfStep,
  STEP,
  WEIGHT,
} from "./logistic-records";
import { listNonZero, pairAt } from "./pack";
import { addFloat, getFloat, pinnedAddress, setFloat, sumLanes } from "./pointers";
import { cholesky, choleskySolve } from "./solve";
import { copy } from "./vector";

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

/** Sets the log odds at `TRIAL` and their changes, and returns the largest change. */
function predict(records: usize, end: usize): f64 {
  const b0 = v128.load64_splat(TRIAL),
    b1 = v128.load64_splat(TRIAL + 8),
    b2 = v128.load64_splat(TRIAL + 16),
    b3 = v128.load64_splat(TRIAL + 24);
  let moved = f64x2.splat(0);
  for (; records < end; records += RECORD) {
    const logOdds = f64x2.add(
      f64x2.add(f64x2.mul(b0, v128.load(records)), f64x2.mul(b1, v128.load(records, 16))),
      f64x2.add(f64x2.mul(b2, v128.load(records, 32)), f64x2.mul(b3, v128.load(records, 48))),
    );
    const change = f64x2.sub(logOdds, v128.load(records, LOG_ODDS));
    moved = f64x2.pmax(moved, f64x2.mul(change, change));
    v128.store(records, logOdds, LOG_ODDS);
    v128.store(records, change, CHANGE);
  }
  return Math.sqrt(max(f64x2.extract_lane(moved, 0), f64x2.extract_lane(moved, 1)));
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
    const curvature = keepCurvature(records, one);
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
    const residual = residualOf(records),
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

/**
 * Takes the steps that the general method would, and returns whether they converged. At dependent columns, or a step that may
 * overshoot, it leaves `coefficients` for that method to go on from. It writes `probabilities` only where the weight is not 0,
 * and to full precision if `tolerance` is at most 1e-3.
 */
export function fitNarrow(
  probabilities: usize,
  coefficients: usize,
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
  for (let column = 0; column < MOST_NARROW_COLUMNS; column++)
    setFloat(TRIAL, column, column < p ? getFloat(coefficients, column) : 0);
  predict(records, end);
  let moved: f64 = 0;
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    setChances(records, end);
    sumLeft(records, end, p);
    sumRight(records, end, p);
    if (moved > sureStep && !(slopeOfStep(p) >= 0)) return false;
    copy(coefficients, TRIAL, p);
    if (cholesky(INFORMATION, p) >= 0) return false;
    copy(STEP, SCORE, p);
    choleskySolve(INFORMATION, p, STEP);
    for (let column = 0; column < p; column++) addFloat(TRIAL, column, getFloat(STEP, column));
    moved = predict(records, end);
    if (!(moved <= LARGEST_LOG_ODDS && slopeOfStep(p) >= 0)) return false;
    if (moved >= tolerance) continue;
    copy(coefficients, TRIAL, p);
    if (probabilities != 0) scatterChances(probabilities, offsets, records, end);
    return true;
  }
  return false;
}
