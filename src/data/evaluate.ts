// Evaluates an expression on whole columns. Call inside a WebAssembly scope: exp, log and ^ come from the kernels.
import { type BlipwiseError, errorAt, type Path, quote, quoteAll, shorten, suggest, type Warning } from "../errors";
import { COMPARISONS, type Expression, print } from "../plan/expression";
import type { Level } from "../plan/types";
import { inDays, onMoments, shiftDates } from "./date-arithmetic";
import { dateColumn, holdsDates, strayDateRow } from "./dates";
import { otherMark, parseNumber } from "./numbers";
import { applyFunction, applyOperator, chooseRows, ONE_ARGUMENT_FUNCTIONS } from "./operators";
import {
  describeRow,
  foldCase,
  isMissing,
  lengthOf,
  levelLabel,
  numbersLabelled,
  type NumberValues,
  pick,
  type Table,
  type TextValues,
  valueAt,
  type Values,
} from "./table";

export interface Environment {
  rows: Pick<Table, "rowCount" | "lines" | "subjects">;
  lookUp(name: string, path: Path): Values;
  warn?(warning: Warning): void;
}

type Call = Extract<Expression, { type: "call" }>;
type Binary = Extract<Expression, { type: "binary" }>;

const FUNCTIONS = [
  ...ONE_ARGUMENT_FUNCTIONS.keys(),
  "pmin",
  "pmax",
  "min",
  "max",
  "ifelse",
  "is.na",
  "I",
  "factor",
  "as.numeric",
];

const EXTREME = /^p?(min|max)$/;

const number = (values: Float64Array): NumberValues => ({ type: "number", values });
const logical = (values: Float64Array): NumberValues => ({ type: "logical", values });
const allMissing = (column: Values): boolean =>
  column.type === "text" ? column.codes.every((code) => code < 0) : column.values.every(Number.isNaN);

const ZERO = Float64Array.of(0);

/** Whether a part's values are its own, so that the next step may write over them. A new array costs more than the arithmetic. */
function isTemporary(part: Expression): boolean {
  if (part.type === "brackets") return isTemporary(part.inner);
  if (part.type === "call") return ONE_ARGUMENT_FUNCTIONS.has(part.name) || EXTREME.test(part.name);
  return part.type === "binary" || (part.type === "unary" && part.operator !== "+");
}

function markMissing(column: Values): Float64Array {
  const out = new Float64Array(lengthOf(column));
  for (let row = 0; row < out.length; row++) out[row] = +isMissing(column, row);
  return out;
}

function textFrom(rowCount: number, levelOf: (row: number) => Level | null): TextValues {
  const known = new Map<Level, number>();
  const codes = new Int32Array(rowCount);
  for (let row = 0; row < rowCount; row++) {
    const level = levelOf(row);
    if (level !== null && !known.has(level)) known.set(level, known.size);
    codes[row] = level === null ? -1 : known.get(level)!;
  }
  return { type: "text", codes, levels: [...known.keys()].map(levelLabel) };
}

/** Words that were taken for missing numbers, such as None, are categories here. */
function asFactor(input: Values): TextValues {
  if (input.type === "text" && input.ordered) return input;
  const written = input.type === "text" ? undefined : input.written;
  return textFrom(lengthOf(input), (row) => valueAt(input, row) ?? (written ? valueAt(written, row) : null));
}

function adviceOnText(column: TextValues, label: string, row: number): string {
  if (holdsDates(column)) return `Subtract another date to get days, as in ${label} - start.`;
  if (column.strayRow === undefined) return 'Compare text with a label, as in x == "yes".';
  const mark = otherMark(column.decimal ?? ".");
  if (Number.isNaN(parseNumber(column.levels[column.codes[row]], mark)))
    return `Correct it or leave the cell empty; if these are categories, use factor(${label}).`;
  return `The decimal mark was taken to be "${otherMark(mark)}". Correct the cell, or give --decimal ${mark} (the option "decimal" of readTable).`;
}

/** The error for text where a number is needed. It names the column, the row and the value. */
export function notNumeric(column: TextValues, label: string, rows: Environment["rows"], path: Path): BlipwiseError {
  const strayDate = holdsDates(column) ? -1 : strayDateRow(column);
  if (strayDate >= 0)
    return errorAt(
      "invalid-value",
      path,
      `${label} holds dates, but ${quote(valueAt(column, strayDate))} in ${describeRow(rows, strayDate)} is not one. Correct it or leave the cell empty.`,
    );
  const row =
    column.strayRow ??
    Math.max(
      0,
      column.codes.findIndex((code) => code >= 0),
    );
  return errorAt(
    "invalid-value",
    path,
    `${label} must be numeric here, but ${describeRow(rows, row)} holds ${quote(valueAt(column, row))}. ${adviceOnText(column, label, row)}`,
  );
}

class Evaluation {
  private readonly rowCount: number;

  constructor(
    private readonly environment: Environment,
    private readonly path: Path,
  ) {
    this.rowCount = environment.rows.rowCount;
  }

  private fail(problem: string): BlipwiseError {
    return errorAt("invalid-expression", this.path, problem);
  }

  private numbers(part: Expression, values = this.visit(part)): Float64Array {
    if (values.type !== "text") return values.values;
    if (part.type === "literal")
      throw this.fail(
        `${print(part)} is text, where a number is needed. A column name with spaces needs \`back quotes\`.`,
      );
    if (allMissing(values)) return new Float64Array(this.rowCount).fill(NaN);
    throw notNumeric(values, shorten(print(part)), this.environment.rows, this.path);
  }

  /** As `visit`, but a number that is written out stays one value. */
  private operand(part: Expression): Values {
    return part.type === "literal" && typeof part.value === "number"
      ? number(Float64Array.of(part.value))
      : this.visit(part);
  }

  /** The values of an operand, for every row. */
  private spread(part: Expression, values: Values): Values {
    return lengthOf(values) === this.rowCount ? values : this.visit(part);
  }

  private roomFor(part: Expression, values: Float64Array): Float64Array {
    return isTemporary(part) ? values : new Float64Array(this.rowCount);
  }

  /** Where text is compared with numbers, its labels must be numbers in quotes. */
  private labelsAsNumbers(part: Expression, values: Values): Float64Array {
    if (values.type !== "text") return values.values;
    const parsed = values.levels.map((level) => parseNumber(level, "."));
    return parsed.some(Number.isNaN) ? this.numbers(part, values) : pick(parsed, values.codes);
  }

  private onMoments(inputs: Values[], work: (moments: Float64Array[]) => Float64Array): Float64Array {
    return onMoments(inputs, work, this.environment.rows, this.path);
  }

  /** Gives nothing unless the operator has a meaning for these dates. */
  private withDates(operator: string, a: Values, b: Values): Values | undefined {
    const [isFirst, isSecond] = [holdsDates(a), holdsDates(b)];
    if (!isFirst && !isSecond) return undefined;
    const [dates, other] = isFirst ? [a, b] : [b, a];
    const compares = COMPARISONS.includes(operator);
    if ((compares || operator === "-") && allMissing(other))
      return (compares ? logical : number)(new Float64Array(this.rowCount).fill(NaN));
    if (isFirst && isSecond) {
      if (!compares && operator !== "-") return undefined;
      const values = this.onMoments([a, b], ([left, right]) => applyOperator(operator, left, right));
      return compares ? logical(values) : number(inDays(values));
    }
    if (other.type === "text" || !(operator === "+" || (operator === "-" && isFirst))) return undefined;
    return shiftDates(
      this.onMoments([dates], ([moments]) => moments),
      other.values,
      operator === "+" ? 1 : -1,
    );
  }

  /** Text matches a number's label, or else the number that it spells. */
  private labelledEquality(part: Expression, numbers: NumberValues, text: TextValues): Float64Array {
    const meanings = text.levels.map((level) => {
      const labelled = numbersLabelled(numbers, level);
      return labelled.length > 0 ? labelled : [parseNumber(level, ".")].filter((value) => !Number.isNaN(value));
    });
    if (text.levels.length === 1 && meanings[0].length === 0)
      throw errorAt(
        "invalid-value",
        this.path,
        `${shorten(print(part))} has no label ${quote(text.levels[0])}. ${suggest(
          text.levels[0],
          numbers.labels!.map(({ label }) => label),
        )}`,
      );
    return numbers.values.map((value, row) =>
      Number.isNaN(value) || text.codes[row] < 0 ? NaN : +meanings[text.codes[row]].includes(value),
    );
  }

  private equality(left: Expression, right: Expression, a: Values, b: Values): Float64Array {
    if (a.type !== "text" && a.labels?.length && b.type === "text") return this.labelledEquality(left, a, b);
    if (b.type !== "text" && b.labels?.length && a.type === "text") return this.labelledEquality(right, b, a);
    if (a.type === "text" && b.type === "text") {
      if (left.type === "literal" && right.type !== "literal") return this.equality(right, left, b, a);
      const codeInA = new Map(a.levels.map((level, code) => [foldCase(level), code]));
      const [ownCodes, otherCodes] = [a, b].map(({ levels }) =>
        levels.map((level) => codeInA.get(foldCase(level)) ?? -2),
      );
      if (right.type === "literal" && otherCodes[0] < 0) {
        this.environment.warn?.({
          code: "unknown-label",
          message: `${shorten(print(left))} is never ${print(right)}; its values are ${quoteAll(a.levels)}.`,
        });
      }
      return applyOperator("==", pick(ownCodes, a.codes), pick(otherCodes, b.codes));
    }
    if (allMissing(a) || allMissing(b)) return new Float64Array(this.rowCount).fill(NaN);
    if (a.type === "logical" && right.type === "literal" && /^(true|false)$/i.test(String(right.value))) {
      return a.values.map((value) => (/^t/i.test(String(right.value)) ? value : 1 - value));
    }
    return applyOperator("==", this.labelsAsNumbers(left, a), this.labelsAsNumbers(right, b));
  }

  private membership(left: Expression, right: Expression): Values {
    const values = this.visit(left);
    const found = new Float64Array(this.rowCount);
    for (const choice of right.type === "call" && right.name === "c" ? right.inputs : [right]) {
      const hits = this.equality(left, choice, values, this.visit(choice));
      for (let row = 0; row < found.length; row++) if (hits[row] === 1) found[row] = 1;
    }
    return logical(found);
  }

  /** Gives nothing unless the operator has a meaning for this text. */
  private withText({ operator, left, right }: Binary, a: Values, b: Values): Values | undefined {
    const dated = this.withDates(operator, a, b);
    if (dated || (operator !== "==" && operator !== "!=")) return dated;
    const equal = this.equality(left, right, a, b);
    return logical(operator === "==" ? equal : applyOperator("==", equal, ZERO, equal));
  }

  private binary(part: Binary): Values {
    const { operator, left, right } = part;
    if (operator === ":") throw this.fail('":" belongs in formulas. To multiply, write *.');
    if (operator === "%in%") return this.membership(left, right);
    const a = this.operand(left);
    const b = this.operand(right);
    const hasText = a.type === "text" || b.type === "text";
    const fromText = hasText && this.withText(part, this.spread(left, a), this.spread(right, b));
    if (fromText) return fromText;
    const [x, y] = [this.numbers(left, a), this.numbers(right, b)];
    const values = applyOperator(operator, x, y, isTemporary(left) ? x : this.roomFor(right, y));
    return COMPARISONS.includes(operator) || "&|".includes(operator[0]) ? logical(values) : number(values);
  }

  private extreme({ name, inputs }: Call): Values {
    if (inputs.length < 2)
      throw this.fail(`${name}() works row by row, so it needs two or more arguments; it cannot summarise a column.`);
    const extremeOf = (columns: Float64Array[]): Float64Array => {
      const out = this.roomFor(inputs[0], columns[0]);
      return columns.reduce((a, b) => applyOperator(name.slice(-3), a, b, out));
    };
    const columns = inputs.map((input) => this.operand(input));
    if (columns.every(holdsDates)) return dateColumn(this.onMoments(columns, extremeOf));
    return number(extremeOf(inputs.map((input, at) => this.numbers(input, columns[at]))));
  }

  private ifElse(inputs: Expression[]): Values {
    const test = this.numbers(inputs[0]);
    const yes = this.visit(inputs[1]);
    const no = this.visit(inputs[2]);
    if (
      [yes, no].every((branch) => (branch.type === "text" ? branch.strayRow === undefined : allMissing(branch))) &&
      (yes.type === "text" || no.type === "text")
    ) {
      return textFrom(this.rowCount, (row) => (Number.isNaN(test[row]) ? null : valueAt(test[row] ? yes : no, row)));
    }
    const values = chooseRows(test, this.numbers(inputs[1], yes), this.numbers(inputs[2], no));
    return yes.type === "logical" && no.type === "logical" ? logical(values) : number(values);
  }

  private call(part: Call): Values {
    const { name, inputs } = part;
    if (!FUNCTIONS.includes(name)) throw this.fail(`there is no function ${quote(name)}. ${suggest(name, FUNCTIONS)}`);
    if (EXTREME.test(name)) return this.extreme(part);
    const expected = name === "ifelse" ? 3 : 1;
    if (inputs.length !== expected)
      throw this.fail(`${name}() takes ${expected === 1 ? "one argument" : "three arguments"}, not ${inputs.length}.`);
    if (name === "ifelse") return this.ifElse(inputs);
    const input = this.visit(inputs[0]);
    switch (name) {
      case "I":
        return input;
      case "is.na":
        return logical(markMissing(input));
      case "factor":
        return asFactor(input);
      case "as.numeric":
        if (holdsDates(input)) return number(inDays(this.onMoments([input], ([moments]) => moments)));
        return number(
          input.type === "text"
            ? pick(
                input.levels.map((level) => parseNumber(level, input.decimal ?? ".")),
                input.codes,
              )
            : input.values,
        );
    }
    const values = this.numbers(inputs[0], input);
    return number(applyFunction(ONE_ARGUMENT_FUNCTIONS.get(name)!, values, this.roomFor(inputs[0], values)));
  }

  visit(part: Expression): Values {
    switch (part.type) {
      case "literal":
        if (typeof part.value === "string")
          return { type: "text", codes: new Int32Array(this.rowCount), levels: [part.value] };
        return (typeof part.value === "number" ? number : logical)(
          new Float64Array(this.rowCount).fill(Number(part.value ?? NaN)),
        );
      case "name":
        return this.environment.lookUp(part.name, this.path);
      case "brackets":
        return this.visit(part.inner);
      case "unary": {
        const values = this.numbers(part.operand);
        if (part.operator === "+") return number(values);
        const out = this.roomFor(part.operand, values);
        return part.operator === "!"
          ? logical(applyOperator("==", values, ZERO, out))
          : number(applyOperator("-", ZERO, values, out));
      }
      case "binary":
        return this.binary(part);
      case "call":
        return this.call(part);
    }
  }
}

export function evaluate(root: Expression, environment: Environment, path: Path): Values {
  return new Evaluation(environment, path).visit(root);
}

export function evaluateNumbers(expression: Expression, environment: Environment, path: Path): Float64Array {
  const values = evaluate(expression, environment, path);
  if (values.type === "text") throw notNumeric(values, shorten(print(expression)), environment.rows, path);
  return values.values;
}
