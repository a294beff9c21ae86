// Who is in each step of follow-up, who is kept, and the models of being kept.
import { Vector } from "../../bindings/buffers";
import { integers } from "../../bindings/host-arrays";
import { type Cells, within } from "./frames";
import { hasKnots } from "./model";
import { Fate, type Progress, stepAt, StepKind } from "./screen";
import type { Period, Specification } from "./specification";
import { partOf, type Share, type Stack, stackShares } from "./stacking";
import type { Rows } from "./strata";
import type { ChanceDesign, ChancePart, LeftOut } from "./types";

/** One group in one step. */
export interface Passage {
  period: Period;
  kind: number;
  /** The eligible, or everyone where the stage has no treatment; else the others, who may lack its columns. */
  isMain: boolean;
  where: Rows;
  loses: boolean;
  /** 1 for the members who are kept. Absent if neither it nor a step pooled with it loses anybody. */
  kept?: Vector;
  /** Only where the method weights by it. */
  retention?: ChancePart;
}

/** How many of the leading subjects are in a step. Where leavers are weighted they lie last, so all subjects are taken. */
export function riskSetSize({ traits }: Specification, { lastStep }: Progress, rows: Int32Array, step: number): number {
  if (traits.leavers !== "censored") return rows.length;
  let [low, high] = [0, rows.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (lastStep[rows[middle]] >= step) low = middle + 1;
    else high = middle;
  }
  return low;
}

function membersOf(
  subjects: Cells,
  size: number,
  { lastStep }: Progress,
  step: number,
  isMain: boolean,
  eligible?: Float64Array,
): Rows {
  const active = integers(size);
  let count = 0;
  for (let at = 0; at < size; at++) {
    const row = subjects.rows[at];
    if (lastStep[row] >= step && (!eligible || Boolean(eligible[row])) === isMain) active[count++] = at;
  }
  const { rows, copies } = subjects;
  return {
    rows: rows.subarray(0, size),
    active: active.subarray(0, count),
    copies,
  };
}

const isLost = ({ lastStep, fate }: Progress, row: number, step: number): boolean =>
  lastStep[row] === step && fate[row] === Fate.lost;

function losesAnybody({ rows, active }: Rows, progress: Progress, step: number, from: number): boolean {
  for (let at = from; at < active.length; at++) if (isLost(progress, rows[active[at]], step)) return true;
  return false;
}

function findPassages(spec: Specification, progress: Progress, subjects: Cells): Passage[] {
  return spec.periods.flatMap((period) => {
    const eligible = period.treated?.eligible && spec.inputs.numbers(period.treated.eligible);
    const hasStays = spec.events !== undefined && period !== spec.periods.at(-1);
    const kinds = [
      ...(period.attendance ? [StepKind.seen] : []),
      StepKind.known,
      ...(hasStays ? [StepKind.stays] : []),
    ];
    return kinds.flatMap((kind) => {
      const step = stepAt(period.period, kind);
      // "Stays" has the rows of "known", so that one design serves both.
      const size = riskSetSize(spec, progress, subjects.rows, stepAt(period.period, Math.min(kind, StepKind.known)));
      return (eligible ? [true, false] : [true]).flatMap((isMain) => {
        // Where one group is censored, its members are a leading run, and the lost lie last in it.
        const count =
          spec.traits.leavers === "censored" && !eligible
            ? riskSetSize(spec, progress, subjects.rows, step)
            : undefined;
        const where =
          count === undefined
            ? membersOf(subjects, size, progress, step, isMain, eligible)
            : { ...within(subjects, size), active: subjects.positions.subarray(0, count) };
        const loses = losesAnybody(where, progress, step, Math.max(0, (count ?? 0) - 1));
        return kind === StepKind.seen && !loses
          ? []
          : { period, kind, isMain, where, loses, kept: undefined, retention: undefined };
      });
    });
  });
}

function markKept(out: Vector, { period, kind, where: { rows, active } }: Passage, progress: Progress): Vector {
  const [{ values }, step] = [out, stepAt(period.period, kind)];
  for (let at = 0; at < active.length; at++) values[active[at]] = +!isLost(progress, rows[active[at]], step);
  return out;
}

function shareOf({ period, kind, where }: Passage): Share {
  const path = ["stages", period.period, "retention"];
  const models = kind === StepKind.seen ? [period.attendance!] : period.retention!;
  return { where, models, formula: period.formulas.retention, period: period.period, path };
}

export interface Leaving {
  passages: Passage[];
  designs: ChanceDesign[];
  stacks: Stack[];
}

/** The terms that written models could not use are added to `leftOut`. */
export function prepareLeaving(spec: Specification, progress: Progress, subjects: Cells, leftOut: LeftOut[]): Leaving {
  if (spec.traits.leavers === "dropped") return { passages: [], designs: [], stacks: [] };
  const passages = findPassages(spec, progress, subjects);
  const poolOf = ({ period: { period, filled }, kind }: Passage): string =>
    kind !== StepKind.seen && typeof filled.pool === "number" && period < spec.plan.stages.length
      ? `pool ${filled.pool}`
      : `${period}`;
  const fits = new Map<string, Passage[]>();
  const keyOf = (passage: Passage, kind = passage.kind): string => [poolOf(passage), kind, passage.isMain].join();
  for (const passage of passages) fits.set(keyOf(passage), [...(fits.get(keyOf(passage)) ?? []), passage]);

  const stacks = new Map<string, Stack>();
  const designs = [...fits].flatMap(([key, group]): ChanceDesign[] => {
    if (!group.some(({ loses }) => loses)) return [];
    const [{ period, kind, isMain }] = group;
    if (spec.traits.leavers === "censored" && !spec.traits.models.propensity) {
      for (const own of group) if (own.loses) own.kept = markKept(new Vector(own.where.rows.length), own, progress);
      return [];
    }
    // Knots come from a model's own rows. Without them, the design of "known" serves "stays" too.
    const source = kind === StepKind.stays && !period.retention!.some(hasKnots) ? keyOf(group[0], StepKind.known) : key;
    if (!stacks.has(source)) {
      const made = stackShares(spec, fits.get(source)!.map(shareOf), { mayLack: !isMain || kind === StepKind.seen });
      stacks.set(source, made);
      if (isMain && kind !== StepKind.seen && !period.defaults.retention)
        leftOut.push({ period: period.period, model: "retention", names: made.leftOut });
    }
    const stack = stacks.get(source)!;
    const parts = group.map(({ where }, at) => partOf(where, stack.offsets[at], spec.traits.leavers === "weighted"));
    const design = {
      period: period.period,
      basis: stack.basis,
      where: stack.where,
      arms: 2,
      response: new Vector(stack.where.rows.length),
      parts,
    };
    group.forEach((passage, part) => {
      passage.kept = markKept(design.response.part(parts[part].offset, parts[part].size), passage, progress);
      passage.retention = { design, part };
    });
    return [design];
  });
  return { passages, designs, stacks: [...stacks.values()] };
}
