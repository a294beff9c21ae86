// Sums by arm, for the tables of covariates and balance. Each is a pair: with the subject's weight w, and with w / p.
import { getFloat, getInt, pinned } from "../pointers";


@inline
function addPair(at: usize, pair: v128): void {
  v128.store(at, f64x2.add(v128.load(at), pair));
}


@inline
function weightsOf(weights: usize, inverse: usize, row: i32): v128 {
  const weight = getFloat(weights, row);
  return f64x2.replace_lane(f64x2.splat(weight), 1, weight * getFloat(inverse, row));
}

/**
 * Adds to eight numbers per arm: the pairs Σ w, Σ w x and Σ w x², then Σ count.
 * Rows of arm −1, or with x missing, are skipped.
 */
export function momentsByArm(
  out: usize,
  arms: usize,
  weights: usize,
  inverse: usize,
  counts: usize,
  values: usize,
  n: i32,
): void {
  for (let row = 0; row < n; row++) {
    const arm = getInt(arms, row);
    const value = getFloat(values, row);
    if (arm < 0 || value != value) continue;
    const sums = out + ((<usize>arm) << 6);
    const x = f64x2.splat(value);
    const pair = weightsOf(weights, inverse, row);
    const first = f64x2.mul(pair, x);
    addPair(sums, pair);
    addPair(sums + 16, first);
    addPair(sums + 32, f64x2.mul(first, x));
    store<f64>(sums + 48, load<f64>(sums + 48) + getFloat(counts, row));
  }
}

/** Adds to the pair Σ w of each level, arm by arm. Rows of arm −1 or code −1 are skipped. */
export function sharesByArm(
  out: usize,
  arms: usize,
  weights: usize,
  inverse: usize,
  codes: usize,
  levels: i32,
  n: i32,
): void {
  for (let row = 0; row < n; row++) {
    const arm = getInt(arms, row);
    const code = getInt(codes, row);
    if ((arm | code) >= 0) addPair(out + ((<usize>(arm * levels + code)) << 4), weightsOf(weights, inverse, row));
  }
}

/** Subtracts `origin` from a padded vector's first n values. Returns whether all were 0, 1 or missing. */
export function centre(values: usize, origin: f64, n: i32): bool {
  const shift = pinned(f64x2.splat(origin)),
    one = pinned(f64x2.splat(1));
  let others = f64x2.splat(0);
  for (const end = values + ((<usize>n) << 3); values < end; values += 16) {
    const pair = v128.load(values);
    others = f64x2.pmax(others, f64x2.abs(f64x2.mul(pair, f64x2.sub(pair, one))));
    v128.store(values, f64x2.sub(pair, shift));
  }
  return !v128.any_true(others);
}
