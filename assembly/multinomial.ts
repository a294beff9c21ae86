// Weighted multinomial logistic regression over each row's feasible arms, by Newton's method. An iteration costs
// arms (arms − 1) / 2 Gram matrices. Log odds and probabilities are n × arms, and a `feasible` of 0 allows every arm.
import { allocateVector, columnBytes, mark, release, reserve, reserveVector } from "./arena";
import { crossProduct } from "./cross-product";
import { decay, ones } from "./exponential";
import { listNonZero, MOST_PACKED_ENTRIES, packColumn } from "./pack";
import { getFloat } from "./pointers";
import { times, transposeTimes } from "./products";
import { cholesky, choleskySolve } from "./solve";
import { addScaled, copy, dot, largestMagnitude, sum } from "./vector";

const MOST_ITERATIONS = 100;
const MOST_HALVINGS = 50;


@inline
function isAllowed(feasible: usize, at: usize): v128 {
  return feasible == 0 ? f64x2.eq(ones(), ones()) : f64x2.ne(v128.load(feasible + at), f64x2.splat(0));
}

/** `out` may be `logOdds`. */
function softmax(out: usize, logOdds: usize, feasible: usize, arms: i32, n: i32): void {
  const stride = columnBytes(n);
  const end = stride * arms;
  for (let row: usize = 0; row < stride; row += 16) {
    let largest = f64x2.splat(-Infinity);
    for (let at = row; at < end; at += stride)
      largest = f64x2.pmax(largest, v128.bitselect(v128.load(logOdds + at), largest, isAllowed(feasible, at)));
    let total = f64x2.splat(0);
    for (let at = row; at < end; at += stride) {
      const odds = v128.and(decay(f64x2.sub(largest, v128.load(logOdds + at))), isAllowed(feasible, at));
      v128.store(out + at, odds);
      total = f64x2.add(total, odds);
    }
    // The total is at least 1, unless no arm is feasible.
    const scale = f64x2.div(ones(), f64x2.pmax(ones(), total));
    for (let at = row; at < end; at += stride) v128.store(out + at, f64x2.mul(scale, v128.load(out + at)));
  }
}

function predictLogOdds(out: usize, x: usize, p: i32, coefficients: usize, arms: i32, n: i32): void {
  memory.fill(out, 0, columnBytes(n));
  for (let arm = 1; arm < arms; arm++)
    times(out + columnBytes(n) * arm, x, p, coefficients + ((<usize>((arm - 1) * p)) << 3), n);
}

/** A new vector of the weights, with 0 where the arm received is not a feasible one. */
function usableWeights(response: usize, feasible: usize, arms: i32, weights: usize, n: i32): usize {
  const usable = allocateVector(n);
  const stride = columnBytes(n);
  for (let arm = 0; arm < arms; arm++) {
    const key = f64x2.splat(<f64>arm);
    for (let at: usize = 0; at < stride; at += 16) {
      const counts = v128.and(f64x2.eq(v128.load(response + at), key), isAllowed(feasible, stride * arm + at));
      v128.store(usable + at, v128.bitselect(v128.load(weights + at), v128.load(usable + at), counts));
    }
  }
  return usable;
}

/** out = w (1{A = arm} − π). */
function armResiduals(out: usize, probabilities: usize, response: usize, arm: i32, weights: usize, n: i32): void {
  const key = f64x2.splat(<f64>arm);
  const stride = columnBytes(n);
  const own = probabilities + stride * arm;
  for (let at: usize = 0; at < stride; at += 16) {
    const received = v128.and(f64x2.eq(v128.load(response + at), key), ones());
    v128.store(out + at, f64x2.mul(v128.load(weights + at), f64x2.sub(received, v128.load(own + at))));
  }
}

/** Block (a, b) is X' diag(w π_a (1{a = b} − π_b)) X. */
function writeInformation(out: usize, probabilities: usize, x: usize, p: i32, arms: i32, weights: usize, n: i32): void {
  const position = mark();
  const stride = columnBytes(n);
  const size = (arms - 1) * p;
  const curvature = reserveVector(n);
  const block = reserveVector(p * p);
  for (let a = 0; a < arms - 1; a++) {
    for (let b = 0; b <= a; b++) {
      const same = f64x2.splat(a == b ? 1 : 0);
      const first = probabilities + stride * (a + 1);
      const second = probabilities + stride * (b + 1);
      for (let at: usize = 0; at < stride; at += 16) {
        const share = f64x2.mul(v128.load(weights + at), v128.load(first + at));
        v128.store(curvature + at, f64x2.mul(share, f64x2.sub(same, v128.load(second + at))));
      }
      crossProduct(block, x, p, x, p, curvature, n);
      for (let row = 0; row < p; row++) {
        const values = block + ((<usize>(row * p)) << 3);
        copy(out + ((<usize>((a * p + row) * size + b * p)) << 3), values, p);
        copy(out + ((<usize>((b * p + row) * size + a * p)) << 3), values, p);
      }
    }
  }
  release(position);
}

function logLikelihood(logOdds: usize, response: usize, feasible: usize, arms: i32, weights: usize, n: i32): f64 {
  const stride = columnBytes(n);
  let total: f64 = 0;
  for (let row = 0; row < n; row++) {
    const weight = getFloat(weights, row);
    if (weight == 0) continue;
    let largest: f64 = -Infinity;
    for (let arm = 0; arm < arms; arm++)
      if (feasible == 0 || getFloat(feasible + stride * arm, row) != 0)
        largest = max(largest, getFloat(logOdds + stride * arm, row));
    let odds: f64 = 0;
    for (let arm = 0; arm < arms; arm++)
      if (feasible == 0 || getFloat(feasible + stride * arm, row) != 0)
        odds += Math.exp(getFloat(logOdds + stride * arm, row) - largest);
    total += weight * (getFloat(logOdds + stride * <i32>getFloat(response, row), row) - largest - Math.log(odds));
  }
  return total;
}

function rankOf(factor: usize, size: i32): i32 {
  let rank = 0;
  for (let j = 0; j < size; j++) if (getFloat(factor, j * size + j) != 0) rank++;
  return rank;
}

/** `probabilities` is only work space here. */
function maximise(
  probabilities: usize,
  coefficients: usize,
  x: usize,
  p: i32,
  response: usize,
  feasible: usize,
  arms: i32,
  weights: usize,
  n: i32,
  tolerance: f64,
): bool {
  const stride = columnBytes(n);
  const size = (arms - 1) * p;
  const entries = <i32>(stride >> 3) * arms;
  const logOdds = reserve(<f64>stride * arms);
  const change = reserve(<f64>stride * arms);
  const residuals = reserveVector(n);
  const score = allocateVector(size);
  const step = allocateVector(size);
  const information = reserve(8 * <f64>size * size);
  const negligible = 1e-12 * sum(weights, n);

  predictLogOdds(logOdds, x, p, coefficients, arms, n);
  softmax(probabilities, logOdds, feasible, arms, n);
  let fullRank = 0;
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    for (let arm = 1; arm < arms; arm++) {
      armResiduals(residuals, probabilities, response, arm, weights, n);
      transposeTimes(score + ((<usize>((arm - 1) * p)) << 3), x, p, residuals, n);
    }
    writeInformation(information, probabilities, x, p, arms, weights, n);
    cholesky(information, size);
    const rank = rankOf(information, size);
    fullRank = max(fullRank, rank);
    copy(step, score, size);
    choleskySolve(information, size, step);
    const promised = dot(step, score, size);
    predictLogOdds(change, x, p, step, arms, n);
    const moved = largestMagnitude(change, entries);
    if (moved < tolerance || (promised < negligible && moved > 0.5) || !(promised > 0)) {
      if (moved < tolerance) addScaled(coefficients, coefficients, step, 1, size);
      // Separation can also end in a short step, once it has left a direction with no curvature.
      return moved < tolerance && rank == fullRank;
    }
    let length: f64 = 1;
    let before: f64 = NaN;
    for (let halving = 0; ; halving++, length *= 0.5) {
      addScaled(probabilities, logOdds, change, length, entries);
      softmax(probabilities, probabilities, feasible, arms, n);
      // A short step always gains, as in the logistic fit; so does one that ends uphill.
      if (length * moved <= 0.5 || halving == MOST_HALVINGS) break;
      let slope: f64 = 0;
      for (let arm = 1; arm < arms; arm++) {
        armResiduals(residuals, probabilities, response, arm, weights, n);
        slope += dot(residuals, change + stride * arm, n);
      }
      if (slope >= 0) break;
      if (halving == 0) before = logLikelihood(logOdds, response, feasible, arms, weights, n);
      addScaled(probabilities, logOdds, change, length, entries);
      if (logLikelihood(probabilities, response, feasible, arms, weights, n) > before + 0.1 * length * promised) {
        softmax(probabilities, probabilities, feasible, arms, n);
        break;
      }
    }
    addScaled(logOdds, logOdds, change, length, entries);
    addScaled(coefficients, coefficients, step, length, size);
  }
  return false;
}

function packColumns(matrix: usize, columns: i32, n: i32, offsets: usize, rows: i32): usize {
  const packed = reserve(<f64>columnBytes(rows) * columns);
  for (let column = 0; column < columns; column++)
    packColumn(packed + columnBytes(rows) * column, matrix + columnBytes(n) * column, offsets, rows);
  return packed;
}

/** As `logisticFit`. */
export function multinomialFit(
  probabilities: usize,
  coefficients: usize,
  x: usize,
  p: i32,
  response: usize,
  feasible: usize,
  arms: i32,
  weights: usize,
  n: i32,
  tolerance: f64,
): bool {
  const position = mark();
  const usable = usableWeights(response, feasible, arms, weights, n);
  const offsets = reserve(4 * (<f64>n + 8));
  const rows = listNonZero(offsets, usable, n);
  const converged =
    <f64>rows > 0.8 * n || <f64>rows * p > MOST_PACKED_ENTRIES
      ? maximise(probabilities, coefficients, x, p, response, feasible, arms, usable, n, tolerance)
      : maximise(
          probabilities,
          coefficients,
          packColumns(x, p, n, offsets, rows),
          p,
          packColumns(response, 1, n, offsets, rows),
          feasible == 0 ? 0 : packColumns(feasible, arms, n, offsets, rows),
          arms,
          packColumns(usable, 1, n, offsets, rows),
          rows,
          tolerance,
        );
  predictLogOdds(probabilities, x, p, coefficients, arms, n);
  softmax(probabilities, probabilities, feasible, arms, n);
  release(position);
  return converged;
}

export function multinomialInformation(
  out: usize,
  probabilities: usize,
  x: usize,
  p: i32,
  response: usize,
  feasible: usize,
  arms: i32,
  weights: usize,
  n: i32,
): void {
  const position = mark();
  writeInformation(out, probabilities, x, p, arms, usableWeights(response, feasible, arms, weights, n), n);
  release(position);
}
