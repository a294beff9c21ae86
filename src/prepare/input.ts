import { floatsAt } from "../../bindings/host-arrays";
import { evaluate, notNumeric } from "../data/evaluate";
import type { Scope, Variable } from "../data/scope";
import { sortKeys, type Values } from "../data/table";
import type { Path } from "../errors";
import type { Curve } from "../plan/curve";
import { type Expression, print } from "../plan/expression";
import type { Level } from "../plan/types";

/** By table row: who takes part, where that is not 0 or missing. */
export type Mask = Float64Array | Uint8Array;

/** One thing that the plan reads from each subject: a column or an expression. */
export interface Input {
  /** As the plan writes it. */
  label: string;
  /** Gives the values from the data as written, so a saved result can apply it to new data. */
  expression: Expression;
  variables: Variable[];
  path: Path;
  /** For an earlier treatment that enters by category: its levels, of which the values are positions. */
  levels?: readonly Level[];
  /** For ns() and poly(). The expression and the values are then those of what is inside. */
  curve?: Curve;
  /** In a pooled model: the stages' own inputs, from which a design reads without stacking them. */
  pieces?: readonly Piece[];
  values(): Values;
}

/** The positions of a design from `offset` on, which read the given rows of one input. */
export interface Piece {
  /** Without one, the term is absent there: a number or curve is 0, and a factor is at its first level. */
  input: Input | undefined;
  rows: Int32Array;
  offset: number;
}

/** Makes inputs, and evaluates each distinct one once, when first needed. */
export class Inputs {
  private readonly evaluated = new Map<string, Values>();

  constructor(readonly scope: Scope) {}

  from(expression: Expression, path: Path, variables = this.scope.variablesIn(expression, path)): Input {
    const label = print(expression);
    const values = (): Values => {
      if (!this.evaluated.has(label)) this.evaluated.set(label, evaluate(expression, this.scope, path));
      return this.evaluated.get(label)!;
    };
    return { label, expression, variables, path, levels: undefined, values };
  }

  parse(text: string, path: Path): Input {
    return this.from(this.scope.parse(text, path), path);
  }

  column(name: string, path: Path): Input {
    return { ...this.from({ type: "name", name }, path), label: name };
  }

  numbers(input: Input): Float64Array {
    const values = input.values();
    if (values.type === "text") throw notNumeric(values, input.label, this.scope.rows, input.path);
    return values.values;
  }

  /** The values, for use as numbers or as categories. A numeric column with stray text is neither. */
  clean(input: Input): Values {
    const values = input.values();
    if (values.type === "text" && values.strayRow !== undefined) this.numbers(input);
    return values;
  }

  /** Numbers that sort and tie as the given rows' values do. */
  keys(input: Input, rows: Int32Array): Float64Array {
    return floatsAt(sortKeys(this.clean(input)), rows);
  }
}
