// Applies a saved result's rules to new subjects.
import { scoped } from "../../bindings/instance";
import { exp } from "../../bindings/scalar";
import { evaluate, evaluateNumbers } from "../data/evaluate";
import { isLong, toWide } from "../data/long";
import { findColumn, Scope, sourcesOf, type Variable } from "../data/scope";
import { describeRow, foldCase, isMissing, type Table, valueAt } from "../data/table";
import { type Data, toTable } from "../data/to-table";
import { BlipwiseError, quote, quoteAll, suggest } from "../errors";
import { criticalValue } from "../inference/distributions";
import { describeMethod, METHODS } from "../methods/index";
import { type Expression, printName } from "../plan/expression";
import { decisionStages } from "../plan/resolution";
import type { AnyPlan, EventStage, Level, RegimeEntry } from "../plan/types";
import { errorOfSum } from "../result/covariance";
import { orNull } from "../result/numbers";
import type { AnyResult, KnownValues, StageRule } from "../result/types";
import { explainingErrors } from "./fit";
import { readResult } from "./read-result";

export interface Recommendation {
  /** The subject's row in the new data, from 1. */
  row: number;
  /** With long data: the subject's id. */
  id?: Level;
  stage: number;
  /** The recommended level, or null where the subject is not eligible or lacks this stage's inputs. */
  treatment: Level | null;
  /** The fitted advantage over the next best arm; null for a searched rule, or where only one arm is feasible. */
  gain: number | null;
  /** The gain's interval, if the fit had replicates. */
  lower?: number;
  upper?: number;
  /** If any: the rule's inputs that lie outside the range that the fit saw. The advice is then an extrapolation. */
  outside?: string[];
}

type Advice = Omit<Recommendation, "row" | "id" | "stage">;

const NO_ADVICE: Advice = { treatment: null, gain: null };

/** The table's own columns that a stage's rule reads. */
export function ruleColumns(scope: Scope, plan: AnyPlan, rule: StageRule, entry: RegimeEntry): string[] {
  return sourcesOf(new StageAdvisor(scope, plan, rule, entry).variables()).map(({ name }) => name);
}

class StageAdvisor {
  private readonly path: (string | number)[];
  private readonly stage: EventStage;

  constructor(
    private readonly scope: Scope,
    private readonly plan: AnyPlan,
    private readonly rule: StageRule,
    private readonly entry: RegimeEntry,
    private readonly rules: readonly StageRule[] = [],
  ) {
    this.path = ["stages", rule.stage - 1];
    this.stage = plan.stages[rule.stage - 1];
  }

  private parse(text: string): Expression {
    return this.scope.parse(text, this.path);
  }

  private numbers(text: string | null | undefined): Float64Array {
    return evaluateNumbers(this.parse(text ?? "TRUE"), this.scope, this.path);
  }

  variables(): Variable[] {
    const texts = [this.stage.eligible, ...(this.rule.effects ?? [this.entry]), ...this.rule.feasible];
    return texts.flatMap((text) =>
      typeof text === "string" ? this.scope.variablesIn(this.parse(text), this.path) : [],
    );
  }

  /** A column may be absent only if the whole stage has yet to happen. */
  private checkColumns(): void {
    const { rows } = this.scope;
    const has = (name: string): boolean => findColumn(rows, name, this.path) !== undefined;
    const absent = sourcesOf(this.variables()).find(({ name }) => !has(name))?.name;
    if (absent === undefined || (this.rule.stage > 1 && !this.rule.firstSeen.some(has))) return;
    const hint = suggest(
      absent,
      rows.columns.map(({ name }) => name),
    );
    throw new BlipwiseError(
      "unknown-column",
      `The rule of stage ${this.rule.stage} needs the column ${quote(absent)}, which the new data lack. ${hint}`,
      this.path,
    );
  }

  /** Returns the function that refuses a row whose values the fit never saw. */
  private levelCheck({ names, expressions, values }: KnownValues): (row: number) => void {
    const spelling = (level: Level | null): string =>
      typeof level === "string" ? foldCase(level) : String(Number(level));
    const known = new Set(values.map((levels) => JSON.stringify(levels.map(spelling))));
    const columns = expressions.map((expression) => evaluate(this.parse(expression), this.scope, this.path));
    return (row) => {
      const found = columns.map((column) => valueAt(column, row));
      if (found.includes(null) || known.has(JSON.stringify(found.map(spelling)))) return;
      const [where, seen] = [
        describeRow(this.scope.rows, row),
        names.map((name, at) => `${name}=${quote(found[at])}`).join(", "),
      ];
      const advice = names.length === 1 ? `It knows ${quoteAll(values.flat())}.` : "No subject was in that stratum.";
      throw new BlipwiseError("invalid-value", `The fit never saw ${seen}, which ${where} holds. ${advice}`, this.path);
    };
  }

  /** By row: whether the subject is eligible and has had the earlier treatments that the rule reads. */
  private readiness(): boolean[] {
    const { scope, rule, path } = this;
    const variables = this.variables();
    const earlier = decisionStages({ stages: this.plan.stages.slice(0, rule.stage - 1) }).flatMap(
      ({ treatment, levels, eligible }, at) => {
        if (!variables.includes(scope.variable(treatment, path))) return [];
        const known = {
          names: [treatment],
          expressions: [printName(treatment)],
          values: (this.rules[at]?.codes ?? levels!).map((level) => [level]),
        };
        return {
          values: scope.lookUp(treatment, path),
          hadChoice: this.numbers(eligible),
          check: this.levelCheck(known),
        };
      },
    );
    const checks = rule.factors.map((known) => this.levelCheck(known));
    return Array.from(this.numbers(this.stage.eligible), (eligible, row) => {
      if (!eligible) return false;
      for (const { values, hadChoice, check } of earlier) {
        if (hadChoice[row] === 0) continue;
        if (isMissing(values, row)) return false;
        check(row);
      }
      for (const check of checks) check(row);
      return true;
    });
  }

  /** Returns what turns an arm's effect into the fitted outcome, up to a constant. Under a logit link that needs the baseline's columns too. */
  private outcomeScale(): (row: number, effect: number) => number {
    const { logit } = this.rule;
    if (!logit) return (_, effect) => effect;
    const baseline = this.numbers(logit.baseline);
    const checks = logit.factors.map((known) => this.levelCheck(known));
    return (row, effect) => {
      for (const check of checks) check(row);
      return logit.span / (1 + exp(-baseline[row] - effect));
    };
  }

  /** Returns what gives the half-width of the interval for one arm's effect less another's, if the fit had replicates. */
  private margins(): ((row: number, arm: number, rival: number) => number) | undefined {
    if (!this.rule.covariance) return undefined;
    const { terms, root } = this.rule.covariance;
    const design = terms.map((term) => this.numbers(term));
    const [critical, amounts] = [criticalValue(this.plan.level ?? 0.95), new Float64Array(root.length)];
    return (row, arm, rival) => {
      for (let at = 0; at < amounts.length; at++) {
        const own = 1 + Math.floor(at / terms.length);
        amounts[at] = (+(own === arm) - +(own === rival)) * design[at % terms.length][row];
      }
      return critical * errorOfSum(root, amounts);
    };
  }

  /** Returns what names a row's inputs that lie beyond all that the fit saw. */
  private rangeCheck(): (row: number) => string[] {
    const ranges = (this.rule.ranges ?? []).flatMap(({ column, min, max }) => {
      const found = this.scope.lookUp(column, this.path);
      return found.type === "text" ? [] : { column, min, max, values: found.values };
    });
    return (row) =>
      ranges.filter(({ min, max, values }) => values[row] < min || values[row] > max).map(({ column }) => column);
  }

  private adviseByEffects(): (row: number) => Advice {
    const { rule, stage } = this;
    const sign = this.plan.better === "lower" ? -1 : 1;
    const feasible = rule.feasible.map((text) => this.numbers(text));
    const effects = ["0", ...rule.effects!].map((text) => this.numbers(text));
    const [outcomeAt, marginOf] = [this.outcomeScale(), this.margins()];
    return (row) => {
      if (feasible.some((allowed) => Number.isNaN(allowed[row]))) return NO_ADVICE;
      const scores = effects.flatMap((effect, arm) => (feasible[arm][row] ? { arm, score: sign * effect[row] } : []));
      if (scores.length === 0 || scores.some(({ score }) => !Number.isFinite(score))) return NO_ADVICE;
      const [best, next] = scores.sort((a, b) => b.score - a.score);
      const treatment = stage.levels![best.arm];
      if (!next) return { treatment, gain: null };
      // The two scores move apart about their midpoint, which matters only on a logit scale.
      const gainWith = (extra: number): number =>
        sign * (outcomeAt(row, sign * (best.score + extra / 2)) - outcomeAt(row, sign * (next.score - extra / 2)));
      const gain = orNull(gainWith(0));
      const margin = marginOf?.(row, best.arm, next.arm) ?? NaN;
      if (gain === null || !Number.isFinite(margin)) return { treatment, gain };
      return { treatment, gain, lower: gainWith(-margin), upper: gainWith(margin) };
    };
  }

  private adviseByEntry(): (row: number) => Advice {
    const arms = this.numbers(String(this.entry));
    return (row) => ({ treatment: this.stage.levels![arms[row]] ?? null, gain: null });
  }

  /** Returns the function that advises one row. */
  prepare(): (row: number) => Advice {
    this.checkColumns();
    const ready = this.readiness();
    const advise = this.rule.effects ? this.adviseByEffects() : this.adviseByEntry();
    const outsideAt = this.rangeCheck();
    return (row) => {
      const advice = ready[row] ? advise(row) : NO_ADVICE;
      const outside = advice.treatment === null ? [] : outsideAt(row);
      return outside.length > 0 ? { ...advice, outside } : advice;
    };
  }
}

function asWide(table: Table, { long }: AnyPlan): Table {
  return long && isLong(table, long) ? toWide(table, long) : table;
}

/** A scope in which a column that the table lacks is missing for everyone. */
export function forgivingScope(table: Table, plan: AnyPlan): Scope {
  return new Scope(table, plan.define, () => ({ type: "number", values: new Float64Array(table.rowCount).fill(NaN) }));
}

/** The recommended treatment for each new subject at each stage, subject by subject. */
export function predict(result: AnyResult, newData: Data): Recommendation[] {
  const { plan, rules, regime } = readResult(result);
  if (!rules)
    throw new BlipwiseError(
      "invalid-result",
      `A ${plan.method} result holds no learned rule. Fit with one of ${METHODS.filter((name) => describeMethod(name).learnsRules).join(", ")}.`,
    );
  return explainingErrors(() =>
    scoped(() => {
      const table = asWide(toTable(newData), plan);
      const scope = forgivingScope(table, plan);
      const advisors = rules.map((rule, stage) => new StageAdvisor(scope, plan, rule, regime[stage], rules).prepare());
      return Array.from({ length: table.rowCount }, (_, row) =>
        advisors.map((advise, stage) => ({
          row: row + 1,
          ...(table.subjects && { id: table.subjects[row] }),
          stage: rules[stage].stage,
          ...advise(row),
        })),
      ).flat();
    }),
  );
}
