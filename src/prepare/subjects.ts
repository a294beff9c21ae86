// Who is analysed, and the order in which they are stored.
import { floats, floatsAt, integers, integersAt, sequence } from "../../bindings/host-arrays";
import { rankRows } from "../../bindings/ranking";
import { asIdentifiers, describeRow, sortKeys } from "../data/table";
import { BlipwiseError, errorAt } from "../errors";
import { LIMITS } from "../limits";
import type { SubjectCounts } from "../result/types";
import { MANY_ROWS } from "./basis";
import type { Input } from "./input";
import { Fate, type Progress, screen, stepAt, StepKind } from "./screen";
import { hasTreatment, type Period, type Specification } from "./specification";

export interface Subjects {
  /**
   * Table rows: the subjects used, cell by cell, and after them the leavers whom weighting makes up for. Where leavers are
   * censored all are used, those followed longest first, so that every risk set is a leading run.
   */
  rows: Int32Array;
  used: number;
  progress: Progress;
  /** By table row: the outcome, or with events whether the event was seen; 0 for those lost. */
  outcomes: Float64Array;
  /** Where each cell begins among the subjects used, and finally their number. */
  cellStarts: Int32Array;
  summary: SubjectCounts;
}

function checkWeights({ inputs, weights, counts }: Specification): void {
  for (const input of [weights, counts]) {
    if (!input) continue;
    const values = inputs.numbers(input);
    const row = values.findIndex((value) => value < 0 || value > 2 ** 53 || (input === counts && value % 1 > 0));
    const rule =
      input === counts
        ? "Counts are whole numbers, 0 or more; for fractions use weights."
        : "Weights cannot be negative or above 2^53.";
    if (row >= 0)
      throw errorAt(
        "invalid-value",
        input.path,
        `${input.label} is ${values[row]} in ${describeRow(inputs.scope.rows, row)}. ${rule}`,
      );
  }
}

function stageInputs(period: Period): Input[] {
  return hasTreatment(period)
    ? [...period.needs, ...(period.eligible ? [period.eligible] : []), period.position]
    : period.needs;
}

/** Everything but the outcome and the weights that the estimators can tell subjects apart by. */
export function cellInputs({ by, periods }: Specification): Input[] {
  return [...(by?.inputs ?? []), ...periods.flatMap(stageInputs)];
}

const [FATES, STEPS] = [Fate.lost + 1, stepAt(LIMITS.stages, 0)];
const LATENESS_LIMIT = 2 * STEPS * FATES;

/** Leavers come last, those who stayed longest first. */
function latenessOf({ traits }: Specification, { lastStep, fate }: Progress, rows: Int32Array): Float64Array {
  const lateness = floats(rows.length);
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at];
    const isUsed = traits.leavers === "weighted" && fate[row] !== Fate.lost;
    lateness[at] = FATES * ((isUsed ? STEPS : 2 * STEPS) - 1 - lastStep[row]) + fate[row];
  }
  return lateness;
}

function* cellKeys(
  spec: Specification,
  progress: Progress,
  rows: Int32Array,
  isAlike: boolean,
): Generator<Float64Array> {
  if (!isAlike) yield latenessOf(spec, progress, rows);
  const seen = new Set<unknown>();
  for (const period of spec.periods)
    for (const input of [...((period.period === 0 && spec.by?.inputs) || []), ...stageInputs(period)]) {
      if (seen.has(input.values())) continue;
      seen.add(input.values());
      const keys = spec.inputs.keys(input, rows);
      // Whatever a file holds after a subject's event or leaving is ignored.
      const first = stepAt(period.period, StepKind.seen);
      yield spec.events ? keys.map((key, at) => (progress.lastStep[rows[at]] < first ? 0 : key)) : keys;
    }
}

/** Those never lost, and with `leavers` all who were there at the start. */
function keptRows({ lastStep, fate }: Progress, leavers: boolean): Int32Array {
  const rows = integers(fate.length);
  let count = 0;
  for (let row = 0; row < fate.length; row++)
    if (leavers ? lastStep[row] >= 0 : fate[row] !== Fate.lost) rows[count++] = row;
  return rows.subarray(0, count);
}

function outcomesOf({ inputs, outcome, traits }: Specification, { fate }: Progress): Float64Array {
  if (outcome && traits.leavers !== "censored") return inputs.numbers(outcome);
  const [values, outcomes] = [outcome && inputs.numbers(outcome), floats(fate.length)];
  for (let row = 0; row < fate.length; row++)
    if (fate[row] !== Fate.lost) outcomes[row] = values ? values[row] : +(fate[row] === Fate.event);
  return outcomes;
}

/** The rows by rising key, with ties in their order. Keys are small whole numbers. */
function sortByCounting(rows: Int32Array, keys: Float64Array): Int32Array {
  const next = new Int32Array(LATENESS_LIMIT + 1);
  for (let at = 0; at < keys.length; at++) next[keys[at] + 1]++;
  for (let key = 1; key < next.length; key++) next[key] += next[key - 1];
  const sorted = integers(rows.length);
  for (let at = 0; at < keys.length; at++) sorted[next[keys[at]]++] = rows[at];
  return sorted;
}

/** Where each run of equal values begins, and finally their number. */
function runStarts(values: Int32Array): Int32Array {
  const starts = integers(values.length + 1);
  let count = 0;
  for (let at = 0; at < values.length; at++) if (at === 0 || values[at] !== values[at - 1]) starts[count++] = at;
  starts[count] = values.length;
  return starts.subarray(0, count + 1);
}

/** Whether subjects who differ only in the outcome and the weights form one cell. */
export const formsCells = ({ traits }: Specification): boolean => !traits.bySubject && traits.leavers !== "censored";

const drawsNothing = ({ plan, traits }: Specification): boolean =>
  plan.bootstrap === 0 && !plan.folds && !plan.learner && !traits.searchesRules;

/**
 * Subjects are sorted by their values, so that the order of the rows changes no result, the bootstrap included. Where nothing is
 * drawn at random their order decides only the rounding, so a large table keeps its own, which is far quicker to read.
 */
function arrange(
  spec: Specification,
  progress: Progress,
  outcomes: Float64Array,
  kept: Int32Array,
  isAlike: boolean,
): { rows: Int32Array; cellOf?: Int32Array } {
  if (kept.length >= MANY_ROWS && !formsCells(spec) && drawsNothing(spec))
    return { rows: isAlike ? kept : sortByCounting(kept, latenessOf(spec, progress, kept)) };
  const cells = rankRows(kept.length, cellKeys(spec, progress, kept, isAlike));
  const tieBreakers = (): Float64Array[] =>
    [
      outcomes,
      ...[spec.weights, spec.counts].flatMap((input) => (input ? sortKeys(input.values()) : [])),
      ...(spec.cluster ? [sortKeys(asIdentifiers(spec.cluster.values()))] : []),
    ].map((keys) => floatsAt(keys, kept));
  const { order } = cells.count === kept.length ? cells : rankRows(kept.length, [cells.rank, ...tieBreakers()]);
  return { rows: integersAt(kept, order), cellOf: formsCells(spec) ? integersAt(cells.rank, order) : undefined };
}

/** Weights can make up for those who left only if someone like them, free of events, stayed to the end. */
function checkSomeoneFinishes({ plan, periods }: Specification, { lastStep, fate }: Progress): void {
  const last = lastStep.reduce((latest, step, row) => (fate[row] === Fate.lost && step > latest ? step : latest), -1);
  if (last < 0 || fate.includes(Fate.complete) || lastStep.some((step) => step > last)) return;
  throw errorAt(
    "invalid-plan",
    plan.survival?.until === undefined ? ["stages"] : ["survival", "until"],
    `this method takes the event by stage ${periods.length} as its outcome, but nobody at risk was followed that far without one: the last left in stage ${Math.floor(last / stepAt(1, 0)) + 1}. End the plan sooner.`,
  );
}

export function selectSubjects(spec: Specification): Subjects {
  checkWeights(spec);
  const { leavers } = spec.traits;
  const progress = screen(spec);
  const { fate } = progress;
  const positions = sequence(fate.length + 1);
  const kept = fate.includes(Fate.lost) ? keptRows(progress, leavers !== "dropped") : positions.subarray(0, -1);
  const complete = leavers === "dropped" ? kept.length : keptRows(progress, false).length;
  const used = leavers === "censored" ? kept.length : complete;
  if ((spec.events ? used : complete) === 0) {
    const causes = [...progress.lost].map(([cause, count]) => `${cause}: ${count}`).join(", ");
    throw new BlipwiseError(
      "missing-values",
      `No subject has every value that the plan needs (${causes}). If some subjects skip a stage, say who takes part with "eligible".`,
    );
  }
  if (spec.events && leavers === "weighted") checkSomeoneFinishes(spec, progress);
  const outcomes = outcomesOf(spec, progress);
  const { rows, cellOf } = arrange(spec, progress, outcomes, kept, kept.length === complete && !spec.events);
  return {
    rows,
    used,
    progress,
    outcomes,
    cellStarts: cellOf ? runStarts(cellOf.subarray(0, used)) : positions.subarray(0, used + 1),
    summary: {
      read: fate.length,
      used,
      dropped: Object.fromEntries(leavers === "censored" ? progress.unseen : progress.lost),
    },
  };
}
