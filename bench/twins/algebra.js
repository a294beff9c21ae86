// Plain JavaScript twins of the matrix kernels, with the same register blocking. A matrix is a list of its columns' offsets.
import { floats, reserve } from "./heap.js";

const heap = floats;

/** out (p × q, row-major) = X' W Y over the first n rows. `symmetric` says that X is the start of Y. */
export function crossProduct(out, x, y, weights, n, symmetric) {
  const p = x.length,
    q = y.length;
  for (let row = 0; row < p; row += 2) {
    const next = Math.min(row + 1, p - 1);
    let column = symmetric ? row : 0;
    for (; column + 4 <= q; column += 4)
      twoByFour(
        out + row * q + column,
        out + next * q + column,
        x[row],
        x[next],
        y[column],
        y[column + 1],
        y[column + 2],
        y[column + 3],
        weights,
        n,
      );
    for (; column < q; column += 2)
      twoByTwo(
        out + row * q + column,
        out + next * q + column,
        x[row],
        x[next],
        y[column],
        y[Math.min(column + 1, q - 1)],
        weights,
        n,
      );
  }
  if (symmetric)
    for (let row = 1; row < p; row++)
      for (let column = 0; column < row; column++) heap[out + row * q + column] = heap[out + column * q + row];
}

function twoByFour(upper, lower, x0, x1, y0, y1, y2, y3, weights, n) {
  let s00 = 0,
    s01 = 0,
    s02 = 0,
    s03 = 0,
    s10 = 0,
    s11 = 0,
    s12 = 0,
    s13 = 0;
  for (let i = 0; i < n; i++) {
    const weight = heap[weights + i],
      a = weight * heap[x0 + i],
      b = weight * heap[x1 + i];
    const c = heap[y0 + i],
      d = heap[y1 + i],
      e = heap[y2 + i],
      f = heap[y3 + i];
    s00 += a * c;
    s10 += b * c;
    s01 += a * d;
    s11 += b * d;
    s02 += a * e;
    s12 += b * e;
    s03 += a * f;
    s13 += b * f;
  }
  heap[upper] = s00;
  heap[upper + 1] = s01;
  heap[upper + 2] = s02;
  heap[upper + 3] = s03;
  heap[lower] = s10;
  heap[lower + 1] = s11;
  heap[lower + 2] = s12;
  heap[lower + 3] = s13;
}

function twoByTwo(upper, lower, x0, x1, y0, y1, weights, n) {
  let s00 = 0,
    s01 = 0,
    s10 = 0,
    s11 = 0;
  for (let i = 0; i < n; i++) {
    const weight = heap[weights + i],
      a = weight * heap[x0 + i],
      b = weight * heap[x1 + i];
    const c = heap[y0 + i],
      d = heap[y1 + i];
    s00 += a * c;
    s10 += b * c;
    s01 += a * d;
    s11 += b * d;
  }
  const step = y1 === y0 ? 0 : 1;
  heap[upper] = s00;
  heap[upper + step] = s01;
  heap[lower] = s10;
  heap[lower + step] = s11;
}

/** out = X' v, four columns to a pass. */
export function transposeTimes(out, x, vector, n) {
  const last = x.length - 1;
  for (let column = 0; column <= last; column += 4) {
    const second = Math.min(column + 1, last),
      third = Math.min(column + 2, last),
      fourth = Math.min(column + 3, last);
    const x0 = x[column],
      x1 = x[second],
      x2 = x[third],
      x3 = x[fourth];
    let a = 0,
      b = 0,
      c = 0,
      d = 0;
    for (let i = 0; i < n; i++) {
      const value = heap[vector + i];
      a += value * heap[x0 + i];
      b += value * heap[x1 + i];
      c += value * heap[x2 + i];
      d += value * heap[x3 + i];
    }
    heap[out + column] = a;
    heap[out + second] = b;
    heap[out + third] = c;
    heap[out + fourth] = d;
  }
}

/** out = X β for four columns, which is all that the benchmarks need. */
export function timesFour(out, x, coefficients, n) {
  const x0 = x[0],
    x1 = x[1],
    x2 = x[2],
    x3 = x[3];
  const b0 = heap[coefficients],
    b1 = heap[coefficients + 1],
    b2 = heap[coefficients + 2],
    b3 = heap[coefficients + 3];
  for (let i = 0; i < n; i++)
    heap[out + i] = b0 * heap[x0 + i] + b1 * heap[x1 + i] + b2 * heap[x2 + i] + b3 * heap[x3 + i];
}

/** Solves in place, leaving the answer in `right`. The systems here need no pivoting, so none is paid for. */
export function solve(matrix, right, p) {
  for (let column = 0; column < p; column++) {
    const pivotRow = matrix + column * p;
    for (let row = column + 1; row < p; row++) {
      const own = matrix + row * p,
        ratio = heap[own + column] / heap[pivotRow + column];
      for (let k = column + 1; k < p; k++) heap[own + k] -= ratio * heap[pivotRow + k];
      heap[right + row] -= ratio * heap[right + column];
    }
  }
  for (let row = p - 1; row >= 0; row--) {
    let rest = heap[right + row];
    for (let k = row + 1; k < p; k++) rest -= heap[matrix + row * p + k] * heap[right + k];
    heap[right + row] = rest / heap[matrix + row * p + row];
  }
}

const POWERS_OF_TWO = Float64Array.from({ length: 128 }, (_, at) => 2 ** (at - 64));

/** The kernel's Padé form, which beats calling Math.exp. Returns the largest change in the log odds. */
function update(probabilities, residuals, curvature, logOdds, change, response, weights, n) {
  let moved = 0;
  for (let i = 0; i < n; i++) {
    const step = heap[change + i],
      x = (heap[logOdds + i] += step);
    if (Math.abs(step) > moved) moved = Math.abs(step);
    const exponent = (64.5 - 1.4426950408889634 * x) & 127;
    const r = (64 - exponent) * 0.6931471805599453 - x,
      square = r * r;
    const even = 1 + square * (5 / 44 + square * (1 / 792 + square * (1 / 665280)));
    const odd = r * (0.5 + square * (1 / 66 + square * (1 / 15840)));
    const probability = (even - odd) / (even - odd + POWERS_OF_TWO[exponent] * (even + odd));
    const weight = heap[weights + i];
    heap[probabilities + i] = probability;
    heap[residuals + i] = weight * (heap[response + i] - probability);
    heap[curvature + i] = weight * probability * (1 - probability);
  }
  return moved;
}

export function logisticWorkspace(rows) {
  return {
    logOdds: reserve(rows),
    change: reserve(rows),
    residuals: reserve(rows),
    curvature: reserve(rows),
    step: reserve(4),
    information: reserve(16),
  };
}

/** Newton's method on four columns, with no guard against separation. */
export function logisticFit(
  { logOdds, change, residuals, curvature, step, information },
  probabilities,
  coefficients,
  x,
  response,
  weights,
  n,
  tolerance,
) {
  heap.fill(0, logOdds, logOdds + n);
  timesFour(change, x, coefficients, n);
  update(probabilities, residuals, curvature, logOdds, change, response, weights, n);
  do {
    transposeTimes(step, x, residuals, n);
    crossProduct(information, x, x, curvature, n, true);
    solve(information, step, 4);
    for (let j = 0; j < 4; j++) heap[coefficients + j] += heap[step + j];
    timesFour(change, x, step, n);
  } while (update(probabilities, residuals, curvature, logOdds, change, response, weights, n) >= tolerance);
}
