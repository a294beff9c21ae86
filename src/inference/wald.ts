// What rests on the bootstrap covariance of the blips.
import { crossProduct, SymmetricSystem } from "../../bindings/algebra";
import { Matrix, Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { dot, mean, multiply, rescale, subtract, sum, whereEqual } from "../../bindings/vector";
import type { Warning } from "../errors";
import type { Figures } from "../estimators/figures";
import { blipValues } from "../estimators/outcome-model";
import type { Prepared } from "../prepare/types";
import type { Test } from "../result/types";
import type { Draws } from "./bootstrap";
import { chiSquaredTail } from "./distributions";

/** Warn when more than this share of a later stage's subjects have a contrast within 1.96 standard errors of 0. */
const MANY_NEAR_ZERO = 0.25;

interface Covariance {
  system: SymmetricSystem;
  /** Whether every replicate took part. */
  isComplete: boolean;
}

/** The covariance of some figures, over the replicates in which all are defined; nothing if those are too few. */
function covariance(draws: Draws, positions: readonly number[]): Covariance | undefined {
  const replicates = draws[0].length;
  const complete = Vector.filled(replicates, 1);
  const matrix = new Matrix(replicates, positions.length);
  const columns = positions.map((position, at) => {
    const column = matrix.column(at);
    column.values.set(draws[position]);
    // x − x is 0 exactly where x is finite.
    if (!Number.isFinite(sum(column)))
      scoped(() =>
        whereEqual(complete, subtract(new Vector(replicates), column, column), new Vector(replicates), complete),
      );
    return column;
  });
  const count = sum(complete);
  if (count <= positions.length + 1) return undefined;
  for (const column of columns) {
    if (count < replicates) multiply(column, complete, column);
    rescale(column, column, 1, -sum(column) / count);
  }
  const system = new SymmetricSystem(positions.length);
  crossProduct(system.matrix, matrix, matrix, rescale(complete, complete, 1 / (count - 1)));
  return { system, isComplete: count === replicates };
}

function diagonalBlock(whole: SymmetricSystem, first: number, size: number): SymmetricSystem {
  const block = new SymmetricSystem(size);
  for (let row = 0; row < size; row++)
    block.matrix.write(row * size, whole.matrix.part((first + row) * whole.size + first, size));
  return block;
}

/** Factors `system`. */
function waldTest(system: SymmetricSystem | undefined, estimates: number[], stage: number | null): Test {
  const hypothesis = stage === null ? "all blips are zero" : `stage ${stage} blips are zero`;
  system?.factor();
  // Shared blips repeat, and add no degree of freedom.
  const df = estimates.filter((_, at) => system && system.matrix.values[at * (estimates.length + 1)] > 0).length;
  const statistic = system && df > 0 ? dot(Vector.from(estimates), system.solve(Vector.from(estimates))) : NaN;
  return Number.isFinite(statistic)
    ? { hypothesis, stage, statistic, df, pValue: chiSquaredTail(statistic, df) }
    : { hypothesis, stage, statistic: null, df: null, pValue: null };
}

export function waldTests(draws: Draws, estimates: Float64Array, { blipPositions }: Figures): Test[] {
  const estimatesAt = (positions: number[]): number[] => positions.map((position) => estimates[position]);
  const all = blipPositions.flat();
  return scoped(() => {
    const joint = covariance(draws, all);
    const byStage = blipPositions.map((positions, stage) =>
      scoped(() => {
        const system = joint?.isComplete
          ? diagonalBlock(joint.system, all.indexOf(positions[0]), positions.length)
          : covariance(draws, positions)?.system;
        return waldTest(system, estimatesAt(positions), stage + 1);
      }),
    );
    return [...byStage, waldTest(joint?.system, estimatesAt(all), null)];
  });
}

/** The maximum in a later stage's rule has a kink at a contrast of 0, where the bootstrap fails for earlier stages. */
export function warnAboutSmallContrasts(
  { stages, baseWeights }: Prepared,
  draws: Draws,
  estimates: Float64Array,
  { blipPositions }: Figures,
): Warning[] {
  return stages.slice(1).flatMap(({ index, outcome, eligible }) =>
    scoped(() => {
      const terms = outcome!.blipDesign.columns.length;
      const nearZero = new Vector(eligible.length);
      for (let first = 0; first < blipPositions[index].length; first += terms) {
        const positions = blipPositions[index].slice(first, first + terms);
        const system = covariance(draws, positions)?.system;
        if (!system) return [];
        system.factor();
        const onCells = (coefficients: number[]): Float64Array =>
          scoped(() => blipValues(new Vector(eligible.length), outcome!, Vector.from(coefficients)).values.slice());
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
      const message = `Stage ${index + 1}: the contrast is near zero (within 1.96 standard errors) for ${Math.round(100 * share)}% of subjects, so the bootstrap intervals of earlier stages and of the optimal value may under-cover.`;
      return [{ code: "non-regular", message }];
    }),
  );
}
