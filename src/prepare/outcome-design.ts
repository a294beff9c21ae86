// The design of each stage's regression on [h, A b], and the refusal of blips that the data cannot identify.
import { SymmetricSystem } from "../../bindings/algebra";
import { Matrix, Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { integers } from "../../bindings/host-arrays";
import { scoped } from "../../bindings/instance";
import { multiply } from "../../bindings/vector";
import { type BlipwiseError, errorAt, quote } from "../errors";
import { type Basis, conditionedBasis, MANY_ROWS, orthonormalise } from "./basis";
import { type Design, type DesignColumn, INTERCEPT, writeColumn } from "./design";
import { findSeparator } from "./separation";
import type { Rows } from "./strata";
import type { OutcomeDesign, PreparedStage, RegressionOutcome, StageFrame } from "./types";

type Stratified = Omit<PreparedStage, "outcome">;

const WAYS_OUT =
  "Use a coarser model or fewer strata, or, with point-effects, share the blip with another stage (share).";

export function notIdentified(stage: StageFrame, problem: string): BlipwiseError {
  const { input, blip } = stage.spec;
  const separator = findSeparator(stage);
  if (separator === undefined) return errorAt("not-identified", blip.path, `${problem}. ${WAYS_OUT}`);
  return errorAt(
    "not-identified",
    input.path,
    `${quote(separator)} completely separates the arms of ${input.label}: it alone tells who got which, so there are no like subjects to compare and the effect cannot be identified. If it only records or follows the treatment, leave it out of the plan; if it decided the treatment, these data cannot tell their effects apart.`,
  );
}

/** Sampling weights times counts, for the stage's eligible cells. */
export const eligibleWeights = ({ eligible }: Pick<StageFrame, "eligible">, baseWeights: Vector): Vector =>
  multiply(new Vector(eligible.length), eligible, baseWeights);

/** Each cell's stratum, counted from the number of strata times its arm. */
function armStrata({ strata: { groupOf, count, lanes }, arm }: Stratified): Int32Array {
  const strata = groupOf.values;
  const arms = arm.values;
  const groups = integers(strata.length);
  for (let cell = 0; cell < strata.length; cell++)
    groups[cell] = strata[cell] < 0 ? -1 : strata[cell] + count * arms[cell * lanes];
  return groups;
}

export function groupByArm(stage: Stratified): Grouping {
  return new Grouping(armStrata(stage), stage.spec.levels.length * stage.strata.count, stage.strata.lanes);
}

export function checkBothArms(stage: Stratified): void {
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

export const isIntercept = (columns: readonly DesignColumn[]): boolean =>
  columns.length === 1 && columns[0].name === INTERCEPT;

/** It takes no memory of its own. */
export function interceptBasis({ eligible }: StageFrame, kept: DesignColumn[]): Basis {
  return { matrix: new Matrix(eligible.length, 1, eligible.pointer), kept, leftOut: [], recipes: [Float64Array.of(1)] };
}

/** The blips of stages that share coefficients have one basis, found on their stacked rows. */
function stackedBasis(stages: readonly StageFrame[], designs: readonly Design[], weights: Vector): Basis {
  const [[{ columns }], [first]] = [designs, stages];
  const cells = first.eligible.length;
  if (stages.length === 1 && first.where.active.length >= MANY_ROWS && isIntercept(columns))
    return interceptBasis(first, columns);
  if (stages.length === 1) return conditionedBasis(columns, first.where, () => eligibleWeights(first, weights));
  const room = new Matrix(cells * stages.length, columns.length);
  return scoped(() => {
    const stacked = new Vector(room.rows);
    stages.forEach((stage, at) => scoped(() => stacked.write(at * cells, eligibleWeights(stage, weights))));
    return orthonormalise(room, columns, stacked, (out, index) =>
      stages.forEach(({ where }, at) =>
        writeColumn(out.subarray(at * cells, (at + 1) * cells), designs[at].columns[index], where),
      ),
    );
  });
}

/** By stage. If `lenient`, a basis may lack terms. */
export function blipBases(
  stages: readonly StageFrame[],
  designs: readonly Design[],
  weights: Vector,
  lenient = false,
): Basis[] {
  const [[{ columns }], cells] = [designs, stages[0].eligible.length];
  const basis = stackedBasis(stages, designs, weights);
  const [lost] = [...basis.leftOut.map(({ name }) => name), ...designs.flatMap(({ constantTerms }) => constantTerms)];
  if (lost && !lenient)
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
  stage: Pick<StageFrame, "where" | "eligible" | "treated">,
  baselineColumns: readonly DesignColumn[],
  blip: Basis,
  blipDesign: Design,
  weights: Vector,
): OutcomeDesign & RegressionOutcome {
  const { where, treated } = stage;
  const terms = blip.kept.length;
  const blipColumns = terms * treated.length;
  const room = new Matrix(where.rows.length, baselineColumns.length + blipColumns);
  const baseline = conditionedBasis(baselineColumns, where, () => eligibleWeights(stage, weights), room);
  const first = baseline.kept.length;
  for (let column = 0; column < blipColumns; column++)
    multiply(room.column(first + column), treated[Math.floor(column / terms)], blip.matrix.column(column % terms));
  const matrix = room.part(0, first + blipColumns);
  return { kind: "regression", matrix, baseline, blip, blipDesign, blocks: treated.length, where };
}

/** A regression on the given columns alone. */
export function plainDesign(baseline: Basis, where: Rows): OutcomeDesign & RegressionOutcome {
  const { matrix } = baseline;
  const blip = { matrix: matrix.part(0, 0), kept: [], leftOut: [], recipes: [] };
  return {
    kind: "regression",
    matrix,
    baseline,
    blip,
    blipDesign: { columns: [], known: [], constantTerms: [] },
    blocks: 0,
    where,
  };
}

export function checkIdentified(
  stage: StageFrame,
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
    `the term ${name} cannot be identified: the subjects who would show it all have the same treatment, or the baseline's terms together tell who got ${stage.spec.input.label} = ${quote(level)}`,
  );
}
