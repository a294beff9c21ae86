// Rules that the user writes, with named parameters. Only the genetic algorithm can move them.
import { Vector } from "../../../../bindings/buffers";
import { dot } from "../../../../bindings/vector";
import { type Environment, evaluateNumbers } from "../../../data/evaluate";
import { pickRows, type Values } from "../../../data/table";
import { errorAt } from "../../../errors";
import { type Expression, print, substitute } from "../../../plan/expression";
import type { Inputs } from "../../../prepare/input";
import type { RuleSpec } from "../../../prepare/rule-spec";
import type { Rows } from "../../../prepare/strata";
import { rounded } from "../condition";
import type { RuleFamily } from "./rule-class";

export class ExpressionFamily implements RuleFamily {
  readonly anneals = false;
  readonly bounds: [number, number][];
  private readonly environment: Environment;
  private readonly parameterColumns: Float64Array[];
  private readonly work: Vector;

  constructor(
    private readonly rule: RuleSpec & { kind: "expression" },
    private readonly where: Rows,
    inputs: Inputs,
  ) {
    const rows = where.active.map((cell) => where.rows[cell]);
    const columns = new Map(
      rule.columns.map((input): [string, Values] => [input.label, pickRows(input.values(), rows)]),
    );
    this.bounds = rule.bounds.map(([, low, high]) => [low, high]);
    this.parameterColumns = rule.bounds.map(() => new Float64Array(rows.length));
    rule.bounds.forEach(([name], at) => columns.set(name, { type: "number", values: this.parameterColumns[at] }));
    this.environment = { rows: { rowCount: rows.length }, lookUp: (name) => columns.get(name)! };
    this.work = new Vector(where.rows.length);
    // On the whole table, so that a fault is reported with the row that the user knows.
    evaluateNumbers(
      this.withValues(
        this.bounds.map(([low]) => low),
        Number,
      ),
      inputs.scope,
      rule.input.path,
    );
  }

  private withValues(parameters: ArrayLike<number>, round: (value: number) => number): Expression {
    return substitute(this.rule.input.expression, (name) => {
      const at = this.rule.bounds.findIndex(([parameter]) => parameter === name);
      const literal: Expression = { type: "literal", value: at < 0 ? 0 : round(parameters[at]) };
      return at < 0 ? undefined : parameters[at] < 0 ? { type: "brackets", inner: literal } : literal;
    });
  }

  /** NaN where the expression is undefined, which rules those parameters out. */
  decide(out: Vector, parameters: Float64Array): Vector {
    const { expression, path } = this.rule.input;
    this.parameterColumns.forEach((column, at) => column.fill(parameters[at]));
    const treats = evaluateNumbers(expression, this.environment, path);
    const [decisions, { active }] = [out.values, this.where];
    for (let at = 0; at < active.length; at++) {
      if (treats[at] * (treats[at] - 1))
        throw errorAt(
          "invalid-expression",
          path,
          `it gives ${treats[at]}, but a rule must be a condition, such as x > cut.`,
        );
      decisions[active[at]] = treats[at];
    }
    return out;
  }

  start(parameters: Float64Array): void {
    parameters.set(this.bounds.map(([low, high]) => low / 2 + high / 2));
  }

  walk(parameters: Float64Array, best: Float64Array, gains: Vector): number {
    best.set(parameters);
    return dot(gains, this.decide(this.work, parameters));
  }

  describe(parameters: Float64Array): ReturnType<RuleFamily["describe"]> {
    const condition = {
      entry: print(this.withValues(parameters, Number)),
      text: print(this.withValues(parameters, (value) => Number(rounded(value, 4)))),
    };
    return { condition, rows: this.rule.bounds.map(([term], at) => ({ term, estimate: parameters[at] })) };
  }
}
