// What rests on the bootstrap covariance of the blips.
import { crossProduct, SymmetricSystem } from "../../bindings/algebra";
import { Matrix, Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { dot, multiply, rescale, subtract, sum, whereEqual } from "../../bindings/vector";
import type { Figures } from "../estimators/figures";
import type { Test } from "../result/types";
import type { Draws } from "./bootstrap";
import { chiSquaredTail } from "./distributions";

interface Covariance {
  system: SymmetricSystem;
  /** Whether every replicate took part. */
  isComplete: boolean;
}

/** The covariance of some figures, over the replicates in which all are defined; nothing if those are too few. */
export function covariance(draws: Draws, positions: readonly number[]): Covariance | undefined {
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

export function waldTests(
  draws: Draws,
  estimates: Float64Array,
  { blipPositions }: Figures,
  stageNumbers: readonly number[],
): Test[] {
  const estimatesAt = (positions: number[]): number[] => positions.map((position) => estimates[position]);
  const all = blipPositions.flat();
  return scoped(() => {
    const joint = covariance(draws, all);
    const byStage = blipPositions.map((positions, stage) =>
      scoped(() => {
        const system = joint?.isComplete
          ? diagonalBlock(joint.system, all.indexOf(positions[0]), positions.length)
          : covariance(draws, positions)?.system;
        return waldTest(system, estimatesAt(positions), stageNumbers[stage]);
      }),
    );
    return [...byStage, waldTest(joint?.system, estimatesAt(all), null)];
  });
}
