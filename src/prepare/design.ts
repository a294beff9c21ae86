// A model's columns, named and coded as R's model.matrix does it.
import { errorAt, type Path } from "../errors";
import { LIMITS } from "../limits";
import { print, printOperand } from "../plan/expression";
import type { Level } from "../plan/types";
import type { KnownValues } from "../result/types";
import type { Input, Inputs } from "./input";
import type { Model } from "./model";
import { findStrata, indicatorText, labelOf, type Rows, type Strata, stratumName } from "./strata";

export const INTERCEPT = "(Intercept)";

export interface DesignColumn {
  name: string;
  /** The formula's term that it belongs to. */
  term: string;
  /** Computes the column from data as written. */
  expression: string;
  /** The categories that it stands for, which stages must agree on to share a coefficient. */
  categories: string;
  /** Multiplies the column into `out`, which is indexed as `Rows.rows` is. */
  multiplyInto(out: Float64Array): void;
}

export interface Design {
  columns: DesignColumn[];
  known: KnownValues[];
  /** Terms that have no column because a factor has one level. */
  constantTerms: string[];
}

export function checkColumnCount(count: number, path: Path): void {
  if (count > LIMITS.modelColumns)
    throw errorAt(
      "limit-exceeded",
      path,
      `the model has at least ${count} columns, above the limit of ${LIMITS.modelColumns}.`,
    );
}

function indicator(
  name: string,
  term: string,
  expression: string,
  categories: string,
  { stratumOf }: Strata,
  stratum: number,
): DesignColumn {
  const multiplyInto = (out: Float64Array): void => {
    for (let at = 0; at < stratumOf.length; at++) if (stratumOf[at] !== stratum) out[at] = 0;
  };
  return { name, term, expression: `(${expression})`, categories, multiplyInto };
}

function knownValues(inputs: readonly Input[], { values }: Strata): KnownValues {
  return {
    names: inputs.map(({ label }) => label),
    expressions: inputs.map(({ expression }) => print(expression)),
    values,
  };
}

export function strataDesign(model: Model, strata: Strata): Design {
  const term = model.inputs.map(({ label }) => label).join(":");
  const columns = strata.values.map((values, stratum) => {
    const expression = model.inputs.map((input, at) => indicatorText(input, values[at])).join(" & ");
    return indicator(stratumName(model, values), term, expression, String(stratum), strata, stratum);
  });
  return {
    columns,
    known: [knownValues(model.inputs, strata)],
    constantTerms: [],
  };
}

/** A factor drops its first level in a term whose margin, the term without it, is within an earlier term. */
function hasMargin(terms: readonly number[][], position: number, variable: number): boolean {
  const margin = terms[position].filter((other) => other !== variable);
  return (
    margin.length === 0 || terms.slice(0, position).some((earlier) => margin.every((other) => earlier.includes(other)))
  );
}

function product(fast: DesignColumn, slow: DesignColumn): DesignColumn {
  return {
    name: `${fast.name}:${slow.name}`,
    term: `${fast.term}:${slow.term}`,
    expression: `${fast.expression} * ${slow.expression}`,
    categories: [fast.categories, slow.categories].filter(Boolean).join(),
    multiplyInto: (out) => [fast, slow].forEach((part) => part.multiplyInto(out)),
  };
}

function formulaDesign(inputs: Inputs, model: Model, where: Rows): Design {
  const known: KnownValues[] = [];
  const parts = model.inputs.map((input): { isFactor: boolean; columns: DesignColumn[] } => {
    const { label } = input;
    const values = inputs.clean(input);
    if (values.type === "number" && !input.levels) {
      const multiplyInto = (out: Float64Array): void => {
        const [source, { rows }] = [values.values, where];
        for (let at = 0; at < rows.length; at++) if (out[at] !== 0) out[at] *= source[rows[at]];
      };
      return {
        isFactor: false,
        columns: [
          { name: label, term: label, expression: printOperand(input.expression), categories: "", multiplyInto },
        ],
      };
    }
    const strata = findStrata(inputs, [input], where);
    const levels = strata.values.flat();
    if (values.type === "text") known.push(knownValues([input], strata));
    const columnOf = (level: Level, stratum: number): DesignColumn => {
      const expression = level === true ? print(input.expression) : indicatorText(input, level);
      return indicator(
        label + labelOf(input, level),
        label,
        expression,
        typeof level === "string" ? level : level === true ? "" : String(level),
        strata,
        stratum,
      );
    };
    return { isFactor: true, columns: levels.map(columnOf) };
  });

  const columns: DesignColumn[] = model.intercept
    ? [{ name: INTERCEPT, term: INTERCEPT, expression: "1", categories: "", multiplyInto: () => undefined }]
    : [];
  const constantTerms: string[] = [];
  // Without an intercept, the first factor keeps all its levels.
  let spansConstant = model.intercept;
  model.terms.forEach((term, position) => {
    const coded = term.map((variable) => {
      const { isFactor, columns } = parts[variable];
      const dropsFirst = isFactor && spansConstant && hasMargin(model.terms, position, variable);
      spansConstant ||= isFactor;
      return dropsFirst ? columns.slice(1) : columns;
    });
    const count = coded.reduce((total, { length }) => total * length, 1);
    checkColumnCount(columns.length + count, model.path);
    if (count === 0) constantTerms.push(term.map((variable) => model.inputs[variable].label).join(":"));
    else columns.push(...coded.reduce((fast, slow) => slow.flatMap((b) => fast.map((a) => product(a, b)))));
  });
  return { columns, known, constantTerms };
}

export function designOf(inputs: Inputs, model: Model, where: Rows): Design {
  return model.kind === "strata"
    ? strataDesign(model, findStrata(inputs, model.inputs, where))
    : formulaDesign(inputs, model, where);
}

/** The first list's columns, then those of the second that are not among them. */
export function uniteColumns(first: readonly DesignColumn[], second: readonly DesignColumn[]): DesignColumn[] {
  const present = new Set(first.map(({ expression }) => expression));
  return [...first, ...second.filter(({ expression }) => !present.has(expression))];
}

/** Writes a column, with 0 in the rows that take no part. */
export function writeColumn(out: Float64Array, column: DesignColumn, { active }: Rows): void {
  out.fill(0);
  for (let at = 0; at < active.length; at++) out[active[at]] = 1;
  column.multiplyInto(out);
}
