// Who is analysed, how far each subject was observed, and the order in which they are stored.
import { floatsAt, integers, integersAt, sequence } from "../../bindings/host-arrays";
import { rankRows } from "../../bindings/ranking";
import { mayGiveMissing, sourcesOf } from "../data/scope";
import { asIdentifiers, describeRow, isMissing, pick, sortKeys, valueAt, type Values } from "../data/table";
import { BlipwiseError, countOf, errorAt, quote, shorten, type Warning } from "../errors";
import type { ResolvedPlan } from "../plan/resolve";
import type { SubjectCounts } from "../result/types";
import type { Input } from "./input";
import type { Specification } from "./specify";

export interface Subjects {
  /** Table rows: the complete subjects, cell by cell, and after them the drop-outs that `missing: weight` models. */
  rows: Int32Array;
  used: number;
  /** Per table row: the number of stages observed, plus 1 if the outcome was too. */
  progress: Uint8Array;
  /** Where each cell begins among the complete subjects, and finally their number. */
  cellStarts: Int32Array;
  summary: SubjectCounts;
}

const ZERO_WEIGHT = "zero weight";
/** Sums of squares of larger numbers would overflow. */
const LARGEST_VALUE = 1e140;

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

/** The first row from `from` on whose value is missing or too large, among the `eligible` if given, or −1. */
export function nextUnusable(column: Values, from: number, eligible?: Float64Array): number {
  if (column.type === "text") {
    const { codes } = column;
    for (let row = from; row < codes.length; row++) if (codes[row] < 0 && (!eligible || eligible[row])) return row;
    return -1;
  }
  const { values } = column;
  for (let row = from; row < values.length; row++)
    if (!(Math.abs(values[row]) <= LARGEST_VALUE) && (!eligible || eligible[row])) return row;
  return -1;
}

function screen(spec: Specification, plan: ResolvedPlan): { progress: Uint8Array; dropped: Map<string, number> } {
  const { scope } = spec.inputs;
  const complete = spec.stages.length + 1;
  const progress = new Uint8Array(scope.rows.rowCount).fill(complete);
  const dropped = new Map<string, number>();
  const drop = (row: number, stage: number, cause: string): void => {
    progress[row] = stage;
    dropped.set(cause, (dropped.get(cause) ?? 0) + 1);
  };

  function demand(input: Input, stage: number, eligible?: Float64Array): void {
    const values = input.values();
    const first = nextUnusable(values, 0, eligible);
    if (first < 0) return;
    const sources = sourcesOf(input.variables);
    const optional =
      mayGiveMissing(input.expression) ||
      input.variables.some((variable) => [variable, ...variable.ancestors].some((used) => used.optional));
    for (let row = first; row >= 0; row = nextUnusable(values, row + 1, eligible)) {
      if (progress[row] < complete) continue;
      const absent =
        isMissing(values, row) &&
        (sources.find((source) => isMissing(scope.valuesOf(source, input.path), row))?.name ??
          (optional && input.label));
      if (absent && plan.missing !== "refuse") {
        drop(row, stage, absent);
        continue;
      }
      const where = describeRow(scope.rows, row);
      if (absent)
        throw errorAt(
          "missing-values",
          input.path,
          `${quote(absent)} is missing in ${where}, and the plan says missing: refuse. Fill it in, or choose drop or weight.`,
        );
      const held = sources
        .map((source) => `${source.name} = ${quote(valueAt(scope.valuesOf(source, input.path), row))}`)
        .join(", ");
      throw errorAt(
        "invalid-value",
        input.path,
        `${shorten(input.label)} is ${isMissing(values, row) ? "undefined" : "infinite or too large"} in ${where}, where ${shorten(held, 200) || "it uses no column"}. Correct the data or change the expression.`,
      );
    }
  }

  for (const input of [spec.weights, spec.counts]) {
    if (input)
      spec.inputs.numbers(input).forEach((value, row) => value === 0 && progress[row] > 0 && drop(row, 0, ZERO_WEIGHT));
  }
  for (const input of [spec.weights, spec.counts, spec.cluster, ...(spec.by?.inputs ?? [])])
    if (input) demand(input, 0);
  spec.stages.forEach(({ eligible, input: treatment, needs }, stage) => {
    if (eligible) demand(eligible, stage);
    const mask = eligible && spec.inputs.numbers(eligible);
    for (const input of new Map([treatment, ...needs].map((need) => [need.label, need])).values())
      demand(input, stage, mask);
  });
  spec.inputs.numbers(spec.outcome);
  demand(spec.outcome, spec.stages.length);
  return { progress, dropped };
}

/** Everything but the outcome and the weights that the estimators can tell subjects apart by. */
export function cellInputs({ by, stages }: Specification, { history }: ResolvedPlan): Input[] {
  const inputs = by ? by.inputs.slice() : [];
  for (const { needs, arrivals, eligible, position } of stages) {
    inputs.push(...needs);
    if (history === "cells") inputs.push(...arrivals);
    if (eligible) inputs.push(eligible);
    inputs.push(position);
  }
  return inputs;
}

/** Drop-outs come last, those who stayed longest first. */
function* cellKeys(
  spec: Specification,
  plan: ResolvedPlan,
  rows: Int32Array,
  lateness?: Float64Array,
): Generator<Float64Array> {
  if (lateness) yield lateness;
  const seen = new Set<unknown>();
  for (const input of cellInputs(spec, plan)) {
    if (seen.has(input.values())) continue;
    seen.add(input.values());
    yield spec.inputs.keys(input, rows);
  }
}

function describeDropped(dropped: Map<string, number>, read: number, plan: ResolvedPlan): Warning[] {
  const missing = [...dropped].filter(([cause]) => cause !== ZERO_WEIGHT);
  if (missing.length === 0) return [];
  const total = missing.reduce((sum, [, count]) => sum + count, 0);
  const causes = missing.map(([column, count]) => `${count} lack ${column}`).join(", ");
  const advice =
    plan.missing === "weight"
      ? "Those who left after stage 1 are made up for by weighting the subjects who stayed."
      : "If leaving depends on the observed history, missing: weight corrects for it.";
  return [
    {
      code: "subjects-dropped",
      message: `${total} of ${countOf(read, "subject")} dropped for missing values (${causes}). ${advice}`,
    },
  ];
}

function rowsReaching(progress: Uint8Array, least: number): Int32Array {
  const rows = integers(progress.length);
  let count = 0;
  for (let row = 0; row < progress.length; row++) if (progress[row] >= least) rows[count++] = row;
  return rows.subarray(0, count);
}

/** Where each run of equal values begins, and finally their number. */
function runStarts(values: Int32Array): Int32Array {
  const starts = integers(values.length + 1);
  let count = 0;
  for (let at = 0; at < values.length; at++) if (at === 0 || values[at] !== values[at - 1]) starts[count++] = at;
  starts[count] = values.length;
  return starts.subarray(0, count + 1);
}

/**
 * Subjects are sorted by their values, so that the order of the rows changes no result, the bootstrap included.
 * With `collapses`, those who differ only in the outcome and the weights form one cell.
 */
export function selectSubjects(
  spec: Specification,
  plan: ResolvedPlan,
  collapses: boolean,
  warnings: Warning[],
): Subjects {
  checkWeights(spec);
  const { progress, dropped } = screen(spec, plan);
  const complete = spec.stages.length + 1;
  const least = plan.missing === "weight" ? 1 : complete;
  const kept = rowsReaching(progress, least);
  const used = least === complete ? kept.length : rowsReaching(progress, complete).length;
  if (used === 0) {
    const causes = [...dropped].map(([cause, count]) => `${cause}: ${count}`).join(", ");
    throw new BlipwiseError(
      "missing-values",
      `No subject has every value that the plan needs (${causes}). If some subjects skip a stage, say who takes part with "eligible".`,
    );
  }
  warnings.push(...describeDropped(dropped, progress.length, plan));

  const lateness = kept.length > used ? pick(progress, kept).map((reached) => complete - reached) : undefined;
  const cells = rankRows(kept.length, cellKeys(spec, plan, kept, lateness));
  const tieBreakers = [spec.outcome, spec.weights, spec.counts, spec.cluster].flatMap((input) =>
    input ? [input] : [],
  );
  const keysOf = (input: Input): Float64Array =>
    floatsAt(sortKeys(input === spec.cluster ? asIdentifiers(input.values()) : input.values()), kept);
  const { order } =
    cells.count === kept.length ? cells : rankRows(kept.length, [cells.rank, ...tieBreakers.map(keysOf)]);
  return {
    rows: integersAt(kept, order),
    used,
    progress,
    cellStarts: collapses ? runStarts(integersAt(cells.rank, order.subarray(0, used))) : sequence(used + 1),
    summary: { read: progress.length, used, dropped: Object.fromEntries(dropped) },
  };
}
