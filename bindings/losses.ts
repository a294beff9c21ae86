// The learners' losses; assembly/learners/losses.ts defines each. Scores, means and responses are rows × outputs.
import type { Matrix, Vector } from "./buffers";
import { kernels } from "./instance";

export type Loss = "squared" | "logistic" | "multinomial";

const CODES: Record<Loss, number> = { squared: 0, logistic: 1, multinomial: 2 };

/** Positions `from` to `to`, without the last. */
export interface Span {
  from: number;
  to: number;
}

/** What predictions are judged against. A multinomial response has a 0/1 column for each arm. */
export interface Target {
  loss: Loss;
  response: Matrix;
  weights: Vector;
}

export function meansOfScores(means: Matrix, scores: Matrix, loss: Loss, feasible?: Matrix): Matrix {
  kernels.meansOfScores(means.pointer, scores.pointer, feasible?.pointer ?? 0, CODES[loss], means.columns, means.rows);
  return means;
}

export function summedLoss(means: Matrix, { loss, response, weights }: Target, { from, to }: Span): number {
  const { pointer, columns, rows } = means;
  return kernels.summedLoss(pointer, response.pointer, weights.pointer, CODES[loss], columns, rows, from, to);
}

/** `pairs` holds two values for each row. */
export function pairDerivatives(pairs: Vector, means: Vector, response: Vector, weights: Vector, loss: Loss): void {
  kernels.pairDerivatives(pairs.pointer, means.pointer, response.pointer, weights.pointer, CODES[loss], means.length);
}

/** w (y − μ) and w μ (1 − μ). */
export function residualsAndCurvature(
  residuals: Vector,
  curvature: Vector,
  means: Vector,
  response: Vector,
  weights: Vector,
): void {
  kernels.logisticWeights(
    residuals.pointer,
    curvature.pointer,
    means.pointer,
    response.pointer,
    weights.pointer,
    means.length,
  );
}

export function mixingStep(means: Matrix, toward: Matrix, away: Matrix, target: Target, rows: number): number {
  return kernels.mixingStep(
    means.pointer,
    toward.pointer,
    away.pointer,
    target.response.pointer,
    target.weights.pointer,
    CODES[target.loss],
    means.columns,
    means.rows,
    rows,
  );
}
