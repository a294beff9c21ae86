// Sums over the rows with certain marks.
import { pinned, sumLanes } from "../pointers";
import { marksAt, pairAt, takingPart, within } from "./marks";

/** Writes Σ count, Σ w and Σ w² / count over the rows marked from `least` to `most`, or over all if `marks` is 0. */
export function sizeAmong(
  out: usize,
  marks: usize,
  least: i32,
  most: i32,
  counts: usize,
  weights: usize,
  n: i32,
): void {
  const low = pinned(i32x4.splat(least)),
    high = pinned(i32x4.splat(most));
  let count = f64x2.splat(0);
  let total = count,
    squares = count;
  for (let row = 0; row < n; row += 2) {
    const own = marks ? marksAt(marks, row) : low;
    const mask = within(v128.andnot(i32x4.ge_s(own, low), i32x4.gt_s(own, high)), row, n);
    const size = pairAt(counts, row),
      weight = pairAt(weights, row);
    count = f64x2.add(count, v128.and(mask, size));
    total = f64x2.add(total, v128.and(mask, weight));
    squares = f64x2.add(squares, v128.and(mask, f64x2.div(f64x2.mul(weight, weight), size)));
  }
  store<f64>(out, sumLanes(count));
  store<f64>(out, sumLanes(total), 8);
  store<f64>(out, sumLanes(squares), 16);
}

/** Σ w (y − mean)² over the rows whose arm is not −1. */
export function residualSquares(arms: usize, weights: usize, outcomes: usize, means: usize, n: i32): f64 {
  let squares = f64x2.splat(0);
  for (let row = 0; row < n; row += 2) {
    const residual = f64x2.sub(pairAt(outcomes, row), pairAt(means, row));
    const square = f64x2.mul(f64x2.mul(pairAt(weights, row), residual), residual);
    squares = f64x2.add(squares, v128.and(takingPart(marksAt(arms, row), row, n), square));
  }
  return sumLanes(squares);
}
