// Logistic regression on many rows. A Gram matrix costs p / 4 times what a score does, and memory is slower than either, so the
// information comes from a sample of the rows and BFGS updates, and each iteration is one pass in blocks that stay in the cache.
import { allocateVector, columnBytes, mark, release, reserve, reserveVector } from "./arena";
import { crossProduct } from "./cross-product";
import { ones, writeLogistic } from "./exponential";
import { addFloat, getFloat, setFloat, weighted } from "./pointers";
import { addColumnDots, combineColumns, times } from "./products";
import { cholesky, choleskySolve } from "./solve";
import { addScaled, clear, copy, dot, largestMagnitude, sum } from "./vector";

export const MANY_ROWS = 16384;
const BLOCK_BYTES: usize = 4096;
/** The sample holds one line of eight rows in this many, or fewer once it is this large. */
const SAMPLING_STEP = 15;
const AMPLE_SAMPLE_LINES = 8192;
const MOST_PASSES = 30;
/** Steps with all the rows' information that may fail to shrink, before separation is suspected. */
const MOST_SLOW_STEPS = 4;
/** Of the bound on the error in any row's log odds, which is some ten times the usual row's. */
const LEAST_ERROR: f64 = 1e-9;


@unmanaged
class Rows {
  x: usize;
  response: usize;
  weights: usize;
  n: i32;
}

function rowsAt(x: usize, response: usize, weights: usize, n: i32): Rows {
  const rows = changetype<Rows>(reserve(<f64>offsetof<Rows>()));
  rows.x = x;
  rows.response = response;
  rows.weights = weights;
  rows.n = n;
  return rows;
}

function sampleOf(all: Rows, p: i32): Rows {
  const step = max(SAMPLING_STEP, (all.n >> 3) / AMPLE_SAMPLE_LINES) | 1;
  const n = ((all.n >> 3) / step) << 3;
  const stride = columnBytes(n);
  const x = reserve(<f64>stride * (p + 2));
  for (let column = 0, out = x; column < p + 2; column++) {
    let source = column < p ? all.x + columnBytes(all.n) * column : column == p ? all.response : all.weights;
    source += (<usize>(step >> 1)) << 6;
    for (const end = out + stride; out < end; out += 64, source += (<usize>step) << 6) {
      v128.store(out, v128.load(source));
      v128.store(out, v128.load(source, 16), 16);
      v128.store(out, v128.load(source, 32), 32);
      v128.store(out, v128.load(source, 48), 48);
    }
  }
  return rowsAt(x, x + stride * p, x + stride * (p + 1), n);
}

/** Turns probabilities into w (a − p), in place. */
function toResiduals(values: usize, response: usize, weights: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 32) {
    const near = f64x2.sub(v128.load(response + at), v128.load(values + at));
    const far = f64x2.sub(v128.load(response + at, 16), v128.load(values + at, 16));
    v128.store(values + at, weighted(v128.load(weights + at), near));
    v128.store(values + at, weighted(v128.load(weights + at, 16), far), 16);
  }
}

export function logisticCurvature(out: usize, probabilities: usize, weights: usize, n: i32): void {
  for (let at: usize = 0, end = columnBytes(n); at < end; at += 16) {
    const p = v128.load(probabilities + at);
    v128.store(out + at, f64x2.mul(f64x2.mul(v128.load(weights + at), p), f64x2.sub(ones(), p)));
  }
}

/** Writes the score and, unless their pointers are 0, the information and each column's largest magnitude. */
function pass(score: usize, information: usize, reaches: usize, rows: Rows, p: i32, coefficients: usize): void {
  const position = mark();
  const stride = columnBytes(rows.n);
  const block = reserve(<f64>BLOCK_BYTES);
  const curvature: usize = information == 0 ? 0 : reserveVector(rows.n);
  clear(score, p);
  for (let from: usize = 0; from < stride; from += BLOCK_BYTES) {
    const bytes = min(BLOCK_BYTES, stride - from);
    const x = rows.x + from;
    combineColumns(block, x, stride, p, coefficients, bytes);
    writeLogistic(block, block, bytes);
    if (curvature != 0) logisticCurvature(curvature + from, block, rows.weights + from, <i32>(bytes >> 3));
    toResiduals(block, rows.response + from, rows.weights + from, bytes);
    addColumnDots(score, x, stride, p, block, bytes);
    for (let column = 0; reaches != 0 && column < p; column++)
      setFloat(
        reaches,
        column,
        max(getFloat(reaches, column), largestMagnitude(x + stride * column, <i32>(bytes >> 3))),
      );
  }
  if (information != 0) crossProduct(information, rows.x, p, rows.x, p, curvature, rows.n);
  release(position);
}

/** Returns false unless the information has full rank. */
function solveStep(step: usize, information: usize, factor: usize, score: usize, p: i32): bool {
  copy(factor, information, p * p);
  if (cholesky(factor, p) >= 0) return false;
  copy(step, score, p);
  choleskySolve(factor, p, step);
  return true;
}

/** BFGS: makes the information agree with the `fall` in the score over the last `step`. */
function updateInformation(information: usize, step: usize, fall: usize, p: i32): void {
  const position = mark();
  const expected = allocateVector(p);
  for (let row = 0; row < p; row++)
    for (let column = 0; column < p; column++)
      addFloat(expected, row, getFloat(information, row * p + column) * getFloat(step, column));
  const seen = dot(step, fall, p);
  const foreseen = dot(step, expected, p);
  for (let row = 0; seen > 0 && row < p; row++) {
    const gained = getFloat(fall, row) / seen;
    const lost = getFloat(expected, row) / foreseen;
    for (let column = 0; column < p; column++)
      addFloat(information, row * p + column, gained * getFloat(fall, column) - lost * getFloat(expected, column));
  }
  release(position);
}

/** No row's log odds move further. */
function boundOf(step: usize, reaches: usize, p: i32): f64 {
  let bound: f64 = 0;
  for (let column = 0; column < p; column++) bound += abs(getFloat(step, column)) * getFloat(reaches, column);
  return bound;
}

/** From coefficients of 0, by Newton's method. Leaves them at 0 unless it converges. */
function startOnSample(coefficients: usize, sample: Rows, p: i32, information: usize, factor: usize): void {
  const score = allocateVector(p);
  const step = allocateVector(p);
  const reaches = allocateVector(p);
  for (let iteration = 0; iteration < 12; iteration++) {
    pass(score, information, iteration == 0 ? reaches : 0, sample, p, coefficients);
    if (!solveStep(step, information, factor, score, p)) break;
    addScaled(coefficients, coefficients, step, 1, p);
    if (boundOf(step, reaches, p) < 0.5) return;
  }
  clear(coefficients, p);
}

/**
 * Returns whether it converged, to an error of about the square of `tolerance`. It gives up where the columns are dependent, a step
 * overshoots or the rows may be separated, and leaves `coefficients` for Newton's method to go on from.
 */
export function fitInPasses(
  coefficients: usize,
  x: usize,
  p: i32,
  response: usize,
  weights: usize,
  n: i32,
  tolerance: f64,
): bool {
  const all = rowsAt(x, response, weights, n);
  const sample = sampleOf(all, p);
  const share = sum(sample.weights, sample.n) / sum(weights, n);
  const information = reserveVector(p * p);
  const factor = reserveVector(p * p);
  const score = allocateVector(p);
  const fall = allocateVector(p);
  const step = allocateVector(p);
  const reaches = allocateVector(p);
  const change = reserveVector(sample.n);
  if (largestMagnitude(coefficients, p) == 0) startOnSample(coefficients, sample, p, information, factor);

  let usesAll = !(share > 0);
  let isStale = true;
  let slowSteps = 0;
  let moved: f64 = Infinity;
  let shrinkage: f64 = 0;
  let promised: f64 = 0;
  for (let iteration = 0; iteration < MOST_PASSES; iteration++) {
    copy(fall, score, p);
    pass(score, usesAll && isStale ? information : 0, iteration == 0 ? reaches : 0, all, p, coefficients);
    if (iteration > 0 && moved > 1 && !(dot(step, score, p) > -0.5 * promised)) {
      addScaled(coefficients, coefficients, step, -1, p);
      if (usesAll) return false;
      usesAll = isStale = true;
      pass(score, information, 0, all, p, coefficients);
    } else if (!isStale) {
      addScaled(fall, fall, score, -1, p);
      updateInformation(information, step, fall, p);
    } else if (!usesAll) {
      pass(fall, information, 0, sample, p, coefficients);
      for (let at = 0; at < p * p; at++) setFloat(information, at, getFloat(information, at) / share);
    }
    while (!solveStep(step, information, factor, score, p)) {
      if (usesAll) return false;
      usesAll = isStale = true;
      pass(score, information, 0, all, p, coefficients);
    }
    promised = dot(step, score, p);
    const bound = boundOf(step, reaches, p);
    if (!isFinite(bound)) return false;
    addScaled(coefficients, coefficients, step, 1, p);
    // What is left of the error is the step times the rate at which steps shrink, which with exact information is the step.
    const rate = usesAll && isStale ? bound : iteration == 0 ? 1 : max(bound / moved, shrinkage);
    if (bound * min(rate, 1) < max(tolerance * tolerance, LEAST_ERROR)) return true;
    shrinkage = bound / moved;
    moved = bound;
    const isSlow = shrinkage > 0.4;
    if (isSlow && usesAll && ++slowSteps > MOST_SLOW_STEPS) return false;
    if (isSlow && (moved < 1 || iteration > 6)) usesAll = true;
    times(change, sample.x, p, step, sample.n);
    isStale = isSlow || largestMagnitude(change, sample.n) > 0.2;
  }
  return false;
}
