// A model's columns, named and coded as R's model.matrix does it.
import { errorAt, type Path } from "../errors";
import { LIMITS } from "../limits";
import { print, printOperand } from "../plan/expression";
import type { Level } from "../plan/types";
import type { KnownValues } from "../result/types";
import { curveShapes } from "./curves/shapes";
import type { Input, Inputs } from "./input";
import type { Model } from "./model";
import { multiplyByNumbers, numberSpans, pooledFactor } from "./pieces";
import { findStrata, indicatorText, labelOf, type Rows, type Strata, stratumName } from "./strata";

export const INTERCEPT = "(Intercept)";

export interface DesignColumn {
  name: string;
  /** The formula's term that it belongs to. */
  term: string;
  /** Computes the column from data as written. */
  expression: string;
  /** For people, where `expression` spells out a spline or a polynomial. */
  brief?: string;
  /** The categories or knots that it stands for, which stages must agree on to share a coefficient. */
  categories: string;
  /** Multiplies the column into `out`, which is indexed as `Rows.rows` is. */
  multiplyInto(out: Float64Array): void;
}

export interface Design {
  columns: DesignColumn[];
  known: KnownValues[];
  /** Terms and columns that are left out because a factor has one level, or a curve too few values or knots. */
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
    brief: (fast.brief ?? slow.brief) && `${fast.brief ?? fast.expression} * ${slow.brief ?? slow.expression}`,
    categories: [fast.categories, slow.categories].filter(Boolean).join(),
    multiplyInto: (out) => [fast, slow].forEach((part) => part.multiplyInto(out)),
  };
}

/** All the columns of one of a formula's variables. */
interface Coding {
  isFactor: boolean;
  columns: DesignColumn[];
  known?: KnownValues;
  /** The names of the columns that a curve was asked for and cannot have. */
  lost?: string[];
}

function codeNumber(inputs: Inputs, input: Input, where: Rows): Coding {
  const { label } = input;
  const spans = numberSpans(inputs, input, where);
  const multiplyInto = (out: Float64Array): void => multiplyByNumbers(out, spans);
  return {
    isFactor: false,
    columns: [{ name: label, term: label, expression: printOperand(input.expression), categories: "", multiplyInto }],
  };
}

function codeCurve(inputs: Inputs, input: Input, where: Rows): Coding {
  const { label } = input;
  const { size } = input.curve!;
  const names = Array.from({ length: size }, (_, at) => (size === 1 ? label : label + (at + 1)));
  const spans = numberSpans(inputs, input, where);
  const { shapes, signature } = curveShapes(input, spans, where);
  const columns = shapes.map((shape, at): DesignColumn => ({
    name: names[at],
    term: label,
    expression: shape.print(printOperand(input.expression)),
    brief: signature ? names[at] : undefined,
    categories: signature,
    multiplyInto: (out) => multiplyByNumbers(out, spans, shape),
  }));
  return { isFactor: false, columns, lost: columns.length > 0 ? names.slice(columns.length) : [] };
}

function codeFactor(inputs: Inputs, input: Input, where: Rows): Coding {
  const { label } = input;
  const strata = findStrata(inputs, [input], where);
  const columns = strata.values
    .flat()
    .map((level: Level, stratum) =>
      indicator(
        label + labelOf(input, level),
        label,
        level === true ? print(input.expression) : indicatorText(input, level),
        typeof level === "string" ? level : level === true ? "" : String(level),
        strata,
        stratum,
      ),
    );
  return { isFactor: true, columns, known: input.values().type === "text" ? knownValues([input], strata) : undefined };
}

function codeVariable(inputs: Inputs, input: Input, where: Rows): Coding {
  if (input.curve) return codeCurve(inputs, input, where);
  if (!input.pieces)
    return (inputs.clean(input).type === "number" && !input.levels ? codeNumber : codeFactor)(inputs, input, where);
  const columns = pooledFactor(inputs, input, where)?.map(({ level, multiplyInto }): DesignColumn => ({
    name: input.label + level,
    term: input.label,
    expression: `(${indicatorText(input, level)})`,
    categories: level,
    multiplyInto,
  }));
  return columns ? { isFactor: true, columns } : codeNumber(inputs, input, where);
}

function formulaDesign(inputs: Inputs, model: Model, where: Rows): Design {
  const parts = model.inputs.map((input) => codeVariable(inputs, input, where));
  const known = parts.flatMap((part) => part.known ?? []);
  const columns: DesignColumn[] = model.intercept
    ? [{ name: INTERCEPT, term: INTERCEPT, expression: "1", categories: "", multiplyInto: () => undefined }]
    : [];
  const constantTerms = parts.flatMap(({ lost }) => lost ?? []);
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
  out.fill(active.length === out.length ? 1 : 0);
  if (active.length < out.length) for (let at = 0; at < active.length; at++) out[active[at]] = 1;
  column.multiplyInto(out);
}
