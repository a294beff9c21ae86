// Who faces each stage's choice, what they got, what they could have got, and what each regime gives them.
import { Vector } from "../../bindings/buffers";
import { pickInto } from "../../bindings/host-arrays";
import { scoped } from "../../bindings/instance";
import { addScaled, addWhere, choose, multiply, rescale, subtract } from "../../bindings/vector";
import { describeRow, valueAt } from "../data/table";
import { countOf, errorAt, type Path, quote, quoteAll } from "../errors";
import { allowsEmptyArms } from "../plan/resolution";
import type { Input, Mask } from "./input";
import type { KnownChances, Specification, StageSpec } from "./specification";
import { activeRows, type Rows } from "./strata";
import { checkArm, requireLevel } from "./treatment";
import type { PreparedRegime, StageFrame } from "./types";

const SUM_TOLERANCE = 1e-6;

export interface Cells {
  /** One table row of each. */
  rows: Int32Array;
  /** 0, 1, 2, …, at least as many. Leading runs of cells share it. */
  positions: Int32Array;
  /** How many subjects each stands for. */
  copies(): Float64Array;
  /** So many ones, never to be written to. They share their memory. */
  ones(size: number): Vector;
}

/** The first `size` cells, of which those who take part are active. */
export function within({ rows, positions, copies }: Cells, size: number, takesPart?: Mask): Rows {
  const own = rows.subarray(0, size);
  const active = takesPart && activeRows(own, takesPart).active;
  return { rows: own, active: active && active.length < size ? active : positions.subarray(0, size), copies };
}

/** One value per cell, from one per table row, and 0 where the cell is not active. */
export function onActiveCells({ rows, active }: Rows, byRow: Float64Array): Vector {
  const vector = new Vector(rows.length);
  const { values } = vector;
  if (active.length === rows.length) pickInto(values, byRow, rows);
  else for (let at = 0; at < active.length; at++) values[active[at]] = byRow[rows[active[at]]];
  return vector;
}

export function markActive({ rows, active }: Rows): Vector {
  const vector = new Vector(rows.length);
  const { values } = vector;
  for (let at = 0; at < active.length; at++) values[active[at]] = 1;
  return vector;
}

function hasArm({ rows, active }: Rows, positions: Float64Array, arm: number): boolean {
  for (let at = 0; at < active.length; at++) if (positions[rows[active[at]]] === arm) return true;
  return false;
}

function checkArmsOccur({ inputs }: Specification, { levels, position, input }: StageSpec, where: Rows): void {
  const positions = inputs.numbers(position);
  const present = levels.filter((_, arm) => hasArm(where, positions, arm));
  if (present.length === levels.length) return;
  const absent = levels.filter((level) => !present.includes(level));
  throw errorAt(
    "invalid-treatment",
    input.path,
    `once incomplete subjects are dropped, nobody has ${quoteAll(absent)}; the levels left are ${quoteAll(present) || "none"}.`,
  );
}

type Bare = Omit<StageFrame, "feasible">;

/** By arm, control first. */
export function knownChances(
  { inputs }: Specification,
  { spec, where, eligible, arm }: Bare,
  known: KnownChances | number,
): Vector[] {
  const read = (chance: Input | number = 0): Vector =>
    typeof chance === "number"
      ? rescale(new Vector(eligible.length), eligible, chance)
      : onActiveCells(where, inputs.numbers(chance));
  const written = typeof known === "number" ? [undefined, known] : known.byArm;
  const byArm = written.map((chance) => read(chance));
  if (written[0] === undefined) subtract(byArm[0], eligible, byArm[1]);
  if (typeof known === "number") return byArm;
  const [columns, received] = [byArm.map(({ values }) => values), arm.values];
  for (const cell of where.active) {
    const total = columns.reduce((sum, column) => sum + column[cell], 0);
    const stray = columns.findLast((column) => !(column[cell] >= 0 && column[cell] <= 1));
    const problem = stray
      ? `${stray[cell]} is no probability`
      : Math.abs(total - 1) > SUM_TOLERANCE
        ? `the probabilities sum to ${Number(total.toPrecision(7))}, not 1 (a third may be written "1/3")`
        : columns[received[cell]][cell] === 0 &&
          `${quote(spec.levels[received[cell]])} was received, but has probability 0`;
    if (problem)
      throw errorAt(
        "invalid-plan",
        ["stages", spec.period, "propensity"],
        `in ${describeRow(inputs.scope.rows, where.rows[cell])}, ${problem}.`,
      );
  }
  return byArm;
}

/** An arm whose known probability is 0 is not feasible either. */
function feasibleArms(spec: Specification, frame: Bare): Vector[] | undefined {
  const { where, eligible, spec: stage } = frame;
  const { propensity } = stage;
  const known =
    spec.traits.models.propensity && typeof propensity === "object" && propensity.kind === "known"
      ? knownChances(spec, frame, propensity)
      : undefined;
  const isRuledOut = known?.some(({ values }) => where.active.some((cell) => values[cell] === 0));
  if (!isRuledOut && !stage.feasible.some(Boolean)) return undefined;
  const arms = stage.feasible.map((input, arm) => {
    const allowed = input ? onActiveCells(where, spec.inputs.numbers(input)) : markActive(where);
    if (known) multiply(allowed, allowed, known[arm]);
    return choose(allowed, allowed, eligible, allowed);
  });
  const stuck = scoped(() => {
    const { values } = arms.reduce(
      (choices, allowed) => addScaled(choices, choices, allowed, 1),
      new Vector(eligible.length),
    );
    return where.active.find((cell) => values[cell] === 0);
  });
  if (stuck === undefined) return arms;
  throw errorAt(
    "invalid-plan",
    ["stages", stage.period, "feasible"],
    `no arm is feasible for ${describeRow(spec.inputs.scope.rows, where.rows[stuck])}. Use "eligible" for subjects who face no choice.`,
  );
}

/** The stage's eligible and their arms, among the first `size` cells. */
export function bareFrame(spec: Specification, stage: StageSpec, cells: Cells, size: number): Bare {
  const where = within(cells, size, stage.chooses);
  const eligible = where.active.length === size ? cells.ones(size) : markActive(where);
  const arm = onActiveCells(where, spec.inputs.numbers(stage.position));
  const treated = stage.levels.slice(1).map((_, at, others) => {
    if (others.length === 1) return arm;
    const marks = new Vector(size);
    return addWhere(marks, marks, arm, at + 1, eligible);
  });
  return { index: spec.stages.indexOf(stage), spec: stage, where, eligible, arm, treated };
}

export function frameOf(spec: Specification, stage: StageSpec, cells: Cells, size: number): StageFrame {
  const frame = bareFrame(spec, stage, cells, size);
  const mayLackArms = spec.events && allowsEmptyArms(spec.traits) && stage.period > 0;
  if (!mayLackArms) checkArmsOccur(spec, stage, frame.where);
  return Object.assign(frame, { feasible: feasibleArms(spec, frame) });
}

/** The arm that a regime's entry gives each cell. */
export function decide(
  { inputs }: Specification,
  { spec, where, eligible, arm: received }: StageFrame,
  entry: StageSpec["decisions"][number],
): Vector {
  if (entry === "natural") return received;
  if (entry === 1) return eligible;
  const decision = new Vector(eligible.length);
  if (typeof entry === "number") return entry === 0 ? decision : rescale(decision, eligible, entry);
  const values = inputs.clean(entry);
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

/** The subjects to whom `decision` gives an arm that is not feasible for them, and the first of their cells. */
export function findInfeasible(
  { where, feasible }: StageFrame,
  decision: Vector,
): { count: number; cell: number } | undefined {
  if (!feasible) return undefined;
  const [allowed, arms] = [feasible.map(({ values }) => values), decision.values];
  const cells = where.active.filter((cell) => !allowed[arms[cell]][cell]);
  if (cells.length === 0) return undefined;
  const copies = where.copies!();
  return { count: cells.reduce((total, cell) => total + copies[cell], 0), cell: cells[0] };
}

function checkFeasible({ inputs }: Specification, stage: StageFrame, decision: Vector, path: Path): void {
  const found = findInfeasible(stage, decision);
  if (!found) return;
  const level = stage.spec.levels[decision.values[found.cell]];
  throw errorAt(
    "invalid-plan",
    path,
    `it gives ${countOf(found.count, "subject")} an arm that is not feasible for them, such as ${quote(level)} in ${describeRow(inputs.scope.rows, stage.where.rows[found.cell])}. Write "regimes" and "reference" with entries that keep to the feasible arms, such as ifelse(condition, 2, 0).`,
  );
}

export function prepareRegimes(spec: Specification, stages: readonly StageFrame[]): PreparedRegime[] {
  return Object.keys(spec.plan.regimes ?? {}).map((name, regime) => {
    const natural = stages.map((stage) => stage.spec.decisions[regime] === "natural");
    const decisions = stages.map((stage) => decide(spec, stage, stage.spec.decisions[regime]));
    stages.forEach((stage, k) => natural[k] || checkFeasible(spec, stage, decisions[k], ["regimes", name, k]));
    const treatsNobody = stages.every(
      ({ spec: own }, k) => own.decisions[regime] === 0 || !decisions[k].values.some(Boolean),
    );
    return { name, decisions, natural: natural.includes(true) ? natural : undefined, treatsNobody };
  });
}
