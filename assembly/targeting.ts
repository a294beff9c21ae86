// TMLE's targeting step. With r = (1 − q) / q and t = e^ε, the shifted fit is Q = t / (t + r), so a row costs one division.
import { columnBytes, mark, release, reserve, reserveVector } from "./arena";
import { listNonZero, packColumn } from "./pack";
import { sumLanes, weighted } from "./pointers";

const CLIP: f64 = 1e-5;
/** Above the logit of 1 − CLIP. */
const LARGEST_LOGIT: f64 = 11.52;
/** Keeps e^ε and its products within the range of a float. */
const LARGEST_SHIFT: f64 = 300;
const MOST_ITERATIONS = 100;
/** The error left after a step this short is about its square. */
const LAST_STEP: f64 = 1e-8;


@inline
function within(values: v128, floor: v128, ceiling: v128): v128 {
  return f64x2.pmin(ceiling, f64x2.pmax(floor, values));
}

/** The clipped fit on the unit scale. */
@inline
function clipped(fitted: v128, low: v128, scale: v128): v128 {
  return within(f64x2.mul(f64x2.sub(fitted, low), scale), f64x2.splat(CLIP), f64x2.splat(1 - CLIP));
}

/** The weighted mean response's log odds on the unit scale: ±∞ if all are at one end. */
function meanLogOdds(response: usize, weights: usize, low: f64, span: f64, n: i32): f64 {
  const floor = f64x2.splat(low);
  const width = f64x2.splat(span);
  const ceiling = f64x2.splat(low + span);
  const zero = f64x2.splat(0);
  let above = zero;
  let below = zero;
  for (let at: usize = 0, end = columnBytes(n); at < end; at += 16) {
    const value = v128.load(response + at);
    const weight = v128.load(weights + at);
    // Rounding may put the top of the range on either side of low + span.
    const height = v128.bitselect(width, within(f64x2.sub(value, floor), zero, width), f64x2.ge(value, ceiling));
    above = f64x2.add(above, weighted(weight, height));
    below = f64x2.add(below, weighted(weight, f64x2.sub(width, height)));
  }
  return sumLanes(above) > 0 ? Math.log(sumLanes(above) / sumLanes(below)) : -Infinity;
}

/** Newton's method on the log odds of the mean Q, which are nearly linear in ε, with bisection where a step leaves the bracket. */
function findShift(oddsAgainst: usize, weights: usize, goal: f64, n: i32): f64 {
  let lowest = goal - LARGEST_LOGIT;
  let highest = goal + LARGEST_LOGIT;
  let shift = min(max(0, lowest), highest);
  let previousStep: f64 = Infinity;
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    const t = f64x2.splat(Math.exp(shift));
    const one = f64x2.splat(1);
    let above = f64x2.splat(0);
    let below = above;
    let curvature = above;
    for (let at: usize = 0, end = columnBytes(n); at < end; at += 16) {
      const r = v128.load(oddsAgainst + at);
      const weight = v128.load(weights + at);
      const reciprocal = f64x2.div(one, f64x2.add(t, r));
      const share = f64x2.mul(weight, f64x2.mul(t, reciprocal));
      const complement = f64x2.mul(r, reciprocal);
      above = f64x2.add(above, share);
      below = f64x2.add(below, f64x2.mul(weight, complement));
      curvature = f64x2.add(curvature, f64x2.mul(share, complement));
    }
    const gap = goal - Math.log(sumLanes(above) / sumLanes(below));
    let step = gap / (sumLanes(curvature) / sumLanes(above) + sumLanes(curvature) / sumLanes(below));
    if (abs(step) < LAST_STEP) return shift + step;
    if (gap > 0) lowest = shift;
    else highest = shift;
    if (!(shift + step > lowest && shift + step < highest && abs(step) < 0.5 * previousStep))
      step = 0.5 * (lowest + highest) - shift;
    shift += step;
    previousStep = abs(step);
  }
  return shift;
}

export function target(fitted: usize, response: usize, weights: usize, low: f64, span: f64, n: i32): bool {
  const position = mark();
  const offsets = reserve(4 * (<f64>n + 8));
  const rows = listNonZero(offsets, weights, n);
  if (rows == 0) {
    release(position);
    return false;
  }
  const floor = f64x2.splat(low);
  const width = f64x2.splat(span);
  const scale = f64x2.splat(1 / span);
  const one = f64x2.splat(1);
  const goal = meanLogOdds(response, weights, low, span, n);
  if (isFinite(goal)) {
    const packedWeights = reserveVector(rows);
    const oddsAgainst = reserveVector(rows);
    packColumn(packedWeights, weights, offsets, rows);
    packColumn(oddsAgainst, fitted, offsets, rows);
    for (let at: usize = 0, end = columnBytes(rows); at < end; at += 16) {
      const q = clipped(v128.load(oddsAgainst + at), floor, scale);
      v128.store(oddsAgainst + at, f64x2.div(f64x2.sub(one, q), q));
    }
    const shift = findShift(oddsAgainst, packedWeights, min(max(goal, -LARGEST_SHIFT), LARGEST_SHIFT), rows);
    const t = f64x2.splat(Math.exp(shift));
    for (let at: usize = 0, end = columnBytes(n); at < end; at += 16) {
      const q = clipped(v128.load(fitted + at), floor, scale);
      const raised = f64x2.mul(q, t);
      const shifted = f64x2.div(raised, f64x2.add(raised, f64x2.sub(one, q)));
      v128.store(fitted + at, f64x2.add(floor, f64x2.mul(width, shifted)));
    }
  } else {
    const constant = f64x2.splat(goal > 0 ? low + span : low);
    for (let at: usize = 0, end = columnBytes(n); at < end; at += 16) v128.store(fitted + at, constant);
  }
  release(position);
  return true;
}
