import { Vector } from "../../bindings/buffers";
import { choose, exceeds, multiply } from "../../bindings/vector";
import type { Prepared, PreparedStage } from "../prepare/types";

/** +1 if higher outcomes are better, else −1. */
export const direction = ({ plan }: Pick<Prepared, "plan">): number => (plan.better === "lower" ? -1 : 1);

/** Finds each cell's best feasible arm. Ties go to the earlier arm. */
export class BestArm {
  /** At the latest call of `of`. */
  readonly decision: Vector;
  private readonly zeros: Vector;
  private readonly contest?: { best: Vector; isBetter: Vector; controlGain: Vector; positions: Vector[] };

  constructor(
    private readonly stage: PreparedStage,
    private readonly sign: number,
  ) {
    const { arm, treated, feasible, eligible } = stage;
    [this.decision, this.zeros] = [new Vector(arm.length), new Vector(arm.length)];
    if (treated.length === 1 && !feasible) return;
    const controlGain = Vector.filled(arm.length, -sign * Infinity);
    choose(controlGain, feasible?.[0] ?? eligible, this.zeros, multiply(controlGain, eligible, controlGain));
    const positions = treated.map((_, at) => Vector.filled(arm.length, at + 1));
    this.contest = { best: new Vector(arm.length), isBetter: new Vector(arm.length), controlGain, positions };
  }

  /** `contrasts` are each other arm's gain over control, and 0 where a cell is not eligible. */
  of(contrasts: readonly Vector[]): Vector {
    const { decision, sign, stage } = this;
    if (!this.contest) return exceeds(decision, contrasts[0], this.zeros, sign);
    const { best, isBetter, controlGain, positions } = this.contest;
    best.copyFrom(controlGain);
    decision.clear();
    for (let at = 0; at < contrasts.length; at++) {
      multiply(isBetter, stage.feasible?.[at + 1] ?? stage.eligible, exceeds(isBetter, contrasts[at], best, sign));
      choose(best, isBetter, contrasts[at], best);
      choose(decision, isBetter, positions[at], decision);
    }
    return decision;
  }
}
