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
