// Eight small regressions side by side, one per lane.
import { columnBytes, mark, release, reserve, reserveVector } from "./arena";
import { storeRow, wideRow } from "./lanes";
import { getFloat, setFloat } from "./pointers";
import { cholesky, choleskySolve, markUnidentified } from "./solve";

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
  release(position);
}
