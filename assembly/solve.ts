// Small dense solvers on row-major p × p matrices, O(p³). Designs reach them orthonormalised,
// so one relative tolerance detects rank loss whatever the units of the user's columns.
import { mark, release, reserveVector } from "./arena";
import { addFloat, getFloat, setFloat } from "./pointers";
import { copy } from "./vector";

const RANK_TOLERANCE: f64 = 1e-10;
const NOISE_FLOOR: f64 = 1e-14;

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


@inline
function swap(buffer: usize, first: i32, second: i32): void {
  const held = getFloat(buffer, first);
  setFloat(buffer, first, getFloat(buffer, second));
  setFloat(buffer, second, held);
}


@inline
function subtractRow(target: usize, source: usize, ratio: f64, count: i32): void {
  const factor = f64x2.splat(ratio);
  for (; count > 1; count -= 2, target += 16, source += 16)
    v128.store(target, f64x2.sub(v128.load(target), f64x2.mul(factor, v128.load(source))));
  if (count > 0) addFloat(target, 0, -ratio * getFloat(source, 0));
}

/**
 * Solves an unsymmetric system, such as the g-estimation equations, by elimination with row pivoting; the matrix
 * is the last p of `width` columns, and the right side is destroyed. A column that depends on earlier ones gets 0. Returns the last such column, or −1.
 */
export function solveSquare(out: usize, rows: usize, p: i32, width: i32, right: usize): i32 {
  const position = mark();
  const matrix = reserveVector(p * p);
  for (let row = 0; row < p; row++)
    copy(matrix + ((<usize>(row * p)) << 3), rows + ((<usize>((row + 1) * width - p)) << 3), p);
  let largest: f64 = 0;
  for (let at = 0; at < p * p; at++) largest = max(largest, abs(getFloat(matrix, at)));
  let rank = 0;
  let lastDependent = -1;
  for (let column = 0; column < p; column++) {
    let best = rank;
    let scale: f64 = 0;
    for (let row = 0; row < p; row++) {
      const size = abs(getFloat(matrix, row * p + column));
      scale = max(scale, size);
      if (row > rank && size > abs(getFloat(matrix, best * p + column))) best = row;
    }
    const pivot = getFloat(matrix, best * p + column);
    const independent = abs(pivot) > RANK_TOLERANCE * scale + NOISE_FLOOR * largest;
    setFloat(out, column, independent ? 1 : 0);
    if (!independent) {
      lastDependent = column;
      continue;
    }
    for (let k = column; k < p; k++) swap(matrix, best * p + k, rank * p + k);
    swap(right, best, rank);
    for (let row = rank + 1; row < p; row++) {
      const ratio = getFloat(matrix, row * p + column) / pivot;
      subtractRow(
        matrix + ((<usize>(row * p + column + 1)) << 3),
        matrix + ((<usize>(rank * p + column + 1)) << 3),
        ratio,
        p - column - 1,
      );
      addFloat(right, row, -ratio * getFloat(right, rank));
    }
    rank++;
  }
  for (let column = p - 1; column >= 0; column--) {
    if (getFloat(out, column) == 0) continue;
    rank--;
    let rest = getFloat(right, rank);
    for (let k = column + 1; k < p; k++) rest -= getFloat(matrix, rank * p + k) * getFloat(out, k);
    setFloat(out, column, rest / getFloat(matrix, rank * p + column));
  }
  release(position);
  return lastDependent;
}
