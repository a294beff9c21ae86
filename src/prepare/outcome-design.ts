// The design of each stage's regression on [h, A b], and the refusal of blips that the data cannot identify.
import { SymmetricSystem } from "../../bindings/algebra";
import { Matrix, Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { integers } from "../../bindings/host-arrays";
import { scoped } from "../../bindings/instance";
import { multiply, whereEqual } from "../../bindings/vector";
import { type BlipwiseError, errorAt, quote, type Warning } from "../errors";
import { type Basis, basisOf, orthonormalise } from "./basis";
import { type Design, type DesignColumn, writeColumn } from "./design";
import type { OutcomeDesign, PreparedStage } from "./types";

const WAYS_OUT =
  "Use a coarser model or fewer strata, or, with point-effects, share the blip with another stage (share).";

export function notIdentified(stage: PreparedStage, problem: string): BlipwiseError {
  return errorAt("not-identified", stage.spec.blip.path, `${problem}. ${WAYS_OUT}`);
}

export function warnLeftOut(warnings: Warning[], stage: number, model: string, names: readonly string[]): void {
  if (names.length === 0) return;
  warnings.push({
    code: "collinear-terms",
    message: `Stage ${stage + 1} ${model}: left out ${names.join(", ")}, as constant or collinear with earlier terms. The estimates are unaffected.`,
  });
}

/** Each cell's stratum, counted from the number of strata times its arm. */
function armStrata({ strata: { groupOf, count, lanes }, arm }: PreparedStage): Int32Array {
  const strata = groupOf.values;
  const arms = arm.values;
  const groups = integers(strata.length);
  for (let cell = 0; cell < strata.length; cell++)
    groups[cell] = strata[cell] < 0 ? -1 : strata[cell] + count * arms[cell * lanes];
  return groups;
}

export function groupByArm(stage: PreparedStage): Grouping {
  return new Grouping(armStrata(stage), 2 * stage.strata.count, stage.strata.lanes);
}

export function checkBothArms(stage: PreparedStage): void {
  const { levels, input } = stage.spec;
  const { count } = stage.strata;
  const groups = armStrata(stage);
  const seen = integers(count * levels.length);
  for (let cell = 0; cell < groups.length; cell++) if (groups[cell] >= 0) seen[groups[cell]] = 1;
  if (!seen.includes(0)) return;
  stage.strataNames.forEach((name, stratum) => {
    const absent = levels.findIndex((_, arm) => !seen[stratum + count * arm]);
    if (absent < 0) return;
    throw notIdentified(
      stage,
      `the stratum ${name} has no ${absent === 0 ? "control" : "treated"} subject (${input.label} = ${quote(levels[absent])}), so its blip cannot be estimated`,
    );
  });
}

/** One basis for the blips of stages that share coefficients, found on their stacked rows. */
export function blipBases(stages: readonly PreparedStage[], designs: readonly Design[], weights: Vector): Basis[] {
  const [{ columns }] = designs;
  const cells = weights.length;
  const stacked = new Vector(cells * stages.length);
  scoped(() =>
    stages.forEach(({ eligible }, at) =>
      stacked.part(at * cells, cells).copyFrom(multiply(new Vector(cells), weights, eligible)),
    ),
  );
  const basis = orthonormalise(new Matrix(stacked.length, columns.length), columns, stacked, (out, index) =>
    stages.forEach(({ where }, at) =>
      writeColumn(out.subarray(at * cells, (at + 1) * cells), designs[at].columns[index], where),
    ),
  );
  const [lost] = [...basis.leftOut.map(({ name }) => name), ...designs.flatMap(({ constantTerms }) => constantTerms)];
  if (lost)
    throw notIdentified(
      stages[0],
      `the term ${lost} cannot be identified: among this stage's subjects it is constant or collinear with the other terms`,
    );
  if (stages.length === 1) return [basis];
  return designs.map((design, at) => {
    const matrix = new Matrix(cells, columns.length);
    columns.forEach((_, index) => matrix.column(index).copyFrom(basis.matrix.column(index).part(at * cells, cells)));
    return { ...basis, matrix, kept: design.columns };
  });
}

export function regressionDesign(
  stage: PreparedStage,
  baselineColumns: readonly DesignColumn[],
  blip: Basis,
  blipDesign: Design,
  weights: Vector,
): OutcomeDesign & { kind: "regression" } {
  const cells = weights.length;
  const terms = blip.kept.length;
  const blipColumns = terms * (stage.spec.levels.length - 1);
  const whole = new Matrix(cells, terms + baselineColumns.length + blipColumns);
  const room = whole.part(terms, whole.columns - terms);
  return scoped(() => {
    const baseline = basisOf(baselineColumns, stage.where, multiply(new Vector(cells), weights, stage.eligible), room);
    const first = baseline.kept.length;
    const arm = new Vector(cells);
    for (let column = 0; column < blipColumns; column++) {
      arm.values.fill(1 + Math.floor(column / terms));
      whereEqual(room.column(first + column), stage.arm, arm, blip.matrix.column(column % terms));
    }
    const [matrix, instrumented] = [room.part(0, first + blipColumns), whole.part(0, terms + first + blipColumns)];
    return { kind: "regression", matrix, instrumented, baseline, blip, blipDesign };
  });
}

export function checkIdentified(
  stage: PreparedStage,
  { matrix, baseline, blip }: OutcomeDesign & { kind: "regression" },
  weights: Vector,
): void {
  const dependent =
    scoped(() => new SymmetricSystem(matrix.columns).factorGram(matrix, weights)) - baseline.kept.length;
  if (dependent < 0) return;
  const { name } = blip.kept[dependent % blip.kept.length];
  const level = stage.spec.levels[1 + Math.floor(dependent / blip.kept.length)];
  throw notIdentified(
    stage,
    `the term ${name} cannot be identified: the subjects who would show it all have the same treatment, or the baseline's terms tell who got ${quote(level)}`,
  );
}
