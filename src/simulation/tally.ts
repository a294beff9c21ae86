// Running summaries of one figure over data sets. They merge, so no estimate is kept.
import { orNull } from "../result/numbers";
import type { StudyRow } from "./types";

/** The count, the mean, and the sums of the 2nd, 3rd and 4th powers of deviations. */
type Moments = [count: number, mean: number, squares: number, cubes: number, fourths: number];

export interface Tally {
  estimates: Moments;
  /** Of estimate − truth, where there is a truth. */
  errors: Moments;
  truths: Moments;
  stdErrors: Moments;
  /** Of 1 if the interval holds the truth, else 0. */
  covered: Moments;
}

const PARTS = ["estimates", "errors", "truths", "stdErrors", "covered"] as const;

/** Pébay's formulas for joining two sets. */
function mergeMoments(a: Moments, b: Moments): Moments {
  const [[m, meanA, a2, a3, a4], [n, meanB, b2, b3, b4]] = [a, b];
  if (m === 0 || n === 0) return m === 0 ? b : a;
  const total = m + n;
  const step = (meanB - meanA) / total;
  const cross = m * n * total * step * step;
  return [
    total,
    meanA + n * step,
    a2 + b2 + cross,
    a3 + b3 + cross * step * (m - n) + 3 * step * (m * b2 - n * a2),
    a4 +
      b4 +
      cross * step * step * (m * m - m * n + n * n) +
      6 * step * step * (m * m * b2 + n * n * a2) +
      4 * step * (m * b3 - n * a3),
  ];
}

export function mergeTallies(a: Tally | undefined, b: Tally): Tally {
  const merged = { ...b };
  if (a) for (const part of PARTS) merged[part] = mergeMoments(a[part], b[part]);
  return merged;
}

export function isTally(value: unknown): value is Tally {
  return PARTS.every((part) => {
    const moments = (value as Partial<Tally> | null)?.[part];
    return Array.isArray(moments) && moments.length === 5 && moments.every(Number.isFinite);
  });
}

export interface Observation {
  estimate: number | null;
  stdError?: number | null;
  lower?: number | null;
  upper?: number | null;
}

export function tallyOf({ estimate, stdError, lower, upper }: Observation, truth: number | null): Tally {
  const one = (value: number | null | undefined): Moments =>
    Number.isFinite(value) ? [1, value! + 0, 0, 0, 0] : [0, 0, 0, 0, 0];
  const hasBoth = estimate !== null && truth !== null;
  const covers =
    hasBoth && typeof lower === "number" && typeof upper === "number" ? +(lower <= truth && truth <= upper) : null;
  return {
    estimates: one(estimate),
    errors: one(hasBoth ? estimate - truth : null),
    truths: one(truth),
    stdErrors: one(stdError),
    covered: one(covers),
  };
}

type Summary = Omit<StudyRow, "scenario" | "n" | "parameters" | "analysis" | "kind" | "stage" | "term">;

export function summarise({ estimates, errors, truths, stdErrors, covered }: Tally, datasets: number): Summary {
  const meanOf = ([count, mean]: Moments): number | null => (count > 0 ? orNull(mean) : null);
  const errorOf = ([count, , squares]: Moments): number | null =>
    count > 1 ? orNull(Math.sqrt(squares / (count - 1) / count)) : null;
  const [count, , squares, , fourths] = estimates;
  const variance = count > 1 ? squares / (count - 1) : NaN;
  return {
    truth: meanOf(truths),
    mean: meanOf(estimates),
    bias: meanOf(errors),
    variance: orNull(variance),
    meanStdError: meanOf(stdErrors),
    // A running mean drifts in its last digits, which would show in a plain fraction.
    coverage: covered[0] > 0 ? Math.round(covered[0] * covered[1]) / covered[0] : null,
    failures: datasets - count,
    meanError: errorOf(estimates),
    biasError: errorOf(errors),
    varianceError: orNull(Math.sqrt((fourths / count - (variance * variance * (count - 3)) / (count - 1)) / count)),
    coverageError: errorOf(covered),
  };
}
