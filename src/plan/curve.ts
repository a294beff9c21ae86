// The arguments of ns() and poly() in a formula.
import { type BlipwiseError, errorAt, type Path, quote, shorten } from "../errors";
import { everyPart, type Expression, print } from "./expression";
import { CURVES, curveOutOfPlace } from "./foreign-functions";

/** `size` is the number of columns asked for. */
export type Curve =
  { kind: "ns"; size: number; knots?: number[]; ends?: number[] } | { kind: "poly"; size: number; raw: boolean };

type Call = Extract<Expression, { type: "call" }>;
type Fail = (problem: string) => BlipwiseError;

/** A column's expression nests this deep, and must stay within the limit on depth. */
const MOST_COLUMNS = 50;

const ARGUMENTS = new Map([
  ["ns", { keys: ["x", "df", "knots", "Boundary.knots"], example: "ns(x, 3) or ns(x, knots = c(40, 60))" }],
  ["poly", { keys: ["x", "degree", "raw"], example: "poly(x, 2) or poly(x, degree = 2, raw = TRUE)" }],
]);

const isCurve = (part: Expression): part is Call => part.type === "call" && CURVES.includes(part.name);

/** Only the first two arguments may go without a name. */
function matchArguments({ name, inputs, keys: written }: Call, fail: Fail): Map<string, Expression> {
  const { keys } = ARGUMENTS.get(name)!;
  const unnamed = keys.slice(0, 2).filter((key) => !written?.includes(key));
  const matched = new Map<string, Expression>();
  inputs.forEach((input, at) => {
    const key = written?.[at] || unnamed.shift();
    if (key === undefined) throw fail(`it takes one column, and ${quote(print(input))} is an argument too many.`);
    if (!keys.includes(key)) throw fail(`it has no argument ${quote(key)}, only ${keys.join(", ")}.`);
    if (matched.has(key)) throw fail(`${key} is given twice.`);
    matched.set(key, input);
  });
  if (!matched.has("x")) throw fail("it needs a column.");
  return matched;
}

function numberIn(part: Expression): number {
  if (part.type === "unary" && part.operator === "-") return -numberIn(part.operand);
  return part.type === "literal" && typeof part.value === "number" ? part.value : NaN;
}

function risingNumbers(part: Expression | undefined, key: string, fail: Fail): number[] | undefined {
  if (!part) return undefined;
  const numbers = (part.type === "call" && part.name === "c" ? part.inputs : [part]).map(numberIn);
  if (numbers.some(Number.isNaN)) throw fail(`${key} must be numbers.`);
  return numbers.sort((a, b) => a - b);
}

function readSize(part: Expression | undefined, key: string, fail: Fail): number {
  const size = part ? numberIn(part) : 1;
  if (!Number.isInteger(size) || size < 1 || size > MOST_COLUMNS)
    throw fail(`${key} must be a whole number from 1 to ${MOST_COLUMNS}.`);
  return size;
}

function readSpline(given: Map<string, Expression>, fail: Fail): Curve {
  const knots = risingNumbers(given.get("knots"), "knots", fail);
  const ends = risingNumbers(given.get("Boundary.knots"), "Boundary.knots", fail);
  if (ends && (ends.length !== 2 || ends[0] === ends[1])) throw fail("Boundary.knots must be two different numbers.");
  if (knots && given.has("df")) throw fail("give df or knots, not both.");
  if (knots && knots.length >= MOST_COLUMNS) throw fail(`it takes at most ${MOST_COLUMNS - 1} knots.`);
  return { kind: "ns", size: knots ? knots.length + 1 : readSize(given.get("df"), "df", fail), knots, ends };
}

function readPolynomial(given: Map<string, Expression>, fail: Fail): Curve {
  const raw = given.has("raw") ? print(given.get("raw")!) : "FALSE";
  if (!/^(T|TRUE|F|FALSE)$/.test(raw)) throw fail("raw must be TRUE or FALSE.");
  return { kind: "poly", size: readSize(given.get("degree"), "degree", fail), raw: raw[0] === "T" };
}

/** Gives nothing for a variable that is no curve, and refuses a curve inside anything else. */
export function readCurve(variable: Expression, path: Path): { curve: Curve; inside: Expression } | undefined {
  if (variable.type !== "call") return undefined;
  const refuse: Fail = (problem) =>
    errorAt("invalid-expression", path, `cannot read ${shorten(print(variable))}: ${problem}`);
  const nested = everyPart(variable).slice(1).find(isCurve);
  if (nested) throw refuse(curveOutOfPlace(nested.name));
  if (!CURVES.includes(variable.name)) return undefined;
  const fail: Fail = (problem) => refuse(`${problem} Write it as in ${ARGUMENTS.get(variable.name)!.example}.`);
  const given = matchArguments(variable, fail);
  return { curve: (variable.name === "ns" ? readSpline : readPolynomial)(given, fail), inside: given.get("x")! };
}
