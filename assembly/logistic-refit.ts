// Newton's method for a bootstrap replicate, on a constant and up to three more columns. It starts from known chances, and each
// step rescales their odds, so it needs neither log odds nor the constant's column.
import { columnBytes, reserve } from "./arena";
import { constant, horner } from "./exponential";
import {
  CHANCE,
  CHANGE,
  CURVATURE,
  MOST_ITERATIONS,
  MOST_NARROW_COLUMNS,
  packThree,
  RECORD,
  RESPONSE,
  scatterChances,
  SCORE,
  setEntry,
  slopeOfStep,
  STEP,
  takeStep,
  TRIAL,
  WEIGHT,
} from "./logistic-records";
import { listNonZero } from "./pack";
import { getFloat, pinned, setFloat, sumLanes } from "./pointers";
import { copy } from "./vector";

/** Steps may move a row's log odds this far in all. Further, the chances would lose digits. */
const MOST_SHIFT: f64 = 1.25;

/** The (7, 7) Padé coefficients of exp, after 1 and 1/2. */
const PADE = memory.data<f64>([3.0 / 26, 5.0 / 312, 5.0 / 3432, 1.0 / 11440, 1.0 / 308880, 1.0 / 17297280]);

/** Sets the changes that `STEP` makes, and returns the largest. `level` is the constant's value. */
function setChanges(records: usize, end: usize, level: f64): f64 {
  const b0 = pinned(f64x2.splat(level * getFloat(STEP, 0))),
    b1 = v128.load64_splat(STEP + 8),
    b2 = v128.load64_splat(STEP + 16),
    b3 = v128.load64_splat(STEP + 24);
  let moved = f64x2.splat(0);
  for (; records < end; records += RECORD) {
    const change = f64x2.add(
      horner(v128.load(records, 16), b0, b1),
      f64x2.add(f64x2.mul(b2, v128.load(records, 32)), f64x2.mul(b3, v128.load(records, 48))),
    );
    moved = f64x2.pmax(moved, f64x2.mul(change, change));
    v128.store(records, change, CHANGE);
  }
  return Math.sqrt(max(f64x2.extract_lane(moved, 0), f64x2.extract_lane(moved, 1)));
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

/** Seven of the ten entries in the information's lower triangle. */
function sumFirst(records: usize, end: usize, p: i32, level: f64): void {
  let s00 = f64x2.splat(0);
  let s10 = s00,
    s30 = s00,
    s11 = s00,
    s21 = s00,
    s31 = s00,
    s33 = s00;
  const one = constant(5);
  for (; records < end; records += RECORD) {
    const chance = v128.load(records, CHANCE);
    const curvature = f64x2.mul(f64x2.mul(v128.load(records, WEIGHT), chance), f64x2.sub(one, chance));
    v128.store(records, curvature, CURVATURE);
    const b = v128.load(records, 16),
      c = v128.load(records, 32),
      d = v128.load(records, 48);
    const second = f64x2.mul(curvature, b),
      fourth = f64x2.mul(curvature, d);
    s00 = f64x2.add(s00, curvature);
    s10 = f64x2.add(s10, second);
    s30 = f64x2.add(s30, fourth);
    s11 = horner(second, s11, b);
    s21 = horner(second, s21, c);
    s31 = horner(second, s31, d);
    s33 = horner(fourth, s33, d);
  }
  setEntry(0, 0, p, level * level * sumLanes(s00));
  setEntry(1, 0, p, level * sumLanes(s10));
  setEntry(3, 0, p, level * sumLanes(s30));
  setEntry(1, 1, p, sumLanes(s11));
  setEntry(2, 1, p, sumLanes(s21));
  setEntry(3, 1, p, sumLanes(s31));
  setEntry(3, 3, p, sumLanes(s33));
}

/** The other three, and the score. */
function sumRest(records: usize, end: usize, p: i32, level: f64): void {
  let s20 = f64x2.splat(0);
  let s22 = s20,
    s32 = s20,
    g0 = s20,
    g1 = s20,
    g2 = s20,
    g3 = s20;
  for (; records < end; records += RECORD) {
    const gap = f64x2.sub(v128.load(records, RESPONSE), v128.load(records, CHANCE));
    const residual = f64x2.mul(v128.load(records, WEIGHT), gap),
      c = v128.load(records, 32),
      d = v128.load(records, 48);
    const third = f64x2.mul(v128.load(records, CURVATURE), c);
    s20 = f64x2.add(s20, third);
    s22 = horner(third, s22, c);
    s32 = horner(third, s32, d);
    g0 = f64x2.add(g0, residual);
    g1 = horner(residual, g1, v128.load(records, 16));
    g2 = horner(residual, g2, c);
    g3 = horner(residual, g3, d);
  }
  setEntry(2, 0, p, level * sumLanes(s20));
  setEntry(2, 2, p, sumLanes(s22));
  setEntry(3, 2, p, sumLanes(s32));
  setFloat(SCORE, 0, level * sumLanes(g0));
  setFloat(SCORE, 1, sumLanes(g1));
  setFloat(SCORE, 2, sumLanes(g2));
  setFloat(SCORE, 3, sumLanes(g3));
}

/** As `fitNarrow`, given the probabilities at `coefficients`. It also gives up once its steps have gone far. */
export function refitNarrow(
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
  const bytes = RECORD * ((rows + 1) >> 1);
  const records = reserve(<f64>bytes);
  const end = records + bytes;
  const stride = columnBytes(n),
    level = getFloat(x, 0);
  packThree(records + 16, end, offsets, x + stride * min(1, p - 1), x + stride * min(2, p - 1), x + stride * (p - 1));
  packThree(records + RESPONSE, end, offsets, response, weights, startChances);
  if (rows & 1) store<f64>(end - RECORD, 0, WEIGHT + 8);
  copy(TRIAL, coefficients, p);
  for (let column = p; column < MOST_NARROW_COLUMNS; column++) setFloat(STEP, column, 0);
  for (let iteration = 0, shift: f64 = 0; iteration < MOST_ITERATIONS && shift <= MOST_SHIFT; iteration++) {
    if (iteration > 0) shiftChances(records, end);
    sumFirst(records, end, p, level);
    sumRest(records, end, p, level);
    if (!takeStep(p)) return false;
    const moved = setChanges(records, end, level);
    if (!(moved <= sureStep && slopeOfStep(p) >= 0)) return false;
    copy(coefficients, TRIAL, p);
    shift += moved;
    if (moved >= tolerance) continue;
    scatterChances(probabilities, offsets, records, end);
    return true;
  }
  return false;
}
