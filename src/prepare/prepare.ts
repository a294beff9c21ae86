// A specification becomes one validated analysis in WebAssembly memory. Call inside a scope.
import { paddedLength, Vector } from "../../bindings/buffers";
import { collapse, Grouping } from "../../bindings/groups";
import { floatsAt, integersAt, sequence } from "../../bindings/host-arrays";
import { scoped } from "../../bindings/instance";
import { multiply } from "../../bindings/vector";
import { errorAt } from "../errors";
import { type Cells, frameOf, prepareRegimes, within } from "./frames";
import { buildHistoryTree } from "./history-tree";
import { prepareLeaving, riskSetSize } from "./leaving";
import { msmDesign } from "./msm-design";
import { preparePopulation } from "./population";
import { Fate, stepAt, StepKind } from "./screen";
import type { Specification } from "./specification";
import { prepareStages } from "./stage-designs";
import { censoredSteps, completeSteps } from "./steps";
import { findStrata, stratumName } from "./strata";
import { selectSubjects, type Subjects } from "./subjects";
import type { LeftOut, Population, Prepared } from "./types";

/** Each subject as a cell of their own. */
function singleCells({ inputs, counts }: Specification, rows: Int32Array, positions: Int32Array): Cells {
  let copies: Float64Array | undefined;
  // Every run of ones ends where these do, and so has the zeros after them as its padding.
  const ones = new Vector(rows.length + paddedLength(1));
  ones.values.fill(1, 0, rows.length);
  return {
    rows,
    positions,
    copies: () => (copies ??= counts ? floatsAt(inputs.numbers(counts), rows) : new Float64Array(rows.length).fill(1)),
    ones: (size) => ones.part(rows.length - size, size),
  };
}

function cellsOf(everyone: Cells, { cellStarts: starts, used }: Subjects): Cells {
  if (starts.length > used)
    return { ...everyone, rows: everyone.rows.subarray(0, used), copies: () => everyone.copies().subarray(0, used) };
  let copies: Float64Array | undefined;
  const countCopies = (): Float64Array =>
    Float64Array.from(starts.subarray(1), (end, cell) =>
      everyone
        .copies()
        .subarray(starts[cell], end)
        .reduce((a, b) => a + b),
    );
  return {
    ...everyone,
    rows: integersAt(everyone.rows, starts.subarray(0, -1)),
    copies: () => (copies ??= countCopies()),
  };
}

function baseWeightsOf({ counts, samplingWeights, cellStarts, outcome }: Population, cells: number): Vector {
  const bySubject = samplingWeights ? multiply(new Vector(counts.length), counts, samplingWeights) : counts;
  if (cells === counts.length) return bySubject;
  const weights = new Vector(cells);
  if (cells === outcome.length) return weights.copyFrom(bySubject);
  scoped(() => collapse(weights, new Vector(cells), cellStarts, bySubject, outcome));
  return weights;
}

function findRange({ rows, used, outcomes, progress: { fate } }: Subjects): Prepared["range"] {
  let low = Infinity;
  let high = -Infinity;
  let isBinary = true;
  for (let at = 0; at < used; at++) {
    if (fate[rows[at]] === Fate.lost) continue;
    const value = outcomes[rows[at]];
    if (value < low) low = value;
    if (value > high) high = value;
    if (value !== 0 && value !== 1) isBinary = false;
  }
  return isBinary ? { low: 0, high: 1, isBinary } : { low, high, isBinary };
}

function checkContrasts({ plan: { contrasts = [], outcome } }: Specification, { low, high }: Prepared["range"]): void {
  const [kind, needs] =
    contrasts.includes("odds-ratio") && (low < 0 || high > 1)
      ? ["an odds-ratio", "between 0 and 1"]
      : contrasts.includes("ratio") && low < 0
        ? ["a ratio", "that cannot be negative"]
        : [];
  if (kind)
    throw errorAt(
      "invalid-plan",
      ["contrasts"],
      `${kind} needs an outcome ${needs}, but ${outcome} runs from ${low} to ${high}. Use difference.`,
    );
}

function findSubgroups({ inputs, by }: Specification, cells: Cells): Prepared["subgroups"] {
  if (!by) return undefined;
  const { stratumOf, values } = findStrata(inputs, by.inputs, within(cells, cells.rows.length));
  return { cells: new Grouping(stratumOf, values.length), names: values.map((cell) => stratumName(by, cell)) };
}

export function prepare(spec: Specification): Prepared {
  const { plan, traits } = spec;
  const subjects = selectSubjects(spec);
  const { progress } = subjects;
  const range = findRange(subjects);
  checkContrasts(spec, range);
  const leftOut: LeftOut[] = [];
  const isCensored = traits.leavers === "censored";
  const { rows, cellStarts } = subjects;
  const everyone = singleCells(spec, rows, cellStarts.length > rows.length ? cellStarts : sequence(rows.length));
  const leaving = prepareLeaving(spec, progress, everyone, leftOut);
  const population = preparePopulation(spec, subjects, everyone.ones(rows.length), isCensored ? [] : leaving.designs);
  const cells = cellsOf(everyone, subjects);
  const cellCount = cells.rows.length;
  const baseWeights = baseWeightsOf(population, cellCount);

  const frames = spec.stages.map((stage) =>
    frameOf(spec, stage, cells, riskSetSize(spec, progress, cells.rows, stepAt(stage.period, StepKind.known))),
  );
  const regimes = prepareRegimes(spec, frames);
  const stages = prepareStages(spec, frames, baseWeights, isCensored ? leaving.stacks : [], leftOut);
  const steps = isCensored
    ? censoredSteps({ spec, progress, cells, stages, weights: baseWeights }, leaving.passages)
    : completeSteps(stages);
  return {
    plan,
    spec,
    subjects,
    population,
    cellCount,
    lanes: 1,
    width: cellCount,
    baseWeights,
    stages,
    steps,
    regimes,
    range,
    msm: spec.msm && msmDesign(spec, steps, cells, baseWeights),
    tree: plan.history === "cells" ? buildHistoryTree({ stages, cellCount, spec, lanes: 1 }) : undefined,
    subgroups: findSubgroups(spec, cells),
    leftOut,
  };
}
