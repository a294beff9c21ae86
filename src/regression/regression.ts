// The one interface behind which least squares, the logit link and any learner sit.
import { times } from "../../bindings/algebra";
import { Vector } from "../../bindings/buffers";
import { addProduct, addWhere } from "../../bindings/vector";
import type { OutcomeDesign, RegressionOutcome, StrataOutcome } from "../prepare/types";

/** A fitted mean at every arm: control's, and by how much each other arm's exceeds it. */
export interface ArmMeans {
  control: Vector;
  contrasts: Vector[];
}

export interface Regression {
  /** Whether the fit is linear in the response, and rows of zeros in the design may keep their weights. */
  readonly isLinear: boolean;
  /** The coefficients of A b on the blip's basis, arm by arm; NaN where the weighted data do not identify them. */
  readonly blip: Vector;
  /** What went wrong in a first fit, if anything did. */
  readonly trouble?: "separation" | "constant";
  /** Does all the work that does not depend on the response. */
  weigh(weights: Vector): void;
  /** `slot` tells apart the responses that are fitted in every replicate, so that each can start from its first fit. */
  fit(response: Vector, slot?: number): void;
  predict(out: ArmMeans): ArmMeans;
}

/** The same for the arm received: fit on weights, and leave each arm's probability. */
export interface Classifier {
  /** For each arm but control. */
  readonly chances: Vector[];
  /** Control's, unless it is simply the rest. */
  readonly controlChances?: Vector;
  fit(weights: Vector): void;
  /** Given an estimate's derivatives in each arm's log odds, adds its derivatives in the log weights through this fit. It may overwrite `slopes`. */
  addInfluence?(influence: Vector, slopes: readonly Vector[]): void;
}

/** The largest last step in log odds, of a first fit and of one that starts from it. The error left is about its square. */
export const TOLERANCE = { first: 1e-7, refit: 1e-3 } as const;

export const blocksOf = (design: OutcomeDesign): number => (design.kind === "strata" ? 1 : design.blocks);

export function armMeans(length: number, blocks: number): ArmMeans {
  return { control: new Vector(length), contrasts: Array.from({ length: blocks }, () => new Vector(length)) };
}

/** out = base + scale × the contrast of each cell's arm. `out` must not be `arms`. */
export function addAtArms(out: Vector, base: Vector, arms: Vector, contrasts: readonly Vector[], scale = 1): Vector {
  if (contrasts.length === 1) return addProduct(out, base, arms, contrasts[0], scale);
  for (let at = 0; at < contrasts.length; at++)
    addWhere(out, at === 0 ? base : out, arms, at + 1, contrasts[at], scale);
  return contrasts.length > 0 ? out : out.copyFrom(base);
}

/** b φ in each cell, for each arm but control. */
export function blipValues(
  out: readonly Vector[],
  design: StrataOutcome | RegressionOutcome,
  coefficients: Vector,
): readonly Vector[] {
  if (design.kind === "strata") design.strata.spread(out[0], coefficients);
  else {
    const { matrix } = design.blip;
    for (let at = 0; at < design.blocks; at++)
      times(out[at], matrix, at === 0 ? coefficients : coefficients.part(at * matrix.columns, matrix.columns));
  }
  return out;
}
