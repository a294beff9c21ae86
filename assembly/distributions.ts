// Exact draws. Parameters are vectors with one value per row.
import { columnBytes } from "./arena";
import { getFloat, setFloat } from "./pointers";
import { uniform } from "./random";

/** Two independent standard normals by the polar method. */
@inline
function normalPair(stream: usize): v128 {
  let u: f64, v: f64, radius: f64;
  do {
    u = 2 * uniform(stream) - 1;
    v = 2 * uniform(stream) - 1;
    radius = u * u + v * v;
  } while (radius >= 1);
  const scale = Math.sqrt((-2 * Math.log(radius)) / radius);
  return f64x2.replace_lane(f64x2.splat(u * scale), 1, v * scale);
}

export function normal(stream: usize): f64 {
  return f64x2.extract_lane(normalPair(stream), 0);
}

/** Gamma with shape ≥ 1, by Marsaglia and Tsang's rejection from a cubed normal. */
function gamma(shape: f64, stream: usize): f64 {
  const d = shape - 1.0 / 3;
  const c = 1 / Math.sqrt(9 * d);
  while (true) {
    const z = normal(stream);
    const root = 1 + c * z;
    const cube = root * root * root;
    if (root > 0 && Math.log(uniform(stream)) < 0.5 * z * z + d * (1 - cube + Math.log(cube))) return d * cube;
  }
}

/** Halves the trials by drawing their median uniform, a beta variate: O(log trials). */
function binomial(trials: f64, probability: f64, stream: usize): f64 {
  let successes: f64 = 0;
  while (trials > 24) {
    const rank = Math.floor(trials / 2) + 1;
    const left = gamma(rank, stream);
    const median = left / (left + gamma(trials + 1 - rank, stream));
    if (median >= probability) {
      trials = rank - 1;
      probability /= median;
    } else {
      successes += rank;
      trials -= rank;
      probability = (probability - median) / (1 - median);
    }
  }
  for (; trials > 0; trials--) if (uniform(stream) < probability) successes++;
  return successes;
}

/** Skips most arrivals with one gamma waiting time, then counts the rest by multiplying uniforms. */
function poisson(mean: f64, stream: usize): f64 {
  let count: f64 = 0;
  while (mean > 30) {
    const arrivals = Math.floor(0.875 * mean);
    const waited = gamma(arrivals, stream);
    if (waited >= mean) return count + binomial(arrivals - 1, mean / waited, stream);
    count += arrivals;
    mean -= waited;
  }
  const floor = Math.exp(-mean);
  for (let product = uniform(stream); product > floor; product *= uniform(stream)) count++;
  return count;
}

export function drawNormal(out: usize, means: usize, deviations: usize, n: i32, stream: usize): void {
  for (let at: usize = 0, end = (<usize>n) << 3; at < end; at += 16) {
    v128.store(out + at, f64x2.add(v128.load(means + at), f64x2.mul(v128.load(deviations + at), normalPair(stream))));
  }
}

export function drawBernoulli(out: usize, probabilities: usize, n: i32, stream: usize): void {
  for (let row = 0; row < n; row++) setFloat(out, row, <f64>(<i32>(uniform(stream) < getFloat(probabilities, row))));
}

export function drawPoisson(out: usize, means: usize, n: i32, stream: usize): void {
  for (let row = 0; row < n; row++) setFloat(out, row, poisson(getFloat(means, row), stream));
}

/** A category from 0, given a matrix with one column of probabilities per category. */
export function drawCategory(out: usize, probabilities: usize, categories: i32, n: i32, stream: usize): void {
  const stride = columnBytes(n);
  for (let row = 0; row < n; row++) {
    let left = uniform(stream);
    let category = 0;
    for (; category < categories - 1; category++) {
      left -= getFloat(probabilities + stride * category, row);
      if (left < 0) break;
    }
    setFloat(out, row, category);
  }
}

/** A multinomial draw: deals `total` units out in proportion to `shares`, whatever their number. */
export function splitCount(out: usize, total: f64, shares: usize, n: i32, stream: usize): void {
  let shareLeft: f64 = 0;
  for (let row = 0; row < n; row++) shareLeft += getFloat(shares, row);
  for (let row = 0; row < n; row++) {
    const share = getFloat(shares, row);
    const dealt = share >= shareLeft ? total : binomial(total, share / shareLeft, stream);
    setFloat(out, row, dealt);
    total -= dealt;
    shareLeft -= share;
  }
}
