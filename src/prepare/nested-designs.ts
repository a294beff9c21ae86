// By default each stage's baseline is the one before it, then that stage's treatment, then the new covariates. With constant
// blips, every stage's [h, A] is then the first columns of the last one's. Large tables keep just that one, so that their
// designs take memory in proportion to the stages, and not to the square.
import { Matrix } from "../../bindings/buffers";
import { keptIfFound } from "../../bindings/instance";
import { printName } from "../plan/expression";
import { applyRecipes, leadingBasis, MANY_ROWS, writeAndSample } from "./basis";
import type { Design, DesignColumn } from "./design";
import { interceptBasis, isIntercept } from "./outcome-design";
import type { OutcomeDesign, RegressionOutcome, StageFrame } from "./types";

/** Earlier treatments stay as they are, not made orthogonal, so the columns before each must leave it this much spread. */
const LEAST_SPREAD = 0.05;

/** The columns of a stage's regression. */
export interface StageColumns {
  stage: StageFrame;
  blip?: Design;
  baselineColumns: DesignColumn[];
}

const canNest = ({ stage: { where }, blip, baselineColumns }: StageColumns): boolean =>
  where.active.length === where.rows.length &&
  where.rows.length >= MANY_ROWS &&
  baselineColumns.length > 0 &&
  isIntercept(blip!.columns);

function leadsInto(own: StageColumns, next: StageColumns): boolean {
  const { length } = own.baselineColumns;
  return (
    own.stage.arm.length === next.stage.arm.length &&
    length + own.stage.treated.length <= next.baselineColumns.length &&
    own.baselineColumns.every(({ expression }, at) => expression === next.baselineColumns[at].expression) &&
    own.stage.treated.every((_, at) => next.baselineColumns[length + at].term === printName(own.stage.spec.input.label))
  );
}

function areEqual(a: Float64Array, b: Float64Array): boolean {
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}

function designRun(run: readonly StageColumns[]): (OutcomeDesign & RegressionOutcome)[] | undefined {
  const { stage: last, baselineColumns: columns } = run.at(-1)!;
  const room = new Matrix(last.arm.length, columns.length + last.treated.length);
  const recipes = writeAndSample(room, columns, last.where);
  if (!recipes) return undefined;
  for (const { stage, baselineColumns } of run.slice(0, -1))
    for (const [arm, treated] of stage.treated.entries()) {
      const index = baselineColumns.length + arm;
      if (recipes[index][index] * LEAST_SPREAD > 1 || !areEqual(room.column(index).values, treated.values))
        return undefined;
      recipes[index].fill(0)[index] = 1;
    }
  const whole = applyRecipes(room, columns, recipes);
  last.treated.forEach((treated, arm) => room.column(columns.length + arm).copyFrom(treated));
  return run.map(({ stage, blip, baselineColumns }) => ({
    kind: "regression",
    matrix: room.part(0, baselineColumns.length + stage.treated.length),
    baseline: leadingBasis(whole, baselineColumns.length),
    blip: interceptBasis(stage, blip!.columns),
    blipDesign: blip!,
    blocks: stage.treated.length,
    where: stage.where,
  }));
}

/** The runs of stages that can share one design, as far as their formulas tell. */
export function nestingRuns<T extends StageColumns>(stages: readonly T[]): T[][] {
  const runs: T[][] = [];
  for (const own of stages.filter(canNest)) {
    const run = runs.at(-1);
    if (run && leadsInto(run.at(-1)!, own)) run.push(own);
    else runs.push([own]);
  }
  return runs.filter(({ length }) => length > 1);
}

/** By stage. A run whose values do not allow it gets none. */
export function nestedDesigns(runs: readonly StageColumns[][]): (OutcomeDesign & RegressionOutcome)[] {
  const designs: (OutcomeDesign & RegressionOutcome)[] = [];
  for (const run of runs)
    keptIfFound(() => designRun(run))?.forEach((design, at) => (designs[run[at].stage.index] = design));
  return designs;
}
