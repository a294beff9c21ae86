// How far each subject was followed. A stage has three steps: being seen with its treatment, having what happened in it
// known, and staying for the next. Complete cases are those who are kept in all of them.
import { sumOfSquares } from "../../bindings/vector";
import { mayGiveMissing, sourcesOf, type Variable } from "../data/scope";
import { describeRow, isMissing, valueAt, type Values } from "../data/table";
import { errorAt, quote, shorten } from "../errors";
import { Ending } from "./events";
import type { Input, Mask } from "./input";
import { hasTreatment, type Period, type Specification } from "./specification";

export const StepKind = { seen: 0, known: 1, stays: 2 } as const;
export const stepAt = (period: number, kind: number): number => 3 * period + kind;
export const periodOf = (step: number): number => Math.floor(step / 3);

/** How a subject's last step ends. Within a step subjects are stored in this order. */
export const Fate = { complete: 0, event: 1, competing: 2, lost: 3 } as const;

export const ZERO_WEIGHT = "zero weight";
const CENSORED = "(censored)";
/** Sums of squares of larger numbers would overflow. */
const LARGEST_VALUE = 1e140;

export interface Progress {
  /** By table row: the last step that the subject is in, or −1 if not even the first. */
  lastStep: Int16Array;
  fate: Uint8Array;
  /** The lost, by the first needed column that is missing: those lost at the start, and all. */
  unseen: Map<string, number>;
  lost: Map<string, number>;
}

/** The first row from `from` on whose value is missing or too large, among the `eligible` if given, or −1. */
export function nextUnusable(column: Values, from: number, eligible?: Mask): number {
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

class Screening implements Progress {
  readonly lastStep: Int16Array;
  readonly fate: Uint8Array;
  readonly unseen = new Map<string, number>();
  readonly lost = new Map<string, number>();

  constructor(private readonly spec: Specification) {
    const { rowCount } = spec.inputs.scope.rows;
    this.lastStep = new Int16Array(rowCount).fill(stepAt(spec.periods.length - 1, StepKind.known));
    this.fate = new Uint8Array(rowCount);
  }

  private end(row: number, step: number, fate: number): void {
    this.lastStep[row] = step;
    this.fate[row] = fate;
  }

  private lose(row: number, step: number, cause: string): void {
    this.end(row, step, Fate.lost);
    for (const counts of step < 0 ? [this.unseen, this.lost] : [this.lost])
      counts.set(cause, (counts.get(cause) ?? 0) + 1);
  }

  /** Where one who is not observed at a stage was last. */
  private stepBefore(period: number): number {
    return period === 0 ? -1 : stepAt(period - 1, this.spec.events ? StepKind.stays : StepKind.known);
  }

  private refuse(input: Input, row: number, absent: string | false): never {
    const { scope } = this.spec.inputs;
    const where = describeRow(scope.rows, row);
    if (absent)
      throw errorAt(
        "missing-values",
        input.path,
        `${quote(absent)} is missing in ${where}, and the plan says missing: refuse. Fill it in, or choose drop or weight.`,
      );
    const held = sourcesOf(input.variables)
      .map((source) => `${source.name} = ${quote(valueAt(scope.valuesOf(source, input.path), row))}`)
      .join(", ");
    throw errorAt(
      "invalid-value",
      input.path,
      `${shorten(input.label)} is ${isMissing(input.values(), row) ? "undefined" : "infinite or too large"} in ${where}, where ${shorten(held, 200) || "it uses no column"}. Correct the data or change the expression.`,
    );
  }

  private demand(input: Input, stepOf: (row: number) => number, eligible?: Mask): void {
    const { inputs, plan } = this.spec;
    const values = input.values();
    if (values.type !== "text" && sumOfSquares(values.values) < LARGEST_VALUE * LARGEST_VALUE) return;
    const first = nextUnusable(values, 0, eligible);
    if (first < 0) return;
    const sources = sourcesOf(input.variables);
    const optional =
      mayGiveMissing(input.expression) ||
      input.variables.some((variable) => [variable, ...variable.ancestors].some((used) => used.optional));
    for (let row = first; row >= 0; row = nextUnusable(values, row + 1, eligible)) {
      if (this.fate[row] !== Fate.complete) continue;
      const absent =
        isMissing(values, row) &&
        (sources.find((source) => isMissing(inputs.scope.valuesOf(source, input.path), row))?.name ??
          (optional && input.label));
      if (!absent || plan.missing === "refuse") this.refuse(input, row, absent);
      this.lose(row, stepOf(row), absent);
    }
  }

  /** The columns that are first seen at the stage. */
  private newAt({ history, period }: Period): Values[] {
    const { scope } = this.spec.inputs;
    return [...history].flatMap(([variable, stage]) =>
      stage === period ? scope.valuesOf(variable, ["stages", period]) : [],
    );
  }

  /**
   * Whether having a column shows that a subject was seen at the stage. In long data one from an earlier visit does not: rows that
   * stop there are left to the retention model, if the plan wrote one.
   */
  private showsAttendance({ history, period, treated }: Period, variable: Variable): boolean {
    const { plan, periods } = this.spec;
    if (history.get(variable) !== period) return false;
    if (!plan.long || periods[period - 1].defaults.retention) return true;
    const visitsOf = (variables: Variable[]): string[] =>
      sourcesOf(variables).map(({ name }) => name.slice(name.lastIndexOf("_")));
    return visitsOf([variable]).some((visit) => visitsOf(treated!.input.variables).includes(visit));
  }

  /** One who has a stage's covariates but lacks its treatment was seen there, and may have left because of what was seen. */
  private stepWithoutTreatment(stage: Period): (row: number) => number {
    const before = this.stepBefore(stage.period);
    if (!stage.attendance) return () => before;
    let columns: Values[] | undefined;
    let isNew = false;
    return (row) => {
      if (!columns) {
        // The retention model may hold the very treatment that is lacking.
        const [own] = stage.treated!.input.variables;
        const isOwn = (variable: Variable): boolean => variable === own || variable.ancestors.includes(own);
        const inputs = [...stage.needs, ...stage.attendance!.inputs].filter(({ variables }) => !variables.some(isOwn));
        isNew = inputs.some(({ variables }) => variables.some((variable) => this.showsAttendance(stage, variable)));
        columns = inputs.map((input) => input.values());
      }
      return isNew && columns.every((column) => !isMissing(column, row)) ? stepAt(stage.period, StepKind.seen) : before;
    };
  }

  private observe(period: Period): void {
    const before = (): number => this.stepBefore(period.period);
    const stage = hasTreatment(period) ? period : undefined;
    if (stage?.eligible) this.demand(stage.eligible, before);
    if (stage) this.demand(stage.input, this.stepWithoutTreatment(stage), stage.chooses);
    for (const input of new Map(period.needs.map((need) => [need.label, need])).values())
      this.demand(input, before, stage?.chooses);
  }

  private follow(period: Period): void {
    const { lastStage, ending, explain } = this.spec.events!;
    const known = stepAt(period.period, StepKind.known);
    let traces: Values[] | undefined;
    // Rows that just stop are a leaving, also for those who face no choice here and so need none of the stage's columns.
    const isAbsent = (row: number): boolean =>
      period.period > 0 &&
      hasTreatment(period) &&
      (traces ??= [period.input.values(), ...this.newAt(period)]).every((column) => isMissing(column, row));
    for (let row = 0; row < ending.length; row++) {
      if (lastStage[row] !== period.period || ending[row] === Ending.none || this.fate[row] !== Fate.complete) continue;
      if (ending[row] === Ending.invalid) throw explain(row);
      if (ending[row] === Ending.event) this.end(row, known, Fate.event);
      else if (ending[row] === Ending.competing) this.end(row, known, Fate.competing);
      else if (ending[row] === Ending.blank && isAbsent(row)) this.lose(row, this.stepBefore(period.period), CENSORED);
      else if (ending[row] !== Ending.leaves) this.lose(row, known, CENSORED);
      else if (period !== this.spec.periods.at(-1)) this.lose(row, stepAt(period.period, StepKind.stays), CENSORED);
    }
  }

  run(): this {
    const { inputs, weights, counts, cluster, by, periods, outcome, events } = this.spec;
    for (const input of [weights, counts])
      if (input)
        inputs
          .numbers(input)
          .forEach((value, row) => value === 0 && this.lastStep[row] >= 0 && this.lose(row, -1, ZERO_WEIGHT));
    for (const input of [weights, counts, cluster, ...(by?.inputs ?? [])]) if (input) this.demand(input, () => -1);
    for (const period of periods) {
      this.observe(period);
      if (events) this.follow(period);
    }
    if (!outcome) return this;
    inputs.numbers(outcome);
    this.demand(outcome, () => this.stepBefore(periods.length));
    return this;
  }
}

export function screen(spec: Specification): Progress {
  return new Screening(spec).run();
}
