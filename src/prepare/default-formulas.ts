// The formulas of the models that a plan does not write. A default must be able to represent what the plan asks about.
import type { Variable } from "../data/scope";
import { isMissing, sortKeys } from "../data/table";
import { print, printName, substitute } from "../plan/expression";
import type { Input } from "./input";
import type { Model } from "./model";
import { type Context, onlyInputs, type WrittenStage } from "./written-stage";

/** Stands in a pooled formula for a column that this stage has not got. */
const ABSENT = "I(0)";

function hasManyNumbers(input: Input): boolean {
  const values = input.values();
  if (values.type !== "number" || input.levels) return false;
  const seen = new Set<number>();
  return sortKeys(values).some((value) => !Number.isNaN(value) && seen.add(value).size > 2);
}

/** What two names share around the time that tells them apart, as a test of a third. */
function likeness(a: string, b: string): (name: string) => boolean {
  let [head, tail] = [0, 0];
  while (head < a.length && a[head] === b[head]) head++;
  while (tail < a.length - head && a.at(-1 - tail) === b.at(-1 - tail)) tail++;
  const [prefix, suffix] = [a.slice(0, head).replace(/\d+$/, ""), a.slice(a.length - tail).replace(/^\d+/, "")];
  return (name) => name.length > prefix.length + suffix.length && name.startsWith(prefix) && name.endsWith(suffix);
}

export class DefaultFormulas {
  /** By stage: its columns that later defaults use, and that those eligible there must therefore have. */
  readonly reliedOn: Input[][];
  private readonly stageOf: Map<Variable, number>;

  constructor(
    private readonly context: Context,
    private readonly stages: readonly WrittenStage[],
  ) {
    this.reliedOn = stages.map(() => []);
    this.stageOf = stages.at(-1)!.history;
  }

  private isTreatment(variable: Variable): boolean {
    return this.stages[this.stageOf.get(variable)!].treatment?.input.variables[0] === variable;
  }

  /** Whether skipping the column's stage left it empty for someone who takes part in a later one. */
  private wasSkipped(variable: Variable, now: number): boolean {
    const { inputs } = this.context;
    const stage = this.stageOf.get(variable)!;
    const eligible = this.stages[stage].treatment?.eligible;
    if (stage >= now || !eligible || this.isTreatment(variable)) return false;
    const column = inputs.column(variable.name, eligible.path);
    const [values, { takesPart }] = [column.values(), this.stages[now]];
    const isEmpty = inputs
      .numbers(eligible)
      .some((chose, row) => chose === 0 && (!takesPart || takesPart[row]) && isMissing(values, row));
    if (isEmpty) this.reliedOn[stage].push(column);
    return isEmpty;
  }

  private filledIn({ name }: Variable): string {
    const isText = this.context.inputs.column(name, []).values().type === "text";
    return `ifelse(is.na(${printName(name)}), ${isText ? '"(skipped)"' : 0}, ${printName(name)})`;
  }

  /** Where skipping an earlier stage left a column empty, that fact enters instead. */
  private mainEffect(variable: Variable, wasSkipped: boolean): string[] {
    const name = printName(variable.name);
    return wasSkipped ? [this.filledIn(variable), `is.na(${name})`] : [name];
  }

  /** Whether `lags` lets a stage's defaults see an earlier one. The latest treatment is in view throughout follow-up. */
  private sees(now: number, stage: number, isTreatment: boolean): boolean {
    if (now - stage <= (this.context.plan.lags ?? Infinity)) return true;
    return isTreatment ? !this.stages.slice(stage + 1, now + 1).some(({ treatment }) => treatment) : stage === 0;
  }

  mainEffects(now: number): string {
    const terms = [...this.stages[now].history].flatMap(([variable, stage]) => {
      if (!this.sees(now, stage, this.isTreatment(variable))) return [];
      const [value, ...mark] = this.mainEffect(variable, this.wasSkipped(variable, now));
      // A text column's own level already says that it was skipped.
      return value.includes('"(skipped)"') ? value : [value, ...mark];
    });
    return terms.join(" + ") || "1";
  }

  /** Each earlier treatment times the terms of its blip. `blips` are by stage. */
  products(now: number, blips: readonly (Model | undefined)[]): string[] {
    return this.stages.slice(0, now).flatMap(({ treatment }, stage) => {
      const blip = blips[stage];
      if (!treatment || !blip || !this.sees(now, stage, true)) return [];
      const factors = blip.inputs.map((input) => {
        const label = blip.kind === "strata" ? printName(input.label) : input.label;
        const skipped = input.variables.filter((variable) => this.wasSkipped(variable, now));
        const filled = skipped.length === 0 ? label : print(this.withoutGaps(label, skipped, input));
        return blip.kind === "strata" ? `factor(${filled})` : filled;
      });
      const terms = blip.kind === "strata" ? [[...factors.keys()]] : blip.terms;
      return terms.map((term) => [printName(treatment.input.label), ...term.map((at) => factors[at])].join(":"));
    });
  }

  private withoutGaps(label: string, skipped: readonly Variable[], { path }: Input): Input["expression"] {
    const { scope } = this.context.inputs;
    return substitute(scope.parse(label, path), (name) => {
      const variable = scope.variable(name, path);
      return skipped.includes(variable) ? scope.parse(this.filledIn(variable), path) : undefined;
    });
  }

  /** The terms that a default blip adds to 1: the subgroups' columns, and those that the stage's regime entries read. */
  tailoring(now: number, by: readonly Input[]): string[] {
    const terms = new Map(
      by.map((input) => [
        input.variables[0],
        hasManyNumbers(input) ? `factor(${printName(input.label)})` : printName(input.label),
      ]),
    );
    for (const variable of onlyInputs(this.stages[now].decisions).flatMap(({ variables }) => variables))
      if (!terms.has(variable)) terms.set(variable, this.mainEffect(variable, this.wasSkipped(variable, now))[0]);
    return [...terms.values()];
  }

  /**
   * Main effects for each of some pooled stages, term for term alike: the first stage's covariates, and then by lag the
   * covariates and the treatment. Where the history is too short for a lag, its terms are 0 and an indicator says so.
   */
  pooledMainEffects(pool: readonly number[]): string[] {
    const covariatesOf = this.stages.map((_, stage) =>
      [...this.stageOf.keys()].filter(
        (variable) => this.stageOf.get(variable) === stage && !this.isTreatment(variable),
      ),
    );
    const [latest, before] = [covariatesOf[pool.at(-1)!], covariatesOf[pool.at(-2)!]];
    const series = latest.map((variable, at) => {
      const rivals = before.length === latest.length ? [before[at]] : before;
      const tests = rivals.map(({ name }) => likeness(variable.name, name));
      const isLike =
        tests.find((test) => latest.filter(({ name }) => test(name)).length === 1) ?? ((): boolean => false);
      return covariatesOf.map((own, stage) =>
        stage > 0 && pool.includes(stage) && own.length === latest.length
          ? own[at]
          : own.find(({ name }) => isLike(name)),
      );
    });
    const slots: (Variable | undefined)[][] = covariatesOf[0].map((variable) => pool.map(() => variable));
    const indicators: string[][] = [];
    for (let lag = 0; lag <= Math.min(this.context.plan.lags ?? Infinity, pool.at(-1)!); lag++) {
      for (const byStage of series) slots.push(pool.map((now) => byStage[now - lag]));
      if (lag > 0) slots.push(pool.map((now) => this.stages[now - lag]?.treatment?.input.variables[0]));
      if (lag > pool[0]) indicators.push(pool.map((now) => `I(${+(now === lag - 1)})`));
    }
    const lastTreatment = this.stages.slice(0, pool[0] + 1).findLast(({ treatment }) => treatment)!.treatment!;
    if (!this.stages[pool[0]].treatment) slots.push(pool.map(() => lastTreatment.input.variables[0]));
    const columns = slots
      .filter((slot) => slot.some(Boolean))
      .flatMap((slot) => {
        const wasSkipped = slot.filter((variable, at) => variable && this.wasSkipped(variable, pool[at])).length > 0;
        const terms = slot.map((variable) => (variable ? this.mainEffect(variable, wasSkipped) : [ABSENT, ABSENT]));
        return (wasSkipped ? [0, 1] : [0]).map((part) => terms.map((own) => own[part]));
      });
    return pool.map((_, at) => [...columns, ...indicators].map((column) => column[at]).join(" + ") || "1");
  }
}
