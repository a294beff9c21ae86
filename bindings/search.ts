// Search kernels. They see covariates and each subject's gain from treatment, nothing else.
import type { Integers, Matrix, Vector } from "./buffers";
import type { Grouping } from "./groups";
import { kernels } from "./instance";
import type { RandomStream } from "./random";

/** Writes the first and last cut of the optimal run to `cuts`, and returns its total gain. */
export function scanThreshold(cuts: Integers, ranks: Grouping, gains: Vector, tolerance: number): number {
  return kernels.scanThreshold(
    cuts.pointer,
    ranks.starts.pointer,
    ranks.members.pointer,
    ranks.count,
    gains.pointer,
    tolerance,
  );
}

export interface TwoStageGains {
  first: Vector;
  secondAfterControl: Vector;
  secondAfterTreatment: Vector;
}

/** Writes the best first-stage cut to `cut`, and returns the total gain of the best pair. */
export function sweepThresholds(
  cut: Integers,
  first: Grouping,
  second: Grouping,
  gains: TwoStageGains,
  tolerance: number,
): number {
  return kernels.sweepThresholds(
    cut.pointer,
    first.starts.pointer,
    first.members.pointer,
    first.count,
    gains.first.pointer,
    second.groupOf.pointer,
    second.count,
    gains.secondAfterControl.pointer,
    gains.secondAfterTreatment.pointer,
    gains.first.length,
    tolerance,
  );
}

export function treatBelow(out: Vector, ranks: Grouping, cut: number): Vector {
  kernels.treatBelow(out.pointer, ranks.groupOf.pointer, cut, out.length);
  return out;
}

export interface Walk {
  /** Where the walk is, and the best rule that it has met. */
  current: Vector;
  best: Vector;
}

/** Takes `lines` exact line searches for a linear rule, and returns the total gain of `walk.best`. */
export function searchLines(
  walk: Walk,
  design: Matrix,
  gains: Vector,
  lines: number,
  heat: number,
  stream: RandomStream,
): number {
  return kernels.searchLines(
    walk.current.pointer,
    walk.best.pointer,
    design.pointer,
    design.columns,
    gains.pointer,
    design.rows,
    lines,
    heat,
    stream.pointer,
  );
}
