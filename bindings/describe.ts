import { Integers, Vector } from "./buffers";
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

/** Subtracts `origin`, and tells whether every value had been 0, 1 or missing. */
export function centre(values: Vector, origin: number): boolean {
  return kernels.centre(values.pointer, origin, values.length) !== 0;
}

/** The rows whose mark is from `least` to `most`. There may be fewer marks than rows. */
export interface Marked {
  marks: Integers;
  least: number;
  most?: number;
}

/** Σ count, Σ w and Σ w² / count. */
export function sizeAmong(
  counts: Vector,
  weights: Vector,
  marked?: Marked,
): { count: number; total: number; squares: number } {
  const { marks, least = 0, most = 2 ** 31 - 1 } = marked ?? {};
  const [count, total, squares] = readSums(3, (out) =>
    kernels.sizeAmong(
      out,
      marks?.pointer ?? 0,
      least,
      most,
      counts.pointer,
      weights.pointer,
      (marks ?? weights).length,
    ),
  );
  return { count, total, squares };
}

export function residualSquares(armOf: Integers, weights: Vector, outcomes: Vector, means: Vector): number {
  return kernels.residualSquares(armOf.pointer, weights.pointer, outcomes.pointer, means.pointer, armOf.length);
}

/** −1 for the ineligible. */
export function dealArms(out: Integers, arm: Vector, eligible: Vector): void {
  kernels.dealArms(out.pointer, arm.pointer, eligible.pointer, out.length);
}

export function markDepartures(marks: Integers, received: Vector, given: Vector, mark: number): void {
  kernels.markDepartures(marks.pointer, received.pointer, given.pointer, mark, received.length);
}

/** 1 over the probability of the arm received, and 1 for arm −1. `chances` has every arm's but control's. */
export function invertReceived(armOf: Integers, chances: readonly Vector[], truncate: number): Vector {
  const out = new Vector(armOf.length);
  const { pointer } = Integers.from(chances.map((own) => own.pointer));
  kernels.invertReceived(out.pointer, armOf.pointer, pointer, chances.length, truncate, 1 - truncate, out.length);
  return out;
}

/** Moves rows `from` up to `to` down a tree, and stops at the first whose child is still 0. Returns where it stopped. */
export function descend(
  nodeOf: Integers,
  children: Integers,
  armOf: Integers,
  branches: number,
  from: number,
  to: number,
): number {
  return kernels.descend(nodeOf.pointer, children.pointer, armOf.pointer, branches, from, to);
}

/** One arm's probability, among the rows whose arm is not −1. */
export interface ArmChances {
  counts: Vector;
  armOf: Integers;
  arm: number;
  chances: Vector;
}

/** For those who did not get the arm, and those who did. With nobody, `low` is 1 and `high` 0. */
export function tallyChances(
  { counts, armOf, arm, chances }: ArmChances,
  bins: number,
  nudge: number,
): { low: number; high: number; counts: number[] }[] {
  const sums = readSums(4 + 2 * bins + 1, (out) =>
    kernels.tallyChances(out, out + 32, bins, nudge, counts.pointer, armOf.pointer, arm, chances.pointer, armOf.length),
  );
  return [0, 1].map((side) => ({
    low: -sums[2 * side],
    high: sums[2 * side + 1],
    counts: sums.slice(4 + side * bins, 4 + (side + 1) * bins),
  }));
}

export function countOutside({ counts, armOf, chances }: ArmChances, from: number, to: number): number {
  return kernels.countOutside(counts.pointer, armOf.pointer, chances.pointer, from, to, armOf.length);
}
