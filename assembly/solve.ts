// Small dense solvers on row-major p × p matrices, O(p³). Designs reach them orthonormalised,
// so one relative tolerance detects rank loss whatever the units of the user's columns.
import { allocate, mark, release, reserveVector } from "./arena";
import { addFloat, getFloat, setFloat } from "./pointers";
import { copy, largestMagnitude } from "./vector";

export const RANK_TOLERANCE: f64 = 1e-10;
export const NOISE_FLOOR: f64 = 1e-14;

/**
 * Overwrites the lower triangle with L, where L L' is the matrix. A column that depends on earlier ones gets
 * a zero diagonal and is left out of later solves. Returns the last such column, or −1.
 */
export function cholesky(matrix: usize, p: i32): i32 {
  let largest: f64 = 0;
  for (let j = 0; j < p; j++) largest = max(largest, getFloat(matrix, j * p + j));
  let lastDependent = -1;
  for (let i = 0; i < p; i++) {
    const row = matrix + ((<usize>(i * p)) << 3);
    for (let j = 0; j <= i; j++) {
      const other = matrix + ((<usize>(j * p)) << 3);
      const original = getFloat(row, j);
      let rest = original;
      for (let k = 0; k < j; k++) rest -= getFloat(row, k) * getFloat(other, k);
      if (j < i) {
        const pivot = getFloat(other, j);
        setFloat(row, j, pivot == 0 ? 0 : rest / pivot);
      } else if (rest > RANK_TOLERANCE * original + NOISE_FLOOR * largest) {
        setFloat(row, j, Math.sqrt(rest));
      } else {
        setFloat(row, j, 0);
        lastDependent = i;
      }
    }
  }
  return lastDependent;
}

/** Solves L' x = b in place over the first `size` entries. */
function solveUpper(factor: usize, p: i32, size: i32, vector: usize): void {
  for (let i = size - 1; i >= 0; i--) {
    const pivot = getFloat(factor, i * p + i);
    const solved = pivot == 0 ? 0 : getFloat(vector, i) / pivot;
    setFloat(vector, i, solved);
    for (let k = 0; k < i; k++) addFloat(vector, k, -solved * getFloat(factor, i * p + k));
  }
}

/** Solves L L' x = b in place; dependent columns get 0. */
export function choleskySolve(factor: usize, p: i32, vector: usize): void {
  for (let i = 0; i < p; i++) {
    let rest = getFloat(vector, i);
    for (let k = 0; k < i; k++) rest -= getFloat(factor, i * p + k) * getFloat(vector, k);
    const pivot = getFloat(factor, i * p + i);
    setFloat(vector, i, pivot == 0 ? 0 : rest / pivot);
  }
  solveUpper(factor, p, p, vector);
}

/** Writes the j + 1 coefficients that take from column j its projection on the earlier columns. */
export function orthogonalCombination(out: usize, factor: usize, p: i32, j: i32): void {
  for (let k = 0; k < j; k++) setFloat(out, k, -getFloat(factor, j * p + k));
  solveUpper(factor, p, j, out);
  setFloat(out, j, 1);
}

/** Sets to NaN each coefficient that moves along a null direction, and so is not identified. */
export function markUnidentified(factor: usize, p: i32, coefficients: usize): void {
  const position = mark();
  const direction = reserveVector(p);
  for (let j = 0; j < p; j++) {
    if (getFloat(factor, j * p + j) != 0) continue;
    memory.copy(direction, factor + ((<usize>(j * p)) << 3), (<usize>j) << 3);
    solveUpper(factor, p, j, direction);
    for (let k = 0; k < j; k++) if (abs(getFloat(direction, k)) > 1e-7) setFloat(coefficients, k, NaN);
    setFloat(coefficients, j, NaN);
  }
  release(position);
}

/** `max` without its care for NaN, which costs branches. */
@inline
function larger(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
}

function swapRows(first: usize, second: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const held = v128.load(first + at);
    v128.store(first + at, v128.load(second + at));
    v128.store(second + at, held);
  }
}

/** Works in fours, so it may also change entries before `from`, which elimination has finished with. */
@inline
function subtractRow(target: usize, source: usize, ratio: f64, from: usize, end: usize): void {
  const factor = f64x2.splat(ratio);
  for (let at = from & ~31; at < end; at += 32) {
    const near = f64x2.sub(v128.load(target + at), f64x2.mul(factor, v128.load(source + at)));
    const far = f64x2.sub(v128.load(target + at, 16), f64x2.mul(factor, v128.load(source + at, 16)));
    v128.store(target + at, near);
    v128.store(target + at, far, 16);
  }
}

/**
 * Solves an unsymmetric system, such as the g-estimation equations, by elimination with row pivoting; the matrix
 * is the last p of `width` columns. A column that depends on earlier ones gets 0. Returns the last such column, or −1.
 */
export function solveSquare(out: usize, rows: usize, p: i32, width: i32, right: usize): i32 {
  const position = mark();
  // Each row ends in its right side, and is padded.
  const stride = (<usize>((p + 4) & ~3)) << 3;
  const matrix = allocate(<f64>stride * p + 64);
  const end = matrix + stride * p;
  for (let row = 0; row < p; row++) copy(matrix + stride * row, rows + ((<usize>((row + 1) * width - p)) << 3), p);
  const largest = largestMagnitude(matrix, <i32>(stride >> 3) * p);
  for (let row = 0; row < p; row++) setFloat(matrix + stride * row, p, getFloat(right, row));
  let top = matrix;
  let lastDependent = -1;
  for (let column = 0; column < p; column++) {
    let best = top;
    let size: f64 = 0;
    for (let row = top; row < end; row += stride) {
      const own = abs(getFloat(row, column));
      best = select(row, best, own > size);
      size = larger(size, own);
    }
    let scale = size;
    for (let row = matrix; row < top; row += stride) scale = larger(scale, abs(getFloat(row, column)));
    const independent = size > RANK_TOLERANCE * scale + NOISE_FLOOR * largest;
    setFloat(out, column, independent ? 1 : 0);
    if (!independent) {
      lastDependent = column;
      continue;
    }
    if (best != top) swapRows(best, top, stride);
    const reciprocal = 1 / getFloat(top, column);
    for (let row = top + stride; row < end; row += stride)
      subtractRow(row, top, getFloat(row, column) * reciprocal, (<usize>(column + 1)) << 3, stride);
    top += stride;
  }
  for (let column = p - 1; column >= 0; column--) {
    if (getFloat(out, column) == 0) continue;
    top -= stride;
    const solved = getFloat(top, p) / getFloat(top, column);
    setFloat(out, column, solved);
    for (let row = matrix; row < top; row += stride) addFloat(row, p, -solved * getFloat(row, column));
  }
  release(position);
  return lastDependent;
}
