// Step 2 of the new G-formula: from point effects θ_k = C_k φ to the blips φ.
import { regressor } from "../../../bindings/algebra";
import { type Lanes, Matrix, Vector } from "../../../bindings/buffers";
import { addScaled, subtract } from "../../../bindings/vector";
import type { Prepared, PreparedStage } from "../../prepare/types";
import type { LinearFit } from "../../regression/least-squares";
import { addAtArms, blipValues } from "../../regression/regression";
import { type Back, backward } from "../backward";
import { Blip } from "./blip";

export interface BlipSolver {
  blips: Blip[];
  /** After the models have been fitted. */
  solve(pointEffects: readonly Vector[]): void;
}

export interface StageModels {
  /** The regression on [h, A b]. */
  adjusted: LinearFit;
  /** The regression that gives C_k: the same one, or that on [b, A b]. */
  proportions: LinearFit;
}

const sizeOf = ({ outcome, treated }: PreparedStage): number => outcome!.blipDesign.columns.length * treated.length;

/** With nothing shared the system is triangular: φ_k = θ_k − L_k Σ_{s > k} A_s b_s φ_s. */
export function separateBlips(prepared: Prepared, models: readonly StageModels[], weights: Vector): BlipSolver {
  const { stages, width, lanes } = prepared;
  const blips = stages.map((stage) => new Blip(prepared, stage, new Vector(sizeOf(stage) * lanes)));
  const laterSums = new Vector(width);
  const work = new Vector(width);
  let effects: readonly Vector[];
  const steps = blips.map((blip, k): Back<Vector> => (later) => {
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

/** The coefficients that are 1 for one of the stage's blip terms, and 0 for the others. */
function unitBlip(stage: PreparedStage, term: number, lanes: Lanes): Vector {
  const unit = new Vector(sizeOf(stage) * lanes);
  if (term >= 0) unit.values.fill(1, term * lanes, (term + 1) * lanes);
  return unit;
}

/** One column of C_k = L_k U_k that is not all 0. */
interface Link {
  /** The column of the stacked system. */
  target: Vector;
  /** What the stage's own blip adds to it. */
  own: Vector;
  /** Fits the sum of A_s b_s over the later stages that use this coefficient. */
  fitLater?: () => Vector;
}

/** By stage. `firstColumn` says where each stage's coefficients are among the unknowns. */
function findLinks(
  { stages, width, lanes }: Prepared,
  models: readonly StageModels[],
  stacked: Matrix,
  firstColumn: readonly number[],
): Link[][] {
  const links: Link[][] = [];
  const work: Vector[] = [];
  const sums = new Array<Vector | undefined>(stacked.columns).fill(undefined);
  for (let k = stages.length - 1; k >= 0; k--) {
    const stage = stages[k];
    const none = unitBlip(stage, -1, lanes);
    const contrasts = stage.treated.map((_, at) => (work[at] ??= new Vector(width)));
    const found: Link[] = [];
    for (let unknown = 0; unknown < stacked.columns; unknown++) {
      const later = sums[unknown];
      const term = unknown - firstColumn[k];
      const isOwn = term >= 0 && term < sizeOf(stage);
      const own = isOwn ? unitBlip(stage, term, lanes) : none;
      if (later || isOwn)
        found.push({ target: stacked.column(unknown), own, fitLater: later && models[k].proportions.fitter(later) });
      if (!isOwn) continue;
      const total = new Vector(width);
      sums[unknown] = addAtArms(total, later ?? total, stage.arm, blipValues(contrasts, stage.outcome!, own));
    }
    links.unshift(found);
  }
  return links;
}

/** Generalised least squares. Each stage's equations are whitened and stacked, which leaves an ordinary regression. */
export function sharedBlips(prepared: Prepared, models: readonly StageModels[]): BlipSolver {
  const { stages, lanes } = prepared;
  const firstColumn: number[] = [];
  let equations = 0;
  let unknowns = 0;
  for (const stage of stages) {
    const isNew = stage.sharesWith === stage.index;
    firstColumn.push(isNew ? unknowns : firstColumn[stage.sharesWith]);
    equations += sizeOf(stage);
    if (isNew) unknowns += sizeOf(stage);
  }
  const stacked = new Matrix(equations * lanes, unknowns);
  const links = findLinks(prepared, models, stacked, firstColumn);
  const response = new Vector(equations * lanes);
  const solution = new Vector(unknowns * lanes);
  const regress = regressor(solution, stacked, response, lanes);
  const entries = stages.map((stage) => new Vector(sizeOf(stage) * lanes));
  const blips = stages.map(
    (stage, k) => new Blip(prepared, stage, solution.part(firstColumn[k] * lanes, sizeOf(stage) * lanes)),
  );

  function solve(pointEffects: readonly Vector[]): void {
    for (let k = 0, row = 0; k < stages.length; row += entries[k++].length) {
      const { adjusted } = models[k];
      const column = entries[k];
      adjusted.prepareWhitening();
      response.write(row, adjusted.whiten(column.copyFrom(pointEffects[k])));
      for (let at = 0; at < links[k].length; at++) {
        const { target, own, fitLater } = links[k][at];
        const fitted = fitLater ? addScaled(column, fitLater(), own, 1) : column.copyFrom(own);
        target.write(row, adjusted.whiten(fitted));
      }
    }
    regress();
    for (let k = 0; k < stages.length; k++) blips[k].update();
  }

  return { blips, solve };
}
