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
function constant(index: usize): v128 {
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

/** Writes the r of e⁻ˣ = 2ᵏ eʳ to `out`, and 2ᵏ to `POWERS`. */
function reduceArguments(out: usize, logOdds: usize, bytes: usize): void {
  const floor = constant(0),
    ceiling = constant(1),
    scale = constant(2),
    rounder = constant(3),
    step = constant(4);
  for (let at: usize = 0; at < bytes; at += 16) {
    const x = f64x2.pmin(f64x2.pmax(v128.load(logOdds + at), floor), ceiling);
    const rounded = horner(x, rounder, scale);
    v128.store(out + at, f64x2.sub(f64x2.mul(f64x2.sub(rounded, rounder), step), x));
    v128.store(at, i64x2.shl(rounded, 52), POWERS);
  }
}

function finishLogistic(values: usize, bytes: usize): void {
  const even0 = constant(5),
    even1 = constant(7),
    even2 = constant(9),
    even3 = constant(11);
  const odd0 = constant(6),
    odd1 = constant(8),
    odd2 = constant(10);
  for (let at: usize = 0; at < bytes; at += 16) {
    const r = v128.load(values + at);
    const square = f64x2.mul(r, r);
    const even = horner(square, even0, horner(square, even1, horner(square, even2, even3)));
    const odd = f64x2.mul(r, horner(square, odd0, horner(square, odd1, odd2)));
    const below = f64x2.sub(even, odd);
    v128.store(values + at, f64x2.div(below, horner(v128.load(at, POWERS), below, f64x2.add(even, odd))));
  }
}


@inline
function horner(x: v128, head: v128, tail: v128): v128 {
  return f64x2.add(head, f64x2.mul(x, tail));
}

/** `logistic` of many values, to the same bits. In one loop the processor waits on a long chain of operations; two short ones overlap. */
export function writeLogistic(out: usize, logOdds: usize, bytes: usize): void {
  for (let from: usize = 0; from < bytes; from += CHUNK_BYTES) {
    reduceArguments(out + from, logOdds + from, min(CHUNK_BYTES, bytes - from));
    finishLogistic(out + from, min(CHUNK_BYTES, bytes - from));
  }
}
