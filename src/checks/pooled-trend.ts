// A pooled model of treatment, or of staying, that misses how its rate changes from stage to stage.
import type { Vector } from "../../bindings/buffers";
import { chiSquaredTail } from "../inference/distributions";
import type { Period } from "../prepare/specification";
import type { Prepared } from "../prepare/types";
import type { Check, Finished } from "./finished";
import { refit } from "./probe/refit";
import { strideOf } from "./probe/subsample";
import { chancesOfStaying } from "./staying";

const FALSE_LEADS = 0.01;
const MOST_FACTOR_STAGES = 4;

interface Rate {
  period: Period;
  members?: Vector;
  response: Vector;
  chances: Vector;
  /** By cell for a propensity, and by subject for staying. */
  weights: Vector;
  copies: Float64Array;
}

/** The stage's observed count less its expected one, in standard errors. */
function excess({ members, response, chances, weights, copies }: Rate, stride: number): number {
  const [marks, seen, expected, sizes] = [members?.values, response.values, chances.values, weights.values];
  let [score, variance] = [0, 0];
  for (let at = 0; at < seen.length; at += stride) {
    if (marks && !marks[at]) continue;
    score += sizes[at] * (seen[at] - expected[at]);
    variance += (sizes[at] * sizes[at] * expected[at] * (1 - expected[at])) / copies[at];
  }
  return variance > 0 ? score / Math.sqrt(variance) : 0;
}

const isPooled = ({ filled, period }: Period, { plan }: Prepared): boolean =>
  typeof filled.pool === "number" && period < plan.stages.length;

function ratesOf(analysis: Finished, key: "propensity" | "retention"): Rate[] {
  const { prepared, estimator, sample } = analysis;
  const { counts } = prepared.population;
  if (key === "retention")
    return chancesOfStaying(analysis)
      .filter(({ period, isAttendance }) => !isAttendance && isPooled(period, prepared))
      .map(({ period, members, kept, chances }) => ({
        ...{ period, members, response: kept, chances },
        ...{ weights: counts, copies: counts.values },
      }));
  return (estimator.propensities?.() ?? []).flatMap(({ stage, estimated }) =>
    stage.propensity?.kind === "fitted" && isPooled(stage.spec, prepared)
      ? estimated.map((chances, arm) => ({
          ...{ period: stage.spec, members: stage.eligible, response: stage.treated[arm], chances },
          ...{ weights: sample.weights, copies: stage.where.copies!() },
        }))
      : [],
  );
}

/** By a chi-squared test over the stages, or by one of a steady rise or fall. */
function drifts(rates: readonly Rate[], stride: number): boolean {
  const scores = rates.map((rate) => excess(rate, stride));
  const middle = rates.reduce((total, { period }) => total + period.period, 0) / rates.length;
  const times = rates.map(({ period }) => period.period - middle);
  const inner = (a: number[], b: number[]): number => a.reduce((total, value, at) => total + value * b[at], 0);
  const slope = inner(scores, times) ** 2 / inner(times, times);
  return (
    chiSquaredTail(inner(scores, scores), rates.length - 1) < FALSE_LEADS / 2 ||
    chiSquaredTail(slope, 1) < FALSE_LEADS / 2
  );
}

export const pooledTrend: Check = (analysis) => {
  const { prepared } = analysis;
  const pooled = prepared.spec.periods.filter((period) => isPooled(period, prepared));
  if (pooled.length === 0) return [];
  return (["propensity", "retention"] as const).flatMap((key) => {
    const rates = ratesOf(analysis, key);
    if (rates.length < 2 || !drifts(rates, strideOf(prepared))) return [];
    const trend = (time: number | string): string =>
      pooled.length > MOST_FACTOR_STAGES ? `ns(${time}, 3)` : `factor(${time})`;
    const stages = prepared.plan.stages.map((stage, at) => {
      const period = prepared.spec.periods[at];
      const formula = period.formulas[key];
      return pooled.includes(period) && formula !== undefined
        ? { ...stage, [key]: `${formula} + ${trend(at + 1)}` }
        : stage;
    });
    const { found } = refit(analysis, { plan: { stages } });
    if (!found) return [];
    return {
      code: "pooled-trend",
      message: `The pooled ${key} misses how the chance of ${key === "retention" ? "staying" : "treatment"} changes over the stages. Allowing for that would move ${found}. Write the ${key} with ${trend("{t}")} among its terms, or leave out pool.`,
    };
  });
};
