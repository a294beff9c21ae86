// The exponential, two values at a time, for arguments within ±30.

export const LARGEST_LOG_ODDS: f64 = 30;

// Loaded from memory: engines rebuild a vector constant from two scalars at each use.
const CONSTANTS = memory.data<f64>([
  -30, // log odds are clamped here, so no probability is exactly 0 or 1
  30,
  -1.4426950408889634, // −1 / ln 2
  6755399441056767, // 1.5 × 2⁵² + 1023: adding it rounds, and leaves a biased exponent in the low bits
  -0.6931471805599453,
  1,
  1.0 / 2,
  5.0 / 44, // from here, the (6, 6) Padé coefficients of exp
  1.0 / 66,
  1.0 / 792,
  1.0 / 15840,
  1.0 / 665280,
]);


@inline
export function constant(index: usize): v128 {
  return v128.load64_splat(CONSTANTS + (index << 3));
}


@inline
export function ones(): v128 {
  return constant(5);
}

/** With e⁻ˣ = 2ᵏ (even + odd) / (even − odd), one division serves both that fraction and the logistic function's. */
@inline
function fraction(argument: v128, isLogistic: bool): v128 {
  const x = f64x2.pmin(f64x2.pmax(argument, constant(0)), constant(1));
  const rounded = f64x2.add(f64x2.mul(x, constant(2)), constant(3));
  const r = f64x2.sub(f64x2.mul(f64x2.sub(rounded, constant(3)), constant(4)), x);
  const square = f64x2.mul(r, r);
  const evenTail = f64x2.add(constant(9), f64x2.mul(square, constant(11)));
  const even = f64x2.add(constant(5), f64x2.mul(square, f64x2.add(constant(7), f64x2.mul(square, evenTail))));
  const oddTail = f64x2.add(constant(8), f64x2.mul(square, constant(10)));
  const odd = f64x2.mul(r, f64x2.add(constant(6), f64x2.mul(square, oddTail)));
  const below = f64x2.sub(even, odd);
  const above = f64x2.mul(i64x2.shl(rounded, 52), f64x2.add(even, odd));
  return isLogistic ? f64x2.div(below, f64x2.add(below, above)) : f64x2.div(above, below);
}

/** 1 / (1 + e⁻ˣ). */
@inline
export function logistic(logOdds: v128): v128 {
  return fraction(logOdds, true);
}

/** e⁻ˣ. */
@inline
export function decay(x: v128): v128 {
  return fraction(x, false);
}

const CHUNK_BYTES: usize = 2048;
const POWERS = memory.data(<i32>CHUNK_BYTES, 16);

/** Stores the r of e⁻ˣ = 2ᵏ eʳ, and 2ᵏ. The last five arguments are constants 0 to 4, which a loop holds in registers. */
@inline
export function reduceArgument(
  rest: usize,
  power: usize,
  logOdds: v128,
  floor: v128,
  ceiling: v128,
  scale: v128,
  rounder: v128,
  step: v128,
): void {
  const x = f64x2.pmin(f64x2.pmax(logOdds, floor), ceiling);
  const rounded = horner(x, rounder, scale);
  v128.store(rest, f64x2.sub(f64x2.mul(f64x2.sub(rounded, rounder), step), x));
  v128.store(power, i64x2.shl(rounded, 52));
}

/** The logistic function from those two, and constants 5 to 11. */
@inline
export function finishLogistic(
  r: v128,
  power: v128,
  c0: v128,
  c1: v128,
  c2: v128,
  c3: v128,
  c4: v128,
  c5: v128,
  c6: v128,
): v128 {
  const square = f64x2.mul(r, r);
  const even = horner(square, c0, horner(square, c2, horner(square, c4, c6)));
  const odd = f64x2.mul(r, horner(square, c1, horner(square, c3, c5)));
  const below = f64x2.sub(even, odd);
  return f64x2.div(below, horner(power, below, f64x2.add(even, odd)));
}

function reduceAll(out: usize, logOdds: usize, bytes: usize): void {
  const floor = constant(0),
    ceiling = constant(1),
    scale = constant(2),
    rounder = constant(3),
    step = constant(4);
  for (let at: usize = 0; at < bytes; at += 16)
    reduceArgument(out + at, POWERS + at, v128.load(logOdds + at), floor, ceiling, scale, rounder, step);
}

function finishAll(values: usize, bytes: usize): void {
  const c0 = constant(5),
    c1 = constant(6),
    c2 = constant(7),
    c3 = constant(8),
    c4 = constant(9),
    c5 = constant(10),
    c6 = constant(11);
  for (let at: usize = 0; at < bytes; at += 16)
    v128.store(values + at, finishLogistic(v128.load(values + at), v128.load(at, POWERS), c0, c1, c2, c3, c4, c5, c6));
}


@inline
export function horner(x: v128, head: v128, tail: v128): v128 {
  return f64x2.add(head, f64x2.mul(x, tail));
}

/** `logistic` of many values, to the same bits. In one loop the processor waits on a long chain of operations; two short ones overlap. */
export function writeLogistic(out: usize, logOdds: usize, bytes: usize): void {
  for (let from: usize = 0; from < bytes; from += CHUNK_BYTES) {
    reduceAll(out + from, logOdds + from, min(CHUNK_BYTES, bytes - from));
    finishAll(out + from, min(CHUNK_BYTES, bytes - from));
  }
}
