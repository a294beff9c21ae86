// The range of each arm's probability, among those who got it and those who did not.
import { floats, integers, toNumbers } from "../../bindings/host-arrays";
import { scoped } from "../../bindings/instance";
import type { PropensityDiagnostics } from "../result/types";
import { everyChance, type StageView } from "./stage-view";
import type { SubjectView } from "./subject-view";

export const EXTREME = 0.01;
const BINS = 20;
/** A fitted share such as 0.8 belongs to the bin that starts there, whichever way it was rounded. */
const ROUNDING = 1e-9;

const Flag = { rare: 1, outside: 2 } as const;

/** `ends` holds the lowest and highest value of each side, and `bins` their histograms. */
function tally(
  ends: Float64Array,
  bins: Float64Array,
  counts: Float64Array,
  armOf: Int32Array,
  arm: number,
  chances: Float64Array,
): void {
  for (let at = 0; at < armOf.length; at++) {
    if (armOf[at] < 0) continue;
    const side = +(armOf[at] === arm);
    const value = chances[at];
    if (value < ends[2 * side]) ends[2 * side] = value;
    if (value > ends[2 * side + 1]) ends[2 * side + 1] = value;
    if (value >= 0) bins[BINS * side + Math.min(BINS - 1, Math.floor((value + ROUNDING) * BINS))] += counts[at];
  }
}

function countOutside(counts: Float64Array, armOf: Int32Array, values: Float64Array, from: number, to: number): number {
  let total = 0;
  for (let at = 0; at < armOf.length; at++)
    if ((values[at] < from || values[at] > to) && armOf[at] >= 0) total += counts[at];
  return total;
}

/** One arm against all the others, among the subjects whose arm is not −1. */
function describeArm(
  counts: Float64Array,
  armOf: Int32Array,
  arm: number,
  chances: Float64Array,
): PropensityDiagnostics {
  const [ends, bins] = [floats(4), floats(2 * BINS)];
  ends[0] = ends[2] = 1;
  tally(ends, bins, counts, armOf, arm, chances);
  const [from, to] = [Math.max(ends[0], ends[2]), Math.min(ends[1], ends[3])];
  const [min, max] = [Math.min(ends[0], ends[2]), Math.max(ends[1], ends[3])];
  return {
    min,
    max,
    extreme: min < EXTREME || max > 1 - EXTREME ? countOutside(counts, armOf, chances, EXTREME, 1 - EXTREME) : 0,
    overlap: from <= to ? { from, to } : null,
    outsideOverlap: countOutside(counts, armOf, chances, from, to),
    histograms: [0, BINS].map((first) => ({ from: 0, to: 1, counts: toNumbers(bins.subarray(first, first + BINS)) })),
  };
}

/** The arms of those who could have had `arm` and some other; −1 for the rest. */
function withChoiceOf(armOf: Int32Array, arm: number, feasible: readonly Float64Array[] | undefined): Int32Array {
  if (!feasible) return armOf;
  return armOf.map((own, at) =>
    feasible[arm][at] && feasible.some((allowed, other) => other !== arm && allowed[at]) ? own : -1,
  );
}

function raiseFlags(
  flags: Int32Array,
  armOf: Int32Array,
  chances: Float64Array,
  { overlap }: PropensityDiagnostics,
): void {
  for (let at = 0; at < armOf.length; at++) {
    if (armOf[at] < 0) continue;
    if (chances[at] < EXTREME) flags[at] |= Flag.rare;
    if (!overlap || chances[at] < overlap.from || chances[at] > overlap.to) flags[at] |= Flag.outside;
  }
}

/** The totals count a subject once, whichever arms are rare for them. */
function describeArms(
  counts: Float64Array,
  armOf: Int32Array,
  chances: Float64Array[],
  feasible?: Float64Array[],
): PropensityDiagnostics {
  const flags = integers(armOf.length);
  const byArm = chances.map((own, arm) => {
    const choosers = withChoiceOf(armOf, arm, feasible);
    const described = describeArm(counts, choosers, arm, own);
    raiseFlags(flags, choosers, own, described);
    return described;
  });
  const flagged = (flag: number): number =>
    flags.reduce((total, own, at) => (own & flag ? total + counts[at] : total), 0);
  return {
    min: Math.min(...byArm.map(({ min }) => min)),
    max: Math.max(...byArm.map(({ max }) => max)),
    extreme: flagged(Flag.rare),
    overlap: null,
    outsideOverlap: flagged(Flag.outside),
    histograms: byArm.map(({ histograms }) => histograms[1]),
    byArm,
  };
}

export function describePropensity(subjects: SubjectView, view: StageView): PropensityDiagnostics | null {
  const { stage, armOf, chances } = view;
  if (!chances || stage.where.active.length === 0) return null;
  return scoped(() => {
    const allowed = stage.feasible?.map((own) => subjects.spread(own));
    const all = chances.length > 1 ? everyChance(view) : undefined;
    // Nothing is allocated in WebAssembly from here on, so these views hold.
    const [counts, feasible] = [subjects.counts.values, allowed?.map(({ values }) => values)];
    const described = all
      ? describeArms(
          counts,
          armOf.values,
          all.map(({ values }) => values),
          feasible,
        )
      : describeArm(counts, withChoiceOf(armOf.values, 1, feasible), 1, chances[0].values);
    return described.min <= described.max ? described : null;
  });
}
