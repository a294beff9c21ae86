import erfcinv from "@stdlib/math-base-special-erfcinv";
import gammainc from "@stdlib/math-base-special-gammainc";

/** The z for which ±z holds `level` of a standard normal. */
export function criticalValue(level: number): number {
  return Math.SQRT2 * erfcinv(1 - level);
}

export function chiSquaredTail(statistic: number, degrees: number): number {
  return gammainc(Math.max(statistic, 0) / 2, degrees / 2, true, true);
}
