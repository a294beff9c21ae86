// Rubin's rules, which pool the analyses of m imputed data sets.
import betainc from "@stdlib/math-base-special-betainc";
import { SymmetricSystem } from "../../bindings/algebra";
import { Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { addScaled, dot } from "../../bindings/vector";
import type { Test } from "../result/types";
import { chiSquaredTail } from "./distributions";

/** Past this, F is chi-squared to seven digits. */
const MOST_DEGREES = 1e8;

/** From the first value, so that equal values average to themselves exactly. */
export const averageOf = (values: readonly number[]): number =>
  values[0] + values.reduce((total, value) => total + (value - values[0]), 0) / values.length;

export interface Pooled {
  estimate: number;
  stdError: number;
  degrees: number;
  /** The share of the variance that is due to the missing values. */
  missingInformation: number;
}

/** With Barnard and Rubin's degrees of freedom, where `completeDegrees` are those of one data set. */
export function poolEstimate(
  estimates: readonly number[],
  stdErrors: readonly number[],
  completeDegrees: number,
): Pooled {
  const m = estimates.length;
  const estimate = averageOf(estimates);
  const between = (averageOf(estimates.map((own) => (own - estimate) * (own - estimate))) * (m + 1)) / (m - 1);
  const total = averageOf(stdErrors.map((error) => error * error)) + between;
  const share = total === 0 ? 0 : between / total;
  const observed = ((completeDegrees + 1) / (completeDegrees + 3)) * completeDegrees * (1 - share);
  const degrees = Math.max(1, 1 / ((share * share) / (m - 1) + 1 / observed));
  return { estimate, stdError: Math.sqrt(total), degrees, missingInformation: share };
}

/**
 * The test that all of some coefficients are 0, by Li, Raghunathan and Rubin's D1. `statistic` is df × D1, which is on the scale
 * of a single data set's, and the p-value comes from an F. `covariances` are row-major. Gives nothing if they are all 0.
 */
export function poolTest(
  estimates: readonly (readonly number[])[],
  covariances: readonly Float64Array[],
): Pick<Test, "statistic" | "df" | "pValue"> | undefined {
  const m = estimates.length;
  const centre = estimates[0].map((_, at) => averageOf(estimates.map((own) => own[at])));
  return scoped(() => {
    const within = new SymmetricSystem(centre.length);
    for (const own of covariances) scoped(() => addScaled(within.matrix, within.matrix, Vector.from(own), 1 / m));
    within.factor();
    const df = centre.filter((_, at) => within.matrix.values[at * (centre.length + 1)] > 0).length;
    const distance = (values: number[]): number => dot(Vector.from(values), within.solve(Vector.from(values)));
    const spread = averageOf(estimates.map((own) => distance(own.map((value, at) => value - centre[at]))));
    const increase = (spread * (m + 1)) / ((m - 1) * df);
    const statistic = distance(centre) / (1 + increase);
    if (!Number.isFinite(statistic)) return undefined;
    const t = df * (m - 1);
    const root = 1 + (t > 4 ? 1 - 2 / t : 1) / increase;
    const degrees = t > 4 ? 4 + (t - 4) * root * root : (t * (1 + 1 / df) * root * root) / 2;
    const pValue =
      degrees > MOST_DEGREES
        ? chiSquaredTail(statistic, df)
        : betainc(degrees / (degrees + statistic), degrees / 2, df / 2);
    return { statistic, df, pValue };
  });
}
