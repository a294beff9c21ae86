// Single precision stores 0.6 as 0.60000002, which is not ≤ 0.6.

/** Every power of ten that a double holds exactly. */
const POWERS = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** The shortest decimal that single precision stores as `single`. */
export function asTyped(single: number): number {
  const size = Math.abs(single);
  if (!Number.isFinite(single) || (size < 2 ** 24 && Number.isInteger(single))) return single;
  const exponent = Math.floor(Math.log10(size));
  // Rounding to six digits also finds any shorter decimal, and nine always suffice.
  for (let digits = 6; digits <= 9; digits++) {
    const scale = POWERS[digits - 1 - exponent];
    const decimal = scale ? Math.round(size * scale) / scale : Number(size.toPrecision(digits));
    if (Math.fround(decimal) === size) return single < 0 ? -decimal : decimal;
  }
  return single;
}
