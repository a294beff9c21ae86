// Eight small regressions side by side, one per lane.
import { columnBytes, mark, release, reserve, reserveVector } from "./arena";
import { storeRow, wideRow } from "./lanes";
import { getFloat, setFloat } from "./pointers";
import { cholesky, choleskySolve, markUnidentified, NOISE_FLOOR, RANK_TOLERANCE } from "./solve";

function wideDot(out: usize, x: usize, y: usize, rows: i32): void {
  let a = f64x2.splat(0);
  let b = a,
    c = a,
    d = a;
  for (const end = wideRow(x, rows); x < end; x += 64, y += 64) {
    a = f64x2.add(a, f64x2.mul(v128.load(x), v128.load(y)));
    b = f64x2.add(b, f64x2.mul(v128.load(x, 16), v128.load(y, 16)));
    c = f64x2.add(c, f64x2.mul(v128.load(x, 32), v128.load(y, 32)));
    d = f64x2.add(d, f64x2.mul(v128.load(x, 48), v128.load(y, 48)));
  }
  storeRow(out, a, b, c, d);
}


@inline
function triangleRow(triangle: usize, row: i32): usize {
  return wideRow(triangle, (row * (row + 1)) >> 1);
}

/** Σ a[k] b[k] taken from `rest`, over k < count, in two lanes. */
@inline
function reduced(rest: v128, a: usize, b: usize, count: i32): v128 {
  for (let k = 0; k < count; k++) rest = f64x2.sub(rest, f64x2.mul(v128.load(wideRow(a, k)), v128.load(wideRow(b, k))));
  return rest;
}

/**
 * `cholesky` and `choleskySolve` in every lane, from the triangle of `products`, with `right` as one more row of it. Returns
 * false, and leaves `right`, if some lane has a dependent column. The pairs of lanes take turns, so that their divisions overlap.
 */
function solveTogether(right: usize, products: usize, p: i32): bool {
  const factor = reserve(32 * <f64>(p + 1) * (p + 2));
  let largest: f64 = 0;
  for (let i = 0; i < 8 * p; i++) largest = max(largest, getFloat(triangleRow(products, i >> 3), i));
  const floor = f64x2.splat(NOISE_FLOOR * largest);
  for (let i = 0; i <= p; i++) {
    const row = triangleRow(factor, i);
    const source = i < p ? triangleRow(products, i) : right;
    for (let j = 0; j <= min(i, p - 1); j++) {
      const other = triangleRow(factor, j);
      for (let pair: usize = 0; pair < 64; pair += 16) {
        const original = v128.load(wideRow(source + pair, j));
        const rest = reduced(original, row + pair, other + pair, j);
        const least = f64x2.add(f64x2.mul(f64x2.splat(RANK_TOLERANCE), original), floor);
        if (j == i && !i64x2.all_true(f64x2.gt(rest, least))) return false;
        const entry = j < i ? f64x2.div(rest, v128.load(wideRow(other + pair, j))) : f64x2.sqrt(rest);
        v128.store(wideRow(row + pair, j), entry);
      }
    }
  }
  for (let i = p - 1, last = triangleRow(factor, p); i >= 0; i--) {
    for (let pair: usize = 0; pair < 64; pair += 16) {
      let rest = v128.load(wideRow(last + pair, i));
      for (let k = p - 1; k > i; k--)
        rest = reduced(rest, wideRow(right + pair, k), wideRow(triangleRow(factor, k) + pair, i), 1);
      v128.store(wideRow(right + pair, i), f64x2.div(rest, v128.load(wideRow(triangleRow(factor, i) + pair, i))));
    }
  }
  return true;
}

function solveEach(out: usize, products: usize, p: i32): void {
  const factor = reserveVector(p * p);
  const solution = reserveVector(p);
  for (let lane = 0; lane < 8; lane++) {
    for (let i = 0, at = 0; i < p; i++) {
      setFloat(solution, i, getFloat(wideRow(out, i), lane));
      for (let j = 0; j <= i; j++) setFloat(factor, i * p + j, getFloat(wideRow(products, at++), lane));
    }
    const hasGaps = cholesky(factor, p) >= 0;
    choleskySolve(factor, p, solution);
    if (hasGaps) markUnidentified(factor, p, solution);
    for (let i = 0; i < p; i++) setFloat(wideRow(out, i), lane, getFloat(solution, i));
  }
}

/** The least squares coefficients of `response` on the p columns of `x`, and NaN for those that are not identified. */
export function wideRegression(out: usize, x: usize, p: i32, response: usize, rows: i32): void {
  const position = mark();
  const stride = columnBytes(8 * rows);
  // The lower triangle of X' X, row by row.
  const products = reserve(32 * <f64>p * (p + 1));
  for (let i = 0, at = 0; i < p; i++) {
    wideDot(wideRow(out, i), x + stride * i, response, rows);
    for (let j = 0; j <= i; j++) wideDot(wideRow(products, at++), x + stride * i, x + stride * j, rows);
  }
  if (!solveTogether(out, products, p)) solveEach(out, products, p);
  release(position);
}
