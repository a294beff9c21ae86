// Step 2 of the new G-formula: from point effects θ_k = C_k φ to the blips φ.
import { SymmetricSystem, transposeTimes } from "../../../bindings/algebra";
import { type Lanes, Matrix, Vector } from "../../../bindings/buffers";
import { addScaled, multiply, subtract } from "../../../bindings/vector";
import type { Prepared, PreparedStage } from "../../prepare/types";
import { backward, type Step } from "../backward";
import { blipValues, type LeastSquaresModel } from "../outcome-model";
import { Blip } from "./blip";

export interface BlipSolver {
  blips: Blip[];
  /** After the models have been fitted. */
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
export function separateBlips(prepared: Prepared, models: readonly StageModels[], weights: Vector): BlipSolver {
  const { stages, width, lanes } = prepared;
  const blips = stages.map((stage) => new Blip(prepared, stage, new Vector(sizeOf(stage) * lanes)));
  const laterSums = new Vector(width);
  const work = new Vector(width);
  let effects: readonly Vector[];
  const steps = blips.map((blip, k): Step => (later) => {
    if (k === blips.length - 1) blip.coefficients.copyFrom(effects[k]);
    else subtract(blip.coefficients, effects[k], models[k].proportions.fitSums(later));
    blip.update();
    return k === 0 ? later : blip.addTo(later, weights, 1, work);
  });
  const solve = (pointEffects: readonly Vector[]): void => {
    effects = pointEffects;
    backward(steps, laterSums.clear());
  };
  return { blips, solve };
}

/** A_k b_k, column by column. */
function treatedColumns(stage: PreparedStage, lanes: Lanes): Vector[] {
  return Array.from({ length: sizeOf(stage) }, (_, column) => {
    const unit = new Vector(sizeOf(stage) * lanes);
    unit.values.fill(1, column * lanes, (column + 1) * lanes);
    const values = blipValues(new Vector(stage.arm.length), stage.outcome!, unit);
    return multiply(values, stage.arm, values);
  });
}

/** One column of C_k = L_k U_k that is not all 0. */
interface Link {
  /** The column of the stacked system. */
  target: Vector;
  /** The row that the stage's own blip adds 1 to, if any. */
  own: number;
  /** The sum of A_s b_s over the later stages that use this coefficient, and its point effects. */
  later?: Vector;
  fitted: Vector;
}

/** Generalised least squares. Each stage's equations are whitened and stacked, which leaves an ordinary regression. */
export function sharedBlips(prepared: Prepared, models: readonly StageModels[]): BlipSolver {
  const { stages, lanes } = prepared;
  const [firstRow, firstColumn]: number[][] = [[], []];
  let [equations, unknowns] = [0, 0];
  for (const stage of stages) {
    firstRow.push((equations += sizeOf(stage)) - sizeOf(stage));
    firstColumn.push(
      stage.sharesWith < stage.index ? firstColumn[stage.sharesWith] : (unknowns += sizeOf(stage)) - sizeOf(stage),
    );
  }
  const stacked = new Matrix(equations, unknowns);
  const links: Link[][] = [];
  const sums = new Array<Vector | undefined>(unknowns).fill(undefined);
  for (const stage of stages.toReversed()) {
    const [first, size] = [firstColumn[stage.index], sizeOf(stage)];
    links[stage.index] = sums.flatMap((later, unknown) =>
      later || (unknown >= first && unknown < first + size)
        ? { target: stacked.column(unknown), own: unknown - first, later, fitted: new Vector(size * lanes) }
        : [],
    );
    treatedColumns(stage, lanes).forEach(
      (column, at) =>
        (sums[first + at] = addScaled(column, column, sums[first + at] ?? column, sums[first + at] ? 1 : 0)),
    );
  }

  const [response, ones, solution] = [new Vector(equations), Vector.filled(equations, 1), new Vector(unknowns)];
  const solutions = new Vector(unknowns * lanes);
  const system = new SymmetricSystem(unknowns);
  const entries = stages.map((stage) => new Float64Array(sizeOf(stage)));
  const blips = stages.map(
    (stage, k) => new Blip(prepared, stage, solutions.part(firstColumn[k] * lanes, sizeOf(stage) * lanes)),
  );

  function solveLane(pointEffects: readonly Vector[], lane: number): void {
    for (let k = 0; k < stages.length; k++) {
      const { adjusted } = models[k];
      const column = entries[k];
      adjusted.prepareWhitening(lane);
      for (const { target, own, fitted } of links[k]) {
        const values = fitted.values;
        for (let at = 0; at < column.length; at++) column[at] = values[at * lanes + lane] + (at === own ? 1 : 0);
        adjusted.whiten(target.values, firstRow[k], column);
      }
      const effects = pointEffects[k].values;
      for (let at = 0; at < column.length; at++) column[at] = effects[at * lanes + lane];
      adjusted.whiten(response.values, firstRow[k], column);
    }
    const hasGaps = system.factorGram(stacked, ones) >= 0;
    system.solve(transposeTimes(solution, stacked, response));
    if (hasGaps) system.markUnidentified(solution);
    const solved = solution.values;
    const all = solutions.values;
    for (let unknown = 0; unknown < unknowns; unknown++) all[unknown * lanes + lane] = solved[unknown];
  }

  function solve(pointEffects: readonly Vector[]): void {
    for (let k = 0; k < stages.length; k++)
      for (const { later, fitted } of links[k]) if (later) fitted.copyFrom(models[k].proportions.fit(later));
    for (let lane = 0; lane < lanes; lane++) solveLane(pointEffects, lane);
    for (let k = 0; k < stages.length; k++) blips[k].update();
  }

  return { blips, solve };
}
