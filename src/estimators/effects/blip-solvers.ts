// Step 2 of the new G-formula: from point effects θ_k = C_k φ to the blips φ.
import { SymmetricSystem, transposeTimes } from "../../../bindings/algebra";
import { Matrix, Vector } from "../../../bindings/buffers";
import { addProduct, addScaled, multiply, subtract } from "../../../bindings/vector";
import type { Prepared, PreparedStage } from "../../prepare/types";
import { backward, type Step } from "../backward";
import { blipValues, type LeastSquaresModel } from "../outcome-model";

export interface BlipSolver {
  /** Per stage: φ, and b φ in each cell. */
  coefficients: Vector[];
  blips: Vector[];
  /** After the models are weighed. */
  weigh(): void;
  solve(pointEffects: readonly Vector[]): void;
}

export interface StageModels {
  /** The regression on [h, A b]. */
  adjusted: LeastSquaresModel;
  /** The regression that gives C_k: the same one, or that on [b, A b]. */
  proportions: LeastSquaresModel;
}

const sizeOf = ({ outcome }: PreparedStage): number => outcome!.blipDesign.columns.length;

/** With nothing shared the system is triangular: φ_k = θ_k − L_k Σ_{s > k} A_s b_s φ_s. */
export function separateBlips({ stages, cellCount }: Prepared, models: readonly StageModels[]): BlipSolver {
  const coefficients = stages.map((stage) => new Vector(sizeOf(stage)));
  const blips = stages.map(() => new Vector(cellCount));
  const [none, total] = [new Vector(cellCount), new Vector(cellCount)];
  let effects: readonly Vector[];
  const steps = stages.map((stage, k): Step => (later) => {
    const own =
      later === none
        ? coefficients[k].copyFrom(effects[k])
        : subtract(coefficients[k], effects[k], models[k].proportions.fit(later));
    return addProduct(total, later, stage.arm, blipValues(blips[k], stage.outcome!, own));
  });
  const solve = (pointEffects: readonly Vector[]): void => {
    effects = pointEffects;
    backward(steps, none);
  };
  return { coefficients, blips, weigh: () => undefined, solve };
}

/** A_k b_k, column by column. */
function treatedColumns(stage: PreparedStage): Vector[] {
  return Array.from({ length: sizeOf(stage) }, (_, column) => {
    const unit = new Vector(sizeOf(stage));
    unit.values[column] = 1;
    const values = blipValues(new Vector(stage.arm.length), stage.outcome!, unit);
    return multiply(values, stage.arm, values);
  });
}

/** Generalised least squares. Each stage's equations are whitened and stacked, which leaves an ordinary regression. */
export function sharedBlips({ stages, cellCount }: Prepared, models: readonly StageModels[]): BlipSolver {
  const firstRow = stages.map((_, k) => stages.slice(0, k).reduce((total, stage) => total + sizeOf(stage), 0));
  const firstColumn: number[] = [];
  let unknowns = 0;
  for (const stage of stages) {
    firstColumn.push(stage.sharesWith < stage.index ? firstColumn[stage.sharesWith] : unknowns);
    if (stage.sharesWith === stage.index) unknowns += sizeOf(stage);
  }
  // later[k][j] is column j of U_{k + 1}: the sum of A_s b_s over the later stages that use coefficient j.
  const later: (Vector | undefined)[][] = [];
  for (let k = stages.length - 1, sums = new Array<Vector | undefined>(unknowns).fill(undefined); k >= 0; k--) {
    later[k] = [...sums];
    treatedColumns(stages[k]).forEach((column, at) => {
      const before = sums[firstColumn[k] + at];
      sums[firstColumn[k] + at] = before ? addScaled(column, column, before, 1) : column;
    });
  }

  const equations = firstRow.at(-1)! + sizeOf(stages.at(-1)!);
  const stacked = new Matrix(equations, unknowns);
  const columns = Array.from({ length: unknowns }, (_, column) => stacked.column(column));
  const [response, ones, solution] = [new Vector(equations), Vector.filled(equations, 1), new Vector(unknowns)];
  const system = new SymmetricSystem(unknowns);
  const entries = stages.map((stage) => new Float64Array(sizeOf(stage)));
  const whiteners: ReturnType<LeastSquaresModel["whitener"]>[] = [];
  const coefficients = stages.map((stage, k) => solution.part(firstColumn[k], sizeOf(stage)));
  const blips = stages.map(() => new Vector(cellCount));
  let hasGaps = false;

  function weigh(): void {
    for (let k = 0; k < stages.length; k++) {
      const whiten = (whiteners[k] = models[k].adjusted.whitener());
      const column = entries[k];
      for (let unknown = 0; unknown < unknowns; unknown++) {
        const own = unknown - firstColumn[k];
        const isOwn = own >= 0 && own < column.length;
        const source = later[k][unknown];
        if (!source && !isOwn) continue;
        const fitted = source && models[k].proportions.fit(source).values;
        for (let at = 0; at < column.length; at++) column[at] = (fitted ? fitted[at] : 0) + (at === own ? 1 : 0);
        whiten(columns[unknown].values, firstRow[k], column);
      }
    }
    hasGaps = system.factorGram(stacked, ones) >= 0;
  }

  function solve(pointEffects: readonly Vector[]): void {
    for (let k = 0; k < stages.length; k++) whiteners[k](response.values, firstRow[k], pointEffects[k].values);
    system.solve(transposeTimes(solution, stacked, response));
    if (hasGaps) system.markUnidentified(solution);
    for (let k = 0; k < stages.length; k++) blipValues(blips[k], stages[k].outcome!, coefficients[k]);
  }

  return { coefficients, blips, weigh, solve };
}
