import betaincinv from "@stdlib/math-base-special-betaincinv";
import erfcinv from "@stdlib/math-base-special-erfcinv";
import gammainc from "@stdlib/math-base-special-gammainc";

/** Past this, t is normal to seven digits. */
const MOST_DEGREES = 1e7;

/** The value whose ± holds `level` of a standard normal, or with `degrees` of Student's t. */
export function criticalValue(level: number, degrees = Infinity): number {
  if (degrees > MOST_DEGREES) return Math.SQRT2 * erfcinv(1 - level);
  const share = betaincinv(level, 0.5, degrees / 2);
  return Math.sqrt((degrees * share) / (1 - share));
}

export function chiSquaredTail(statistic: number, degrees: number): number {
  return gammainc(Math.max(statistic, 0) / 2, degrees / 2, true, true);
}
