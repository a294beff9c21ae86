// The three losses. Scores, means and responses are n × outputs; only the multinomial has more than one output.
import { columnBytes } from "../arena";
import { decay, logistic } from "../exponential";
import { sumLanes, weighted } from "../pointers";
import { logarithm } from "./logarithm";

const SQUARED = 0;
const LOGISTIC = 1;
const LEAST_PROBABILITY: f64 = 1e-15;


@inline
function isFeasible(feasible: usize, at: usize): v128 {
  return feasible ? f64x2.ne(v128.load(feasible + at), f64x2.splat(0)) : i64x2.splat(-1);
}

function softmax(means: usize, scores: usize, feasible: usize, outputs: i32, n: i32): void {
  const stride = columnBytes(n);
  const end = stride * outputs;
  const none = f64x2.splat(-Infinity);
  for (let row: usize = 0; row < stride; row += 16) {
    let largest = none;
    for (let at = row; at < end; at += stride)
      largest = f64x2.pmax(largest, v128.bitselect(v128.load(scores + at), none, isFeasible(feasible, at)));
    let total = f64x2.splat(f64.MIN_NORMAL_VALUE);
    for (let at = row; at < end; at += stride) {
      const odds = v128.and(decay(f64x2.sub(largest, v128.load(scores + at))), isFeasible(feasible, at));
      v128.store(means + at, odds);
      total = f64x2.add(total, odds);
    }
    for (let at = row; at < end; at += stride) v128.store(means + at, f64x2.div(v128.load(means + at), total));
  }
}

/** The inverse link. `feasible` is 0 or marks each row's arms; `means` may be `scores`. */
export function meansOfScores(means: usize, scores: usize, feasible: usize, loss: i32, outputs: i32, n: i32): void {
  if (loss == SQUARED) {
    if (means != scores) memory.copy(means, scores, columnBytes(n));
  } else if (loss == LOGISTIC) {
    for (let at: usize = 0, end = columnBytes(n); at < end; at += 16)
      v128.store(means + at, logistic(v128.load(scores + at)));
  } else softmax(means, scores, feasible, outputs, n);
}

/** Σ w (y − μ)², or −Σ w y log μ over the outcomes, in the rows `from` to `to` (both even). */
export function summedLoss(
  means: usize,
  response: usize,
  weights: usize,
  loss: i32,
  outputs: i32,
  n: i32,
  from: i32,
  to: i32,
): f64 {
  const one = f64x2.splat(1);
  const least = f64x2.splat(LEAST_PROBABILITY);
  let total = f64x2.splat(0);
  for (let output = 0; output < outputs; output++, means += columnBytes(n), response += columnBytes(n)) {
    for (let at = (<usize>from) << 3, end = (<usize>to) << 3; at < end; at += 16) {
      const mean = v128.load(means + at);
      const y = v128.load(response + at);
      let each: v128;
      if (loss == SQUARED) each = f64x2.mul(f64x2.sub(y, mean), f64x2.sub(mean, y));
      else {
        each = f64x2.mul(y, logarithm(f64x2.pmax(mean, least)));
        if (loss == LOGISTIC)
          each = f64x2.add(each, f64x2.mul(f64x2.sub(one, y), logarithm(f64x2.pmax(f64x2.sub(one, mean), least))));
      }
      total = f64x2.sub(total, weighted(v128.load(weights + at), each));
    }
  }
  return sumLanes(total);
}

/** For one output, each row's residual w (y − μ) beside its curvature: w, or w μ (1 − μ). */
export function pairDerivatives(pairs: usize, means: usize, response: usize, weights: usize, loss: i32, n: i32): void {
  const one = f64x2.splat(1);
  for (let at: usize = 0, end = columnBytes(n); at < end; at += 16, pairs += 32) {
    const mean = v128.load(means + at);
    const weight = v128.load(weights + at);
    const residual = f64x2.mul(weight, f64x2.sub(v128.load(response + at), mean));
    const curvature = loss == SQUARED ? weight : f64x2.mul(f64x2.mul(weight, mean), f64x2.sub(one, mean));
    v128.store(pairs, v128.shuffle<f64>(residual, curvature, 0, 2));
    v128.store(pairs, v128.shuffle<f64>(residual, curvature, 1, 3), 16);
  }
}

/** Newton's step t for the loss of means + t (toward − away), in the first `to` rows. */
export function mixingStep(
  means: usize,
  toward: usize,
  away: usize,
  response: usize,
  weights: usize,
  loss: i32,
  outputs: i32,
  n: i32,
  to: i32,
): f64 {
  const one = f64x2.splat(1);
  const least = f64x2.splat(LEAST_PROBABILITY);
  let slope = f64x2.splat(0);
  let curvature = slope;
  for (let output = 0; output < outputs; output++) {
    for (let row: usize = 0, end = (<usize>to) << 3; row < end; row += 16) {
      const at = row + columnBytes(n) * output;
      const mean = v128.load(means + at);
      const y = v128.load(response + at);
      let first = f64x2.sub(y, mean);
      let second = one;
      if (loss != SQUARED) {
        const inverse = f64x2.div(one, f64x2.pmax(mean, least));
        first = f64x2.mul(y, inverse);
        second = f64x2.mul(first, inverse);
      }
      if (loss == LOGISTIC) {
        const inverse = f64x2.div(one, f64x2.pmax(f64x2.sub(one, mean), least));
        const other = f64x2.mul(f64x2.sub(one, y), inverse);
        first = f64x2.sub(first, other);
        second = f64x2.add(second, f64x2.mul(other, inverse));
      }
      const direction = f64x2.sub(v128.load(toward + at), v128.load(away + at));
      const moved = f64x2.mul(v128.load(weights + row), direction);
      slope = f64x2.add(slope, f64x2.mul(moved, first));
      curvature = f64x2.add(curvature, f64x2.mul(f64x2.mul(moved, direction), second));
    }
  }
  return sumLanes(curvature) > 0 ? sumLanes(slope) / sumLanes(curvature) : 0;
}
