import { type Integers, Vector } from "./buffers";
import { toNumbers } from "./host-arrays";
import { kernels, scoped } from "./instance";

/** The leading rows of some subjects, dealt into arms. */
export interface ArmedRows {
  /** −1 for a row that takes no part. */
  armOf: Integers;
  arms: number;
  weights: Vector;
  /** 1 over the probability of the arm received. */
  inverse: Vector;
  counts: Vector;
}

export interface Moments {
  mean: number;
  /** Divided by the total weight. */
  variance: number;
}

/** With the subjects' weights, and with those over the probability of the arm received. */
export type BothMoments = [plain: Moments, weighted: Moments];

const SUMS_PER_ARM = 8;

function readSums(size: number, add: (out: number) => void): number[] {
  return scoped(() => {
    const sums = new Vector(size);
    add(sums.pointer);
    return toNumbers(sums.values);
  });
}

/** By arm, over the rows that have a value. Centre `values` first, or an offset costs digits. */
export function momentsByArm(
  { armOf, arms, weights, inverse, counts }: ArmedRows,
  values: Vector,
): { count: number; moments: BothMoments }[] {
  const sums = readSums(SUMS_PER_ARM * arms, (out) =>
    kernels.momentsByArm(
      out,
      armOf.pointer,
      weights.pointer,
      inverse.pointer,
      counts.pointer,
      values.pointer,
      armOf.length,
    ),
  );
  const momentsAt = (at: number): Moments => {
    const mean = sums[at + 2] / sums[at];
    return { mean, variance: Math.max(0, sums[at + 4] / sums[at] - mean * mean) };
  };
  return Array.from({ length: arms }, (_, arm) => {
    const at = SUMS_PER_ARM * arm;
    return { count: sums[at + 6], moments: [momentsAt(at), momentsAt(at + 1)] };
  });
}

/** By level and then by arm: the moments of that level's indicator, over the rows whose code is not −1. */
export function sharesByArm(
  { armOf, arms, weights, inverse }: ArmedRows,
  codes: Integers,
  levels: number,
): BothMoments[][] {
  const sums = readSums(2 * arms * levels, (out) =>
    kernels.sharesByArm(out, armOf.pointer, weights.pointer, inverse.pointer, codes.pointer, levels, armOf.length),
  );
  const shareAt = (arm: number, level: number, side: number): Moments => {
    let total = 0;
    for (let other = 0; other < levels; other++) total += sums[2 * (arm * levels + other) + side];
    const mean = sums[2 * (arm * levels + level) + side] / total;
    return { mean, variance: mean * (1 - mean) };
  };
  return Array.from({ length: levels }, (_, level) =>
    Array.from({ length: arms }, (_, arm): BothMoments => [shareAt(arm, level, 0), shareAt(arm, level, 1)]),
  );
}
