import { Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { mean, multiply } from "../../bindings/vector";
import { covariance } from "../inference/wald";
import { blipValues } from "../regression/regression";
import type { Check } from "./finished";

/** Warn when more than this share of a later stage's subjects have a contrast within 1.96 standard errors of 0. */
const MANY_NEAR_ZERO = 0.25;

/** The maximum in a later stage's rule has a kink at a contrast of 0, where the bootstrap fails for earlier stages. */
export const nonRegular: Check = ({
  prepared: { stages, baseWeights },
  draws,
  point: estimates,
  estimator,
  learned,
}) => {
  const { blipPositions } = estimator.figures;
  if (!draws || !learned || blipPositions.length === 0) return [];
  return stages.slice(1).flatMap(({ index, outcome, eligible, spec, treated }) =>
    scoped(() => {
      const terms = outcome!.blipDesign.columns.length;
      const nearZero = new Vector(eligible.length);
      for (let first = 0; first < blipPositions[index].length; first += terms) {
        const positions = blipPositions[index].slice(first, first + terms);
        const system = covariance(draws, positions)?.system;
        if (!system) return [];
        system.factor();
        const onCells = (coefficients: number[]): Float64Array =>
          scoped(() =>
            blipValues(
              treated.map(({ length }) => new Vector(length)),
              outcome!,
              Vector.from(treated.flatMap(() => coefficients)),
            )[0].values.slice(),
          );
        // b' Σ b is the sum of squares of b' times the columns of Σ's Cholesky factor.
        const variances = new Float64Array(eligible.length);
        for (let column = 0; column < terms; column++) {
          onCells(positions.map((_, row) => (row < column ? 0 : system.matrix.values[row * terms + column]))).forEach(
            (value, cell) => (variances[cell] += value * value),
          );
        }
        onCells(positions.map((position) => estimates[position])).forEach(
          (contrast, cell) => (nearZero.values[cell] ||= +(contrast * contrast < 1.96 * 1.96 * variances[cell])),
        );
      }
      const share = mean(multiply(new Vector(eligible.length), baseWeights, eligible), nearZero);
      if (!(share > MANY_NEAR_ZERO)) return [];
      const message = `Stage ${spec.period + 1}: the contrast is near zero (within 1.96 standard errors) for ${Math.round(100 * share)}% of subjects, so the bootstrap intervals of earlier stages and of the optimal value may under-cover.`;
      return [{ code: "non-regular", message }];
    }),
  );
};
