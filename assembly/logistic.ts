// Weighted logistic regression by Newton's method. An iteration costs n (p² / 2 + 2 p) multiply-adds and n exponentials.
import { allocateVector, columnBytes, mark, release, reserve, reserveVector } from "./arena";
import { crossProduct } from "./cross-product";
import { listNonZero, packColumn } from "./pack";
import { getFloat } from "./pointers";
import { times, transposeTimes } from "./products";
import { cholesky, choleskySolve } from "./solve";
import { addScaled, dot, largestMagnitude, rescale, sum } from "./vector";

const MOST_ITERATIONS = 100;
const MOST_HALVINGS = 40;
/** Rows of weight 0 are packed away first, unless the copy would be this large. */
const MOST_PACKED_ENTRIES: f64 = 1e7;

// Loaded from memory: engines rebuild a vector constant from two scalars at each use.
const CONSTANTS = memory.data<f64>([
  -30, // log odds are clamped here, so no probability is exactly 0 or 1
  30,
  -1.4426950408889634, // −1 / ln 2
  6755399441056767, // 1.5 × 2⁵² + 1023: adding it rounds, and leaves a biased exponent in the low bits
  -0.6931471805599453,
  1,
  1.0 / 2,
  5.0 / 44, // from here, the (6, 6) Padé coefficients of exp
  1.0 / 66,
  1.0 / 792,
  1.0 / 15840,
  1.0 / 665280,
]);


@inline
function constant(index: usize): v128 {
  return v128.load64_splat(CONSTANTS + (index << 3));
}

/** 1 / (1 + e⁻ˣ) with e⁻ˣ = 2ᵏ (even + odd) / (even − odd), so that one division serves both fractions. */
@inline
function expit(logOdds: v128): v128 {
  const x = f64x2.pmin(f64x2.pmax(logOdds, constant(0)), constant(1));
  const rounded = f64x2.add(f64x2.mul(x, constant(2)), constant(3));
  const r = f64x2.sub(f64x2.mul(f64x2.sub(rounded, constant(3)), constant(4)), x);
  const square = f64x2.mul(r, r);
  const evenTail = f64x2.add(constant(9), f64x2.mul(square, constant(11)));
  const even = f64x2.add(constant(5), f64x2.mul(square, f64x2.add(constant(7), f64x2.mul(square, evenTail))));
  const oddTail = f64x2.add(constant(8), f64x2.mul(square, constant(10)));
  const odd = f64x2.mul(r, f64x2.add(constant(6), f64x2.mul(square, oddTail)));
  const below = f64x2.sub(even, odd);
  return f64x2.div(below, f64x2.add(below, f64x2.mul(i64x2.shl(rounded, 52), f64x2.add(even, odd))));
}

function updateProbabilities(out: usize, logOdds: usize, n: i32): void {
  for (let at: usize = 0, end = columnBytes(n); at < end; at += 16)
    v128.store(out + at, expit(v128.load(logOdds + at)));
}

/** residuals = w (a − p) and curvature = w p (1 − p): the row weights of the score and of the information. */
export function logisticWeights(
  residuals: usize,
  curvature: usize,
  probabilities: usize,
  response: usize,
  weights: usize,
  n: i32,
): void {
  for (let at: usize = 0, end = columnBytes(n); at < end; at += 16) {
    const p = v128.load(probabilities + at);
    const weight = v128.load(weights + at);
    v128.store(residuals + at, f64x2.mul(weight, f64x2.sub(v128.load(response + at), p)));
    v128.store(curvature + at, f64x2.mul(f64x2.mul(weight, p), f64x2.sub(constant(5), p)));
  }
}

/** How much the log-likelihood gained over the step `change` that led to `logOdds`. */
function likelihoodGain(logOdds: usize, change: usize, response: usize, weights: usize, n: i32): f64 {
  let gain: f64 = 0;
  for (let row = 0; row < n; row++) {
    const weight = getFloat(weights, row);
    if (weight == 0) continue;
    const sign = 1 - 2 * getFloat(response, row);
    const after = sign * getFloat(logOdds, row);
    const before = after - sign * getFloat(change, row);
    gain +=
      weight *
      (max(before, 0) + Math.log1p(Math.exp(-abs(before))) - max(after, 0) - Math.log1p(Math.exp(-abs(after))));
  }
  return gain;
}

/** `probabilities` is only work space here. */
function maximise(
  probabilities: usize,
  coefficients: usize,
  x: usize,
  p: i32,
  response: usize,
  weights: usize,
  n: i32,
  tolerance: f64,
): bool {
  const position = mark();
  const logOdds = reserveVector(n);
  const change = reserveVector(n);
  const residuals = reserveVector(n);
  const curvature = reserveVector(n);
  const score = allocateVector(p);
  const step = allocateVector(p);
  const information = reserve(8 * <f64>p * p);
  const negligible = 1e-12 * sum(weights, n);

  times(logOdds, x, p, coefficients, n);
  updateProbabilities(probabilities, logOdds, n);
  logisticWeights(residuals, curvature, probabilities, response, weights, n);
  let converged = false;
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    transposeTimes(score, x, p, residuals, n);
    crossProduct(information, x, p, x, p, curvature, n);
    cholesky(information, p);
    memory.copy(step, score, (<usize>p) << 3);
    choleskySolve(information, p, step);
    const promised = dot(step, score, p);
    times(change, x, p, step, n);
    let moved = largestMagnitude(change, n);
    converged = moved < tolerance;
    addScaled(logOdds, logOdds, change, 1, n);
    addScaled(coefficients, coefficients, step, 1, p);
    if (converged || (promised < negligible && moved > 0.5) || !(promised > 0)) break;
    updateProbabilities(probabilities, logOdds, n);
    logisticWeights(residuals, curvature, probabilities, response, weights, n);
    // Curvature changes by at most e^moved, so a short step always gains; so does one that ends uphill.
    for (let halving = 0; halving < MOST_HALVINGS && moved > 1; halving++) {
      if (dot(residuals, change, n) >= 0 || likelihoodGain(logOdds, change, response, weights, n) > 0) break;
      rescale(change, change, 0.5, 0, n);
      rescale(step, step, 0.5, 0, p);
      moved *= 0.5;
      addScaled(logOdds, logOdds, change, -1, n);
      addScaled(coefficients, coefficients, step, -1, p);
      updateProbabilities(probabilities, logOdds, n);
      logisticWeights(residuals, curvature, probabilities, response, weights, n);
    }
  }
  release(position);
  return converged;
}

/**
 * Improves `coefficients` from their starting values until a step moves no log odds by more than `tolerance`
 * (the error left is about its square), and writes the fitted probabilities. Returns false under separation,
 * where the likelihood levels off while some log odds keep growing; the fit is then finite and as good as any.
 */
export function logisticFit(
  probabilities: usize,
  coefficients: usize,
  x: usize,
  p: i32,
  response: usize,
  weights: usize,
  n: i32,
  tolerance: f64,
): bool {
  const position = mark();
  const offsets = reserve(4 * (<f64>n + 8));
  const rows = listNonZero(offsets, weights, n);
  let converged: bool;
  if (<f64>rows > 0.8 * n || <f64>rows * p > MOST_PACKED_ENTRIES)
    converged = maximise(probabilities, coefficients, x, p, response, weights, n, tolerance);
  else {
    const stride = columnBytes(rows);
    const packed = reserve(<f64>stride * (p + 2));
    for (let column = 0; column < p + 2; column++)
      packColumn(
        packed + stride * column,
        column < p ? x + columnBytes(n) * column : column == p ? response : weights,
        offsets,
        rows,
      );
    converged = maximise(
      probabilities,
      coefficients,
      packed,
      p,
      packed + stride * p,
      packed + stride * (p + 1),
      rows,
      tolerance,
    );
  }
  times(probabilities, x, p, coefficients, n);
  updateProbabilities(probabilities, probabilities, n);
  release(position);
  return converged;
}
