// What the logistic fits on few columns share. The rows of weight other than 0 are packed pair by pair into records, so that a
// pass needs one pointer.
import { constant } from "./exponential";
import { getFloat, pinned } from "./pointers";

export const MOST_NARROW_COLUMNS = 4;
export const MOST_ITERATIONS = 12;

// A record's fields, after its four columns. `CHANCE` and `CHANGE` also hold the parts of the exponential on their way.
export const RESPONSE: usize = 64,
  WEIGHT: usize = 80,
  CHANCE: usize = 96,
  LOG_ODDS: usize = 112,
  CHANGE: usize = 128,
  /** Between the two loops of sums. */
  CURVATURE = CHANGE,
  RECORD: usize = 144;

export const INFORMATION = memory.data(128, 16);
export const SCORE = memory.data(32, 16);
export const STEP = memory.data(32, 16);

/** Returns w p (1 − p), and leaves it in the record. */
@inline
export function keepCurvature(record: usize, one: v128): v128 {
  const chance = v128.load(record, CHANCE);
  const curvature = f64x2.mul(f64x2.mul(v128.load(record, WEIGHT), chance), f64x2.sub(one, chance));
  v128.store(record, curvature, CURVATURE);
  return curvature;
}

/** w (a − p). */
@inline
export function residualOf(record: usize): v128 {
  return f64x2.mul(v128.load(record, WEIGHT), f64x2.sub(v128.load(record, RESPONSE), v128.load(record, CHANCE)));
}

/** The chances after a last change d, as p + v d (1 + (1/2 − p) d + (1/6 − v) d²) with v = p (1 − p). That leaves under v d⁴ / 24. */
export function scatterChances(probabilities: usize, offsets: usize, records: usize, end: usize): void {
  const one = constant(5),
    half = constant(6),
    sixth = pinned(f64x2.splat(1.0 / 6));
  for (; records < end; records += RECORD, offsets += 8) {
    const p = v128.load(records, CHANCE),
      d = v128.load(records, CHANGE);
    const v = f64x2.mul(p, f64x2.sub(one, p));
    const bend = f64x2.mul(d, f64x2.add(f64x2.sub(half, p), f64x2.mul(d, f64x2.sub(sixth, v))));
    const moved = f64x2.add(p, f64x2.mul(f64x2.mul(v, d), f64x2.add(one, bend)));
    // An odd row's partner names the first row, and so writes what that has.
    const first = load<u32>(offsets),
      second = load<u32>(offsets, 4);
    v128.store64_lane(probabilities + first, moved, 0);
    v128.store64_lane(probabilities + second, moved, 1);
  }
}

export function slopeOfStep(p: i32): f64 {
  let slope: f64 = 0;
  for (let column = 0; column < p; column++) slope += getFloat(STEP, column) * getFloat(SCORE, column);
  return slope;
}
