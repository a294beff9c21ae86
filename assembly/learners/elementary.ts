// exp and log of two numbers at once, good to about 1e-15.

// Loaded from memory: engines rebuild a vector constant from two scalars at each use.
const TABLE = memory.data<f64>([
  1,
  1.4426950408889634, // 1 / ln 2
  6755399441056767, // 1.5 × 2⁵² + 1023: adding it rounds, and leaves a biased exponent in the low bits
  0.6931471805599453,
  1.0 / 2, // from here, the (6, 6) Padé coefficients of exp
  5.0 / 44,
  1.0 / 66,
  1.0 / 792,
  1.0 / 15840,
  1.0 / 665280,
  1.4142135623730951,
  2.0 / 3, // from here, the series of 2 atanh
  2.0 / 5,
  2.0 / 7,
  2.0 / 9,
  2.0 / 11,
  2.0 / 13,
  2.0 / 15,
  2.0 / 17,
]);


@inline
function entry(index: usize): v128 {
  return v128.load64_splat(TABLE + (index << 3));
}


@inline
function horner(x: v128, tail: v128, index: usize): v128 {
  return f64x2.add(entry(index), f64x2.mul(x, tail));
}

/** eˣ, or as a share eˣ / (eˣ + 1), in one division. |x| must be below 700. */
@inline
export function exponential(x: v128, asShare: bool): v128 {
  const rounded = f64x2.add(f64x2.mul(x, entry(1)), entry(2));
  const r = f64x2.sub(x, f64x2.mul(f64x2.sub(rounded, entry(2)), entry(3)));
  const square = f64x2.mul(r, r);
  const even = horner(square, horner(square, horner(square, entry(9), 7), 5), 0);
  const odd = f64x2.mul(r, horner(square, horner(square, entry(8), 6), 4));
  const above = f64x2.mul(i64x2.shl(rounded, 52), f64x2.add(even, odd));
  const below = f64x2.sub(even, odd);
  return f64x2.div(above, asShare ? f64x2.add(above, below) : below);
}

/** For positive, normal x = 2ᵏ m with m within √2 of 1: k ln 2 + 2 atanh((m − 1) / (m + 1)). */
@inline
export function logarithm(x: v128): v128 {
  const biased = i64x2.shr_u(f64x2.mul(x, entry(10)), 52);
  const m = i64x2.add(i64x2.sub(x, i64x2.shl(biased, 52)), entry(0));
  const k = f64x2.sub(v128.or(biased, i64x2.shl(i64x2.shr_u(entry(2), 32), 32)), entry(2));
  const s = f64x2.div(f64x2.sub(m, entry(0)), f64x2.add(m, entry(0)));
  const z = f64x2.mul(s, s);
  const tail = horner(z, horner(z, horner(z, entry(18), 17), 16), 15);
  const series = horner(z, horner(z, horner(z, horner(z, tail, 14), 13), 12), 11);
  return f64x2.add(f64x2.mul(k, entry(3)), f64x2.add(f64x2.add(s, s), f64x2.mul(f64x2.mul(s, z), series)));
}
