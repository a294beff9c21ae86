// A formula or a list of strata, bound to the data's columns.
import type { Variable } from "../data/scope";
import type { Path } from "../errors";
import { readCurve } from "../plan/curve";
import { COMPARISONS, type Expression, print, substitute } from "../plan/expression";
import { parseFormula } from "../plan/formula";
import type { Formula } from "../plan/types";
import type { Input, Inputs } from "./input";
import type { Treatment } from "./treatment";

export interface Model {
  /** `strata` has one column per combination of its inputs' values, and no terms. */
  kind: "formula" | "strata";
  intercept: boolean;
  inputs: Input[];
  /** Each term's positions in `inputs`. */
  terms: number[][];
  path: Path;
  /** Such as `x^2`, which in a formula means `x`. */
  idlePowers?: string[];
}

export const isConstant = (model: Model): boolean => model.intercept && model.inputs.length === 0;
export const isEmpty = (model: Model): boolean => !model.intercept && model.inputs.length === 0;

/** Whether the model's columns depend on which rows it is given, through a spline's knots or a polynomial's centring. */
export function hasKnots(model: Model): boolean {
  return model.inputs.some(({ curve }) => curve && (curve.kind === "ns" ? !(curve.knots && curve.ends) : !curve.raw));
}

export class Models {
  private readonly treatments = new Map<Variable, Treatment>();

  constructor(
    readonly inputs: Inputs,
    treatments: readonly Treatment[],
  ) {
    for (const treatment of treatments) this.treatments.set(treatment.input.variables[0], treatment);
  }

  private treatmentIn(expression: Expression, path: Path): Treatment | undefined {
    return expression.type === "name"
      ? this.treatments.get(this.inputs.scope.variable(expression.name, path))
      : undefined;
  }

  /** A column as categories: a treatment keeps the order of its levels. */
  category(name: string, path: Path): Input {
    const input = this.inputs.column(name, path);
    const treatment = this.treatmentIn(input.expression, path);
    return treatment ? { ...treatment.position, label: name, path, levels: treatment.levels } : input;
  }

  /** One of a formula's variables. */
  term(expression: Expression, path: Path): Input {
    const label = print(expression);
    const curved = readCurve(expression, path);
    if (curved) return { ...this.coded(curved.inside, path), label, curve: curved.curve };
    const isFactor = expression.type === "call" && expression.name === "factor" && expression.inputs.length === 1;
    const treatment = this.treatmentIn(isFactor ? expression.inputs[0] : expression, path);
    if (treatment && (isFactor || treatment.levels.length > 2))
      return { ...treatment.position, label, path, levels: treatment.levels };
    if (treatment)
      return {
        ...treatment.position,
        label,
        path,
        values: () => ({ type: "number", values: this.inputs.numbers(treatment.position) }),
      };
    return { ...this.coded(expression, path), label };
  }

  /** An earlier treatment counts as 0 or 1, also inside I(); only a comparison or is.na sees it as written. */
  private coded(expression: Expression, path: Path): Input {
    const coded = substitute(expression, (name, parent) => {
      const asWritten =
        parent?.type === "binary"
          ? [...COMPARISONS, "%in%"].includes(parent.operator)
          : parent?.type === "call" && parent.name === "is.na";
      const earlier = asWritten ? undefined : this.treatmentIn({ type: "name", name }, path);
      return earlier?.levels.length === 2 ? earlier.position.expression : undefined;
    });
    return this.inputs.from(coded, path, this.inputs.scope.variablesIn(expression, path));
  }

  /** Text that is exactly a column's name means that column, also with spaces or symbols in it. */
  formulaText(formula: Formula | number): string {
    const written = String(formula);
    return /^[\d.]+$/.test(written) || !this.inputs.scope.has(written)
      ? written
      : print({ type: "name", name: written });
  }

  formula(formula: Formula | number, path: Path): Model {
    if (String(formula) === "1") return { kind: "formula", intercept: true, inputs: [], terms: [], path };
    const { intercept, variables, terms, idlePowers } = parseFormula(this.formulaText(formula), path);
    const inputs = variables.map((variable) => this.term(variable, path));
    return {
      kind: "formula",
      intercept,
      inputs,
      terms,
      path,
      idlePowers: idlePowers.length > 0 ? idlePowers : undefined,
    };
  }

  strata(names: readonly string[], path: Path): Model {
    return {
      kind: "strata",
      intercept: false,
      inputs: [...new Set(names)].map((name) => this.category(name, path)),
      terms: [],
      path,
    };
  }
}
