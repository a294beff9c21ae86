// The logarithm of two numbers at once, good to about 1e-15.
import { ones } from "../exponential";

const TABLE = memory.data<f64>([
  1.4142135623730951,
  6755399441056767, // 1.5 × 2⁵² + 1023, whose low bits turn a biased exponent into a float
  0.6931471805599453,
]);
/** The series of 2 atanh, from its second term on. */
const SERIES = memory.data<f64>([2.0 / 3, 2.0 / 5, 2.0 / 7, 2.0 / 9, 2.0 / 11, 2.0 / 13, 2.0 / 15, 2.0 / 17]);


@inline
function horner(x: v128, tail: v128, term: usize): v128 {
  return f64x2.add(v128.load64_splat(SERIES + 8 * term), f64x2.mul(x, tail));
}

/** For positive, normal x = 2ᵏ m with m within √2 of 1: k ln 2 + 2 atanh((m − 1) / (m + 1)). */
@inline
export function logarithm(x: v128): v128 {
  const biased = i64x2.shr_u(f64x2.mul(x, v128.load64_splat(TABLE)), 52);
  const m = i64x2.add(i64x2.sub(x, i64x2.shl(biased, 52)), ones());
  const origin = v128.load64_splat(TABLE, 8);
  const k = f64x2.sub(v128.or(biased, i64x2.shl(i64x2.shr_u(origin, 32), 32)), origin);
  const s = f64x2.div(f64x2.sub(m, ones()), f64x2.add(m, ones()));
  const z = f64x2.mul(s, s);
  const tail = horner(z, horner(z, horner(z, v128.load64_splat(SERIES, 56), 6), 5), 4);
  const series = horner(z, horner(z, horner(z, horner(z, tail, 3), 2), 1), 0);
  const ofFraction = f64x2.add(f64x2.add(s, s), f64x2.mul(f64x2.mul(s, z), series));
  return f64x2.add(f64x2.mul(k, v128.load64_splat(TABLE, 16)), ofFraction);
}
