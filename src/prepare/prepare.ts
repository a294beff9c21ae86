// Table + plan become one validated analysis in WebAssembly memory. Call inside a scope.
import { Vector } from "../../bindings/buffers";
import { collapse, Grouping } from "../../bindings/groups";
import { integersAt } from "../../bindings/host-arrays";
import { multiply, rescale } from "../../bindings/vector";
import { toWide } from "../data/long";
import { Scope } from "../data/scope";
import { describeRow, type Table, valueAt } from "../data/table";
import { errorAt, quote, quoteAll, type Warning } from "../errors";
import { hasSandwich } from "../plan/methods";
import type { Resolution } from "../plan/resolve";
import { buildHistoryTree } from "./history-tree";
import type { Input } from "./input";
import { warnAboutOmissions } from "./omissions";
import { preparePopulation } from "./population";
import { checkArm, type Specification, specify } from "./specify";
import { prepareDesigns } from "./stage-designs";
import { activeRows, findStrata, type Rows, stratumName } from "./strata";
import { selectSubjects } from "./subjects";
import { requireLevel } from "./treatment";
import type { Prepared, PreparedStage } from "./types";

/** One value per cell, from one per table row, and 0 where the cell is not eligible. */
export function onEligibleCells({ rows, active }: Rows, byRow: Float64Array): Vector {
  const vector = new Vector(rows.length);
  const { values } = vector;
  for (let at = 0; at < active.length; at++) values[active[at]] = byRow[rows[active[at]]];
  return vector;
}

function markEligible({ rows, active }: Rows): Vector {
  const vector = new Vector(rows.length);
  const { values } = vector;
  for (let at = 0; at < active.length; at++) values[active[at]] = 1;
  return vector;
}

function hasArm({ rows, active }: Rows, positions: Float64Array, arm: number): boolean {
  for (let at = 0; at < active.length; at++) if (positions[rows[active[at]]] === arm) return true;
  return false;
}

function prepareStage({ inputs, stages }: Specification, index: number, cellRows: Int32Array): PreparedStage {
  const spec = stages[index];
  const where = activeRows(cellRows, spec.eligible && inputs.numbers(spec.eligible));
  const positions = inputs.numbers(spec.position);
  const present = spec.levels.filter((_, arm) => hasArm(where, positions, arm));
  if (present.length < spec.levels.length) {
    const absent = spec.levels.filter((level) => !present.includes(level));
    throw errorAt(
      "invalid-treatment",
      spec.input.path,
      `once incomplete subjects are dropped, nobody has ${quoteAll(absent)}; the levels left are ${quoteAll(present) || "none"}.`,
    );
  }
  const eligible = markEligible(where);
  const arm = onEligibleCells(where, positions);
  return {
    index,
    spec,
    where,
    eligible,
    arm,
    strata: new Grouping([], 0),
    strataNames: [],
    sharesWith: index,
    outcome: undefined,
    propensity: undefined,
  };
}

/** The arm that a regime's entry gives each cell. */
export function decide(
  { inputs }: Specification,
  { spec, where, eligible }: PreparedStage,
  entry: number | Input,
): Vector {
  if (typeof entry === "number") return entry === 1 ? eligible : rescale(new Vector(eligible.length), eligible, entry);
  const values = inputs.clean(entry);
  const decision = new Vector(eligible.length);
  const arms = decision.values;
  for (let at = 0; at < where.active.length; at++) {
    const cell = where.active[at];
    const row = where.rows[cell];
    const arm = values.type === "text" ? requireLevel(spec, valueAt(values, row)!, entry.path) : values.values[row];
    if (spec.levels[arm] === undefined)
      checkArm(spec, arm, entry.path, `, which ${quote(entry.label)} gives in ${describeRow(inputs.scope.rows, row)},`);
    arms[cell] = arm;
  }
  return decision;
}

export function prepare(data: Table, { plan, warnings: planWarnings }: Resolution): Prepared {
  const warnings: Warning[] = [...(data.warnings ?? []), ...planWarnings];
  const scope = new Scope(plan.long ? toWide(data, plan.long) : data, plan.define);
  scope.warn = (warning) => {
    if (!warnings.some(({ message }) => message === warning.message)) warnings.push(warning);
  };
  const spec = specify(scope, plan);
  const subjects = selectSubjects(spec, plan, !hasSandwich(plan.method), warnings);
  const population = preparePopulation(spec, subjects, warnings);
  const cellRows = integersAt(subjects.rows, subjects.cellStarts.subarray(0, -1));
  const cellCount = cellRows.length;

  const baseWeights = new Vector(cellCount);
  const { counts, samplingWeights, cellStarts, outcome } = population;
  collapse(
    baseWeights,
    new Vector(cellCount),
    cellStarts,
    samplingWeights ? multiply(new Vector(counts.length), counts, samplingWeights) : counts,
    outcome,
  );
  const stages = spec.stages.map((_, index) => prepareStage(spec, index, cellRows));
  const regimes = Object.keys(plan.regimes ?? {}).map((name, regime) => {
    const decisions = stages.map((stage) => decide(spec, stage, stage.spec.decisions[regime]));
    return { name, decisions, treatsNobody: decisions.every(({ values }) => !values.includes(1)) };
  });
  const prepared: Prepared = {
    plan,
    spec,
    subjects,
    population,
    cellCount,
    lanes: 1,
    width: cellCount,
    baseWeights,
    stages,
    regimes,
    tree: undefined,
    subgroups: undefined,
    warnings,
  };
  if (spec.by) {
    const { stratumOf, values } = findStrata(spec.inputs, spec.by.inputs, activeRows(cellRows));
    prepared.subgroups = {
      cells: new Grouping(stratumOf, values.length),
      names: values.map((cell) => stratumName(spec.by!, cell)),
    };
  }
  prepareDesigns(prepared);
  if (plan.history === "cells") prepared.tree = buildHistoryTree(prepared);
  warnings.push(...warnAboutOmissions(spec, plan));
  return prepared;
}
