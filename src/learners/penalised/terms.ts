// The columns of a penalised fit, as products of clamped inputs, and predictions from their coefficients.
import { Matrix, Vector } from "../../../bindings/buffers";
import { scoped } from "../../../bindings/instance";
import { type Clamp, standardise, timesClamped } from "../../../bindings/learner-columns";
import { type Loss, meansOfScores } from "../../../bindings/losses";
import { addScaled } from "../../../bindings/vector";
import type { Training } from "../training";
import type { Predictor } from "../types";

export interface Factor extends Clamp {
  column: number;
}

/** The product of its factors. The intercept has none. */
export type Term = readonly Factor[];

/** The terms that a lasso may choose from. The intercept and the treatments come first. */
export interface Menu {
  terms: readonly Term[];
  /** If the fits differ in that: the places of each validated fold's terms, and then those of the fit to all the rows. */
  allowed?: readonly (readonly number[])[];
}

/** Centred, so that a product of two is not mostly each of them again. */
export function line({ centres }: Training, column: number): Factor {
  return { column, low: -Infinity, high: Infinity, centre: centres[column] };
}

/** The intercept, the treatments, the other inputs, and each treatment times each modifier. */
export function straightTerms(training: Training): Term[] {
  const { varying, treatments, modifiers } = training;
  const lines = (columns: number[]): Factor[] => columns.map((column) => line(training, column));
  const [arms, crossed] = [lines(treatments), lines(modifiers)];
  const others = lines(varying.filter((column) => !treatments.includes(column)));
  return [[], ...[...arms, ...others].map((one) => [one]), ...arms.flatMap((arm) => crossed.map((one) => [arm, one]))];
}

function evaluate(out: Vector, term: Term, inputs: Matrix, ones: Vector): Vector {
  if (term.length === 0) return out.copyFrom(ones);
  term.forEach((factor, at) => timesClamped(out, at === 0 ? ones : out, inputs.column(factor.column), factor));
  return out;
}

/** Terms in the training rows, standardised. The first must be the intercept. */
export class Basis {
  readonly design: Matrix;
  private readonly moments: { mean: number; scale: number }[];

  constructor(
    training: Training,
    private readonly terms: readonly Term[],
  ) {
    const ones = Vector.filled(training.rows, 1);
    this.design = new Matrix(training.rows, terms.length);
    this.moments = terms.map((term, at) => {
      const column = evaluate(this.design.column(at), term, training.inputs, ones);
      return at === 0 ? { mean: 0, scale: 1 } : standardise(column, training.weights);
    });
  }

  /** Coefficients of the standardised columns, as those of the terms themselves. */
  unscale(coefficients: Float64Array): Float64Array {
    const raw = coefficients.map((value, at) => value * this.moments[at].scale);
    this.moments.forEach(({ mean }, at) => (raw[0] -= raw[at] * mean));
    return raw;
  }

  predictor(coefficients: readonly Float64Array[], loss: Loss): Predictor {
    const raw = coefficients.map((own) => this.unscale(own));
    const { terms } = this;
    return (out, inputs, feasible) =>
      scoped(() => {
        const [ones, values] = [Vector.filled(inputs.rows, 1), new Vector(inputs.rows)];
        const scores = raw.map((_, output) => out.column(output).clear());
        terms.forEach((term, at) => {
          if (raw.every((own) => own[at] === 0)) return;
          evaluate(values, term, inputs, ones);
          scores.forEach((score, output) => addScaled(score, score, values, raw[output][at]));
        });
        meansOfScores(out, out, loss, feasible);
      });
  }
}
