// Newton's method for a bootstrap replicate, on a constant and up to three more columns. It starts from known chances, and each
// step rescales their odds, so it needs neither log odds nor the constant's column.
import { columnBytes, reserve } from "./arena";
import { constant, horner } from "./exponential";
import {
  CHANCE,
  CHANGE,
  CURVATURE,
  INFORMATION,
  keepCurvature,
  MOST_ITERATIONS,
  RECORD,
  residualOf,
  RESPONSE,
  scatterChances,
  SCORE,
  slopeOfStep,
  STEP,
  WEIGHT,
} from "./logistic-records";
import { listNonZero, pairAt } from "./pack";
import { addFloat, getFloat, pinned, setFloat, sumLanes } from "./pointers";

/** Steps may move a row's log odds this far in all. Further, the chances would lose digits. */
const MOST_SHIFT: f64 = 1.25;
/** Far below what `cholesky` would take for a loss of rank. */
const MOST_CONDITION: f64 = 1e6;

/** The (7, 7) Padé coefficients of exp, after 1 and 1/2. */
const PADE = memory.data<f64>([3.0 / 26, 5.0 / 312, 5.0 / 3432, 1.0 / 11440, 1.0 / 308880, 1.0 / 17297280]);

/** Writes four values for each row: its columns after the constant, and its chance. Side by side they are gathered sooner. */
export function tabulateStart(start: usize, x: usize, p: i32, chances: usize, n: i32): void {
  for (let field = 0; field < 4; field++) {
    const source = field < 3 ? x + columnBytes(n) * min(field + 1, p - 1) : chances;
    for (let row = 0; row < n; row++) setFloat(start, 4 * row + field, getFloat(source, row));
  }
}

function pack(records: usize, end: usize, offsets: usize, start: usize, response: usize, weights: usize): void {
  for (; records < end; records += RECORD, offsets += 8) {
    const first = load<u32>(offsets),
      second = load<u32>(offsets, 4);
    const upper = start + 4 * first,
      lower = start + 4 * second;
    const a = v128.load(upper),
      b = v128.load(lower),
      c = v128.load(upper, 16),
      d = v128.load(lower, 16);
    const responses = pairAt(response, first, second),
      own = pairAt(weights, first, second);
    v128.store(records, v128.shuffle<f64>(a, b, 0, 2), 16);
    v128.store(records, v128.shuffle<f64>(a, b, 1, 3), 32);
    v128.store(records, v128.shuffle<f64>(c, d, 0, 2), 48);
    v128.store(records, responses, RESPONSE);
    v128.store(records, own, WEIGHT);
    v128.store(records, v128.shuffle<f64>(c, d, 1, 3), CHANCE);
  }
}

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

/** Seven of the ten entries in the information's lower triangle, four to a row. */
function sumFirst(records: usize, end: usize, level: f64): void {
  let s00 = f64x2.splat(0);
  let s10 = s00,
    s30 = s00,
    s11 = s00,
    s21 = s00,
    s31 = s00,
    s33 = s00;
  const one = constant(5);
  for (; records < end; records += RECORD) {
    const curvature = keepCurvature(records, one);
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
  setFloat(INFORMATION, 0, level * level * sumLanes(s00));
  setFloat(INFORMATION, 4, level * sumLanes(s10));
  setFloat(INFORMATION, 12, level * sumLanes(s30));
  setFloat(INFORMATION, 5, sumLanes(s11));
  setFloat(INFORMATION, 9, sumLanes(s21));
  setFloat(INFORMATION, 13, sumLanes(s31));
  setFloat(INFORMATION, 15, sumLanes(s33));
}

/** The other three, and the score. */
function sumRest(records: usize, end: usize, level: f64): void {
  let s20 = f64x2.splat(0);
  let s22 = s20,
    s32 = s20,
    g0 = s20,
    g1 = s20,
    g2 = s20,
    g3 = s20;
  for (; records < end; records += RECORD) {
    const residual = residualOf(records),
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
  setFloat(INFORMATION, 8, level * sumLanes(s20));
  setFloat(INFORMATION, 10, sumLanes(s22));
  setFloat(INFORMATION, 14, sumLanes(s32));
  setFloat(SCORE, 0, level * sumLanes(g0));
  setFloat(SCORE, 1, sumLanes(g1));
  setFloat(SCORE, 2, sumLanes(g2));
  setFloat(SCORE, 3, sumLanes(g3));
}

/** Writes `STEP`, by L D L' in registers. Returns false if a column comes near to depending on the others. */
function solveStep(p: i32): bool {
  const d0 = getFloat(INFORMATION, 0),
    v10 = getFloat(INFORMATION, 4),
    v20 = getFloat(INFORMATION, 8),
    v30 = getFloat(INFORMATION, 12);
  const r0 = 1 / d0;
  const l10 = v10 * r0,
    l20 = v20 * r0,
    l30 = v30 * r0;
  const d1 = getFloat(INFORMATION, 5) - l10 * v10,
    v21 = getFloat(INFORMATION, 9) - l20 * v10,
    v31 = getFloat(INFORMATION, 13) - l30 * v10;
  // A column past the last gets the step 0.
  const r1 = p > 1 ? 1 / d1 : 0;
  const l21 = v21 * r1,
    l31 = v31 * r1;
  const d2 = getFloat(INFORMATION, 10) - l20 * v20 - l21 * v21,
    v32 = getFloat(INFORMATION, 14) - l30 * v20 - l31 * v21;
  const r2 = p > 2 ? 1 / d2 : 0;
  const l32 = v32 * r2;
  const d3 = getFloat(INFORMATION, 15) - l30 * v30 - l31 * v31 - l32 * v32;
  const r3 = p > 3 ? 1 / d3 : 0;
  const y0 = getFloat(SCORE, 0);
  const y1 = getFloat(SCORE, 1) - l10 * y0;
  const y2 = getFloat(SCORE, 2) - l20 * y0 - l21 * y1;
  const x3 = r3 * (getFloat(SCORE, 3) - l30 * y0 - l31 * y1 - l32 * y2);
  const x2 = r2 * y2 - l32 * x3;
  const x1 = r1 * y1 - l21 * x2 - l31 * x3;
  setFloat(STEP, 0, r0 * y0 - l10 * x1 - l20 * x2 - l30 * x3);
  setFloat(STEP, 1, x1);
  setFloat(STEP, 2, x2);
  setFloat(STEP, 3, x3);
  const trace = d0 + getFloat(INFORMATION, 5) + getFloat(INFORMATION, 10) + getFloat(INFORMATION, 15);
  return trace * (r0 + abs(r1) + abs(r2) + abs(r3)) < MOST_CONDITION;
}

/** As `fitNarrow`, given the `start` that `tabulateStart` made of `coefficients`. It also gives up once its steps have gone far. */
export function refitNarrow(
  probabilities: usize,
  coefficients: usize,
  start: usize,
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
  const level = getFloat(x, 0);
  pack(records, end, offsets, start, response, weights);
  if (rows & 1) store<f64>(end - RECORD, 0, WEIGHT + 8);
  for (let iteration = 0, shift: f64 = 0; iteration < MOST_ITERATIONS && shift <= MOST_SHIFT; iteration++) {
    if (iteration > 0) shiftChances(records, end);
    sumFirst(records, end, level);
    sumRest(records, end, level);
    if (!solveStep(p)) return false;
    const moved = setChanges(records, end, level);
    if (!(moved <= sureStep && slopeOfStep(p) >= 0)) return false;
    for (let column = 0; column < p; column++) addFloat(coefficients, column, getFloat(STEP, column));
    shift += moved;
    if (moved >= tolerance) continue;
    if (probabilities != 0) scatterChances(probabilities, offsets, records, end);
    return true;
  }
  return false;
}
