// The range of each arm's probability, among those who got it and those who did not.
import { Integers, type Vector } from "../../bindings/buffers";
import { type ArmChances, countOutside, tallyChances } from "../../bindings/describe";
import { integers } from "../../bindings/host-arrays";
import { scoped } from "../../bindings/instance";
import type { PropensityDiagnostics } from "../result/types";
import { everyChance, type StageView } from "./stage-view";
import type { SubjectView } from "./subject-view";

export const EXTREME = 0.01;
const BINS = 20;
/** A fitted share such as 0.8 belongs to the bin that starts there, whichever way it was rounded. */
const ROUNDING = 1e-9;

const Flag = { rare: 1, outside: 2 } as const;

/** One arm against all the others. */
function describeArm(own: ArmChances): PropensityDiagnostics {
  const sides = tallyChances(own, BINS, ROUNDING);
  const [others, receivers] = sides;
  const [from, to] = [Math.max(others.low, receivers.low), Math.min(others.high, receivers.high)];
  const [min, max] = [Math.min(others.low, receivers.low), Math.max(others.high, receivers.high)];
  return {
    min,
    max,
    extreme: min < EXTREME || max > 1 - EXTREME ? countOutside(own, EXTREME, 1 - EXTREME) : 0,
    overlap: from <= to ? { from, to } : null,
    outsideOverlap: countOutside(own, from, to),
    histograms: sides.map(({ counts }) => ({ from: 0, to: 1, counts })),
  };
}

/** The arms of those who could have had `arm` and some other; −1 for the rest. */
function withChoiceOf(armOf: Integers, arm: number, feasible: readonly Vector[] | undefined): Integers {
  if (!feasible) return armOf;
  const allowed = feasible.map(({ values }) => values);
  return Integers.from(
    armOf.values.map((own, at) =>
      allowed[arm][at] && allowed.some((values, other) => other !== arm && values[at]) ? own : -1,
    ),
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
function describeArms(counts: Vector, armOf: Integers, every: Vector[], feasible?: Vector[]): PropensityDiagnostics {
  const flags = integers(armOf.length);
  const byArm = every.map((chances, arm) =>
    scoped(() => {
      const choosers = withChoiceOf(armOf, arm, feasible);
      const described = describeArm({ counts, armOf: choosers, arm, chances });
      raiseFlags(flags, choosers.values, chances.values, described);
      return described;
    }),
  );
  const sizes = counts.values;
  const flagged = (flag: number): number =>
    flags.reduce((total, own, at) => (own & flag ? total + sizes[at] : total), 0);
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
    const { counts } = subjects;
    const feasible = stage.feasible?.map((own) => subjects.spread(own));
    const described =
      chances.length > 1
        ? describeArms(counts, armOf, everyChance(view), feasible)
        : describeArm({ counts, armOf: withChoiceOf(armOf, 1, feasible), arm: 1, chances: chances[0] });
    return described.min <= described.max ? described : null;
  });
}
