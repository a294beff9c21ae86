// Weighted logistic regression by Newton's method. An iteration costs n (p² / 2 + 2 p) multiply-adds and n exponentials.
import { allocateVector, columnBytes, mark, release, reserve, reserveVector } from "./arena";
import { crossProduct } from "./cross-product";
import { LARGEST_LOG_ODDS, ones } from "./exponential";
import { fitNarrow } from "./logistic-narrow";
import { fitInPasses, MANY_ROWS } from "./logistic-passes";
import { MOST_NARROW_COLUMNS } from "./logistic-records";
import { refitNarrow } from "./logistic-refit";
import { countNonZero, listNonZero, MOST_PACKED_ENTRIES, packColumn } from "./pack";
import { getFloat, setFloat, weighted } from "./pointers";
import { times, transposeTimes } from "./products";
import { cholesky, choleskySolve, orthogonalCombination } from "./solve";
import { addScaled, clear, dot, expit, largestMagnitude, multiply, rescale, sum } from "./vector";

const MOST_ITERATIONS = 100;
const MOST_HALVINGS = 40;
/** A Newton step that moves no log odds by more than m gains if e^m < 1 + m + m². */
const SURE_STEP: f64 = 1.75;
/** On the way to a limit, a step that would change no probability by this much is not taken. */
const SETTLED_PROBABILITY: f64 = 1e-11;

const enum Goal {
  /** A level likelihood. */
  Level,
  /** The same, in steps short enough that halving them loses no precision. */
  LevelInShortSteps,
  /** Settled probabilities, also in short steps. */
  Limit,
}

const enum Ending {
  Unfinished,
  Converged,
  /** Converged with a direction left out: the columns are dependent, or separation has taken its curvature. */
  ConvergedInPart,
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
    v128.store(residuals + at, weighted(weight, f64x2.sub(v128.load(response + at), p)));
    v128.store(curvature + at, f64x2.mul(f64x2.mul(weight, p), f64x2.sub(ones(), p)));
  }
}

/** How much the log-likelihood gained over the step `change` that led to `logOdds`. */
function likelihoodGain(logOdds: usize, change: usize, response: usize, weights: usize, n: i32): f64 {
  let gain: f64 = 0;
  for (let row = 0; row < n; row++) {
    const weight = getFloat(weights, row);
    if (weight == 0) continue;
    const share = getFloat(response, row);
    const sign: f64 = share > 0.5 ? -1 : 1;
    const after = sign * getFloat(logOdds, row);
    const before = after - sign * getFloat(change, row);
    gain +=
      weight *
      (max(before, 0) + Math.log1p(Math.exp(-abs(before))) - max(after, 0) - Math.log1p(Math.exp(-abs(after))));
    gain += weight * min(share, 1 - share) * (after - before);
  }
  return gain;
}

/** Takes out the rows that have reached their limit, where the clamp on log odds would leave a pull that never fades. */
function dropSettled(residuals: usize, curvature: usize, logOdds: usize, weights: usize, n: i32): void {
  for (let row = 0; row < n; row++) {
    if (abs(getFloat(logOdds, row)) < LARGEST_LOG_ODDS) continue;
    if (abs(getFloat(residuals, row)) > SETTLED_PROBABILITY * getFloat(weights, row)) continue;
    setFloat(residuals, row, 0);
    setFloat(curvature, row, 0);
  }
}

function isSettled(curvature: usize, change: usize, weights: usize, n: i32): bool {
  for (let row = 0; row < n; row++)
    if (getFloat(curvature, row) * abs(getFloat(change, row)) > SETTLED_PROBABILITY * getFloat(weights, row))
      return false;
  return true;
}

/** Adds its steps to `coefficients` and `logOdds`. */
function maximise(
  logOdds: usize,
  coefficients: usize,
  x: usize,
  p: i32,
  response: usize,
  weights: usize,
  n: i32,
  tolerance: f64,
  goal: Goal,
): Ending {
  const position = mark();
  const change = reserveVector(n);
  const residuals = reserveVector(n);
  const curvature = reserveVector(n);
  const score = allocateVector(p);
  const step = allocateVector(p);
  const information = reserve(8 * <f64>p * p);
  const negligible = 1e-12 * sum(weights, n);

  logisticWeights(residuals, curvature, probabilitiesIn(curvature, logOdds, n), response, weights, n);
  let ending = Ending.Unfinished;
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    if (goal == Goal.Limit) dropSettled(residuals, curvature, logOdds, weights, n);
    transposeTimes(score, x, p, residuals, n);
    crossProduct(information, x, p, x, p, curvature, n);
    const lastDependent = cholesky(information, p);
    memory.copy(step, score, (<usize>p) << 3);
    choleskySolve(information, p, step);
    const promised = dot(step, score, p);
    times(change, x, p, step, n);
    let moved = largestMagnitude(change, n);
    if (goal == Goal.Limit && moved > 0.5 && isSettled(curvature, change, weights, n)) break;
    if (goal != Goal.Level && moved > LARGEST_LOG_ODDS) {
      const share = min(1, (LARGEST_LOG_ODDS + largestMagnitude(logOdds, n)) / moved);
      rescale(change, change, share, 0, n);
      rescale(step, step, share, 0, p);
      moved *= share;
    }
    addScaled(logOdds, logOdds, change, 1, n);
    addScaled(coefficients, coefficients, step, 1, p);
    if (moved < tolerance) {
      ending = lastDependent < 0 ? Ending.Converged : Ending.ConvergedInPart;
      break;
    }
    if (!(promised > 0) || (goal != Goal.Limit && promised < negligible && moved > 0.5)) break;
    logisticWeights(residuals, curvature, probabilitiesIn(curvature, logOdds, n), response, weights, n);
    // Curvature changes by at most e^moved, so a short step always gains; so does one that ends uphill.
    for (let halving = 0; halving < MOST_HALVINGS && moved > (halving == 0 ? SURE_STEP : 1); halving++) {
      if (dot(residuals, change, n) >= 0 || likelihoodGain(logOdds, change, response, weights, n) > 0) break;
      rescale(change, change, 0.5, 0, n);
      rescale(step, step, 0.5, 0, p);
      moved *= 0.5;
      addScaled(logOdds, logOdds, change, -1, n);
      addScaled(coefficients, coefficients, step, -1, p);
      logisticWeights(residuals, curvature, probabilitiesIn(curvature, logOdds, n), response, weights, n);
    }
  }
  release(position);
  return ending;
}

function probabilitiesIn(space: usize, logOdds: usize, n: i32): usize {
  expit(space, logOdds, n);
  return space;
}

/**
 * Finishes a fit that separation has stopped. Beside the other rows' curvature, that of the separated ones is lost to
 * rounding while their probabilities are still near 1e-10 n. So go on in columns that are orthonormal under the curvature.
 */
function approachLimit(
  logOdds: usize,
  coefficients: usize,
  x: usize,
  p: i32,
  response: usize,
  weights: usize,
  n: i32,
  tolerance: f64,
): bool {
  const stride = columnBytes(n);
  const curvature = reserveVector(n);
  const squares = reserveVector(n);
  const information = reserve(8 * <f64>p * p);
  const combinations = reserve(<f64>columnBytes(p) * p);
  const basis = reserve(<f64>stride * p);
  const steps = allocateVector(p);
  times(logOdds, x, p, coefficients, n);
  logisticWeights(squares, curvature, probabilitiesIn(curvature, logOdds, n), response, weights, n);
  crossProduct(information, x, p, x, p, curvature, n);
  cholesky(information, p);
  for (let j = 0; j < p; j++) {
    const combination = combinations + columnBytes(p) * j;
    const column = basis + stride * j;
    clear(combination, <i32>(columnBytes(p) >> 3));
    orthogonalCombination(combination, information, p, j);
    times(column, x, j + 1, combination, n);
    multiply(squares, x + stride * j, x + stride * j, n);
    const whole = dot(weights, squares, n);
    multiply(squares, column, column, n);
    const size = dot(curvature, squares, n);
    const scale = dot(weights, squares, n) > 1e-10 * whole && size > 0 ? 1 / Math.sqrt(size) : 0;
    rescale(column, column, scale, 0, n);
    rescale(combination, combination, scale, 0, p);
  }
  const ending = maximise(logOdds, steps, basis, p, response, weights, n, tolerance, Goal.Limit);
  for (let j = 0; j < p; j++)
    addScaled(coefficients, coefficients, combinations + columnBytes(p) * j, getFloat(steps, j), p);
  for (let row = 0; row < n; row++)
    if (getFloat(weights, row) != 0 && abs(getFloat(logOdds, row)) >= LARGEST_LOG_ODDS) return false;
  return ending != Ending.Unfinished;
}

/** Whether a row lies far out on a side where its response is not, with too little curvature to bring it back. */
function hasStrandedRow(logOdds: usize, response: usize, weights: usize, n: i32): bool {
  for (let row = 0; row < n; row++) {
    const own = getFloat(logOdds, row);
    const gap = abs(getFloat(response, row) - (own > 0 ? 1 : 0));
    if (getFloat(weights, row) != 0 && abs(own) > 15 && gap > 1e-6) return true;
  }
  return false;
}

function fitToLimit(
  logOdds: usize,
  coefficients: usize,
  x: usize,
  p: i32,
  response: usize,
  weights: usize,
  n: i32,
  tolerance: f64,
): bool {
  const isWarm = largestMagnitude(logOdds, n) > 0;
  if (
    maximise(logOdds, coefficients, x, p, response, weights, n, tolerance, Goal.LevelInShortSteps) == Ending.Converged
  )
    return true;
  const position = mark();
  const converged = approachLimit(logOdds, coefficients, x, p, response, weights, n, tolerance);
  release(position);
  if (!isWarm || !hasStrandedRow(logOdds, response, weights, n)) return converged;
  clear(coefficients, p);
  memory.fill(logOdds, 0, columnBytes(n));
  return fitToLimit(logOdds, coefficients, x, p, response, weights, n, tolerance);
}

function hasFractions(response: usize, weights: usize, n: i32): bool {
  let found = f64x2.splat(0);
  for (let at: usize = 0, end = columnBytes(n); at < end; at += 16) {
    const share = v128.load(response + at);
    found = v128.or(found, f64x2.abs(weighted(v128.load(weights + at), f64x2.mul(share, f64x2.sub(ones(), share)))));
  }
  return v128.any_true(found);
}

/** As `logisticFit`, on any number of columns. `probabilities` only lends its room. */
function fitWide(
  probabilities: usize,
  coefficients: usize,
  x: usize,
  p: i32,
  response: usize,
  weights: usize,
  n: i32,
  tolerance: f64,
): bool {
  let rows = countNonZero(weights, n);
  let design = x;
  if (<f64>rows > (rows < MANY_ROWS ? 0.8 : 0.5) * n || <f64>rows * p > MOST_PACKED_ENTRIES) rows = n;
  else {
    const offsets = reserve(4 * (<f64>n + 8));
    listNonZero(offsets, weights, n);
    const stride = columnBytes(rows);
    design = reserve(<f64>stride * (p + 2));
    for (let column = 0; column < p + 2; column++)
      packColumn(
        design + stride * column,
        column < p ? x + columnBytes(n) * column : column == p ? response : weights,
        offsets,
        rows,
      );
    response = design + stride * p;
    weights = response + stride;
  }
  const packed = mark();
  let converged = rows >= MANY_ROWS && fitInPasses(coefficients, design, p, response, weights, rows, tolerance);
  release(packed);
  if (!converged) {
    const logOdds = probabilities != 0 ? probabilities : reserveVector(rows);
    times(logOdds, design, p, coefficients, rows);
    converged =
      probabilities == 0 || hasFractions(response, weights, rows)
        ? fitToLimit(logOdds, coefficients, design, p, response, weights, rows, tolerance)
        : maximise(logOdds, coefficients, design, p, response, weights, rows, tolerance, Goal.Level) !=
          Ending.Unfinished;
  }
  return converged;
}

export function isNarrow(p: i32, n: i32): bool {
  return p > 0 && p <= MOST_NARROW_COLUMNS && n < MANY_ROWS;
}

/**
 * Improves `coefficients` from their starting values until a step moves no log odds by more than `tolerance`
 * (the error left is about its square), and writes the fitted probabilities unless their pointer is 0; without
 * `predictsAll`, those of weight 0 may stay as they were. The response may be a fraction. A narrow fit whose first column
 * is constant may be given the `start` that `tabulateStart` made of the starting values.
 *
 * Returns false under separation, where the likelihood levels off while some log odds keep growing. The fit is then
 * finite, and within 1e-10 of its limit. Only a 0/1 response with `probabilities`, as in a propensity, stops as soon
 * as the likelihood is level, since only the reciprocals of what was received matter there.
 */
export function logisticFit(
  probabilities: usize,
  coefficients: usize,
  start: usize,
  x: usize,
  p: i32,
  response: usize,
  weights: usize,
  n: i32,
  tolerance: f64,
  predictsAll: bool,
): bool {
  const position = mark();
  let isDone =
    start != 0 && refitNarrow(probabilities, coefficients, start, x, p, response, weights, n, tolerance, SURE_STEP);
  release(position);
  if (!isDone && isNarrow(p, n))
    isDone = fitNarrow(predictsAll ? 0 : probabilities, coefficients, x, p, response, weights, n, tolerance, SURE_STEP);
  release(position);
  const converged = isDone || fitWide(probabilities, coefficients, x, p, response, weights, n, tolerance);
  if (probabilities != 0 && (predictsAll || !isDone)) {
    times(probabilities, x, p, coefficients, n);
    expit(probabilities, probabilities, n);
  }
  release(position);
  return converged;
}
