// One parser for expressions and formulas, with R's precedence. Nothing here is ever passed to eval.
import { type BlipwiseError, errorAt, type Path, quote } from "../errors";
import { LIMITS } from "../limits";
import { adviceOnFunction, CURVES, curveOutOfPlace } from "./foreign-functions";
import type { Level } from "./types";

export type Expression =
  | { type: "literal"; value: Level | null }
  | { type: "name"; name: string }
  | { type: "brackets"; inner: Expression }
  | { type: "unary"; operator: string; operand: Expression }
  | { type: "binary"; operator: string; left: Expression; right: Expression }
  /** Only ns() and poly() have `keys`: each input's name, or "" where it has none. */
  | { type: "call"; name: string; inputs: Expression[]; keys?: string[] };

export const COMPARISONS = ["==", "!=", "<", "<=", ">", ">="];

const BINDING = new Map<string, number>([
  ["|", 1],
  ["||", 1],
  ["&", 2],
  ["&&", 2],
  ...COMPARISONS.map((operator): [string, number] => [operator, 4]),
  ["+", 5],
  ["-", 5],
  ["*", 6],
  ["/", 6],
  ["%in%", 7],
  [":", 8],
  ["^", 10],
]);
const UNARY_BINDING = new Map([
  ["!", 3],
  ["-", 9],
  ["+", 9],
]);
const KEYWORDS = new Map<string, Level | null>([
  ["TRUE", true],
  ["FALSE", false],
  ["true", true],
  ["false", false],
  ["NA", null],
]);

/** A chain such as a + b + c is not nested, but it is a deep tree, and must not overflow the stack. */
const MOST_TREE_DEPTH = 1500;

const patternsOf = (name: string): Record<"plainName" | "token", RegExp> => ({
  plainName: new RegExp(`^(?!\\.\\d)${name}$`, "u"),
  token: new RegExp(
    String.raw`((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)L?|(${name})|(["'\x60])|(%in%|[<>=!]=|&&|\|\||[-+*/^:<>!&|(),=])`,
    "uy",
  ),
});
const ASCII_PATTERNS = patternsOf("[A-Za-z._][\\w.]*");
let unicodePatterns: typeof ASCII_PATTERNS | undefined;

/** Those that know every alphabet take milliseconds to compile. */
function patternsFor(text: string): typeof ASCII_PATTERNS {
  if (!/[\x80-\uffff]/.test(text)) return ASCII_PATTERNS;
  return (unicodePatterns ??= patternsOf(String.raw`[\p{L}._][\p{L}\p{M}\p{N}._]*`));
}

const HINTS = new Map([
  ["=", " To compare, write ==."],
  ["~", " Write only the right side of a formula."],
  ["{", " {t} is filled in only in a stage with times."],
]);

interface Token {
  kind: "number" | "name" | "quoted-name" | "string" | "symbol" | "end";
  text: string;
}

const isSymbol = (token: Token | undefined, symbol: string): boolean =>
  token?.kind === "symbol" && token.text === symbol;

function tokenize(text: string, isFormula: boolean, fail: (problem: string) => BlipwiseError): Token[] {
  const tokens: Token[] = [];
  const pattern = patternsFor(text).token;
  /** The function that each open bracket belongs to, or "". */
  const open: string[] = [];
  const namesArgument = (): boolean =>
    CURVES.includes(open.at(-1) ?? "") &&
    tokens.at(-1)?.kind === "name" &&
    (isSymbol(tokens.at(-2), ",") || isSymbol(tokens.at(-2), "("));
  for (let at = 0; at < text.length;) {
    if (/\s/.test(text[at])) {
      at++;
      continue;
    }
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (!match || (match[0] === "=" && !namesArgument()))
      throw fail(`${quote(text[at])} is not expected at character ${at + 1}.${HINTS.get(text[at]) ?? ""}`);
    const [, number, name, mark, symbol] = match;
    at = pattern.lastIndex;
    if (symbol === "(") {
      const called = tokens.at(-1)?.kind === "name" ? tokens.at(-1)!.text : "";
      const advice = CURVES.includes(called) && !isFormula ? curveOutOfPlace(called) : adviceOnFunction(called);
      if (advice) throw fail(advice);
      if (isSymbol(tokens.at(-2), ":") && isSymbol(tokens.at(-3), ":"))
        throw fail(`write ${called}() without the name of a package.`);
      open.push(called);
    } else if (symbol === ")") open.pop();
    if (!mark) {
      tokens.push({ kind: number ? "number" : name ? "name" : "symbol", text: number ?? name ?? symbol });
      continue;
    }
    let quoted = "";
    for (; text[at] !== mark; at++) {
      if (at >= text.length) throw fail(`the closing ${mark} is missing.`);
      quoted += text[at] === "\\" ? (text[++at] ?? "") : text[at];
    }
    at++;
    tokens.push({ kind: mark === "`" ? "quoted-name" : "string", text: quoted });
  }
  tokens.push({ kind: "end", text: "" });
  return tokens;
}

export function parseExpression(text: string, path: Path, isFormula = false): Expression {
  const fail = (problem: string): BlipwiseError =>
    errorAt("invalid-expression", path, `cannot read ${quote(text)}: ${problem}`);
  const tokens = tokenize(text, isFormula, fail);
  let position = 0;
  const symbolAhead = (): string => (tokens[position].kind === "symbol" ? tokens[position].text : "");
  const unexpected = ({ kind, text }: Token): BlipwiseError =>
    fail(
      kind === "end"
        ? "it ends too early; check for a missing value or closing bracket."
        : `${quote(text)} is not expected there. A name with spaces or symbols needs \`back quotes\`.`,
    );
  const expect = (symbol: string): void => {
    if (symbolAhead() !== symbol) throw unexpected(tokens[position]);
    position++;
  };

  function parseOperand(depth: number): Expression {
    const token = tokens[position++];
    if (token.kind === "number") {
      if (!Number.isFinite(Number(token.text))) throw fail(`${quote(token.text)} is too large a number.`);
      return { type: "literal", value: Number(token.text) };
    }
    if (token.kind === "string") return { type: "literal", value: token.text };
    if (token.kind === "quoted-name") return { type: "name", name: token.text };
    if (token.kind === "name" && symbolAhead() === "(") {
      const inputs: Expression[] = [];
      const keys: string[] = [];
      position++;
      while (symbolAhead() !== ")") {
        if (inputs.length > 0) expect(",");
        const isNamed = isSymbol(tokens[position + 1], "=");
        keys.push(isNamed ? tokens[position].text : "");
        if (isNamed) position += 2;
        inputs.push(parse(0, depth + 1));
      }
      position++;
      return keys.some(Boolean)
        ? { type: "call", name: token.text, inputs, keys }
        : { type: "call", name: token.text, inputs };
    }
    if (token.kind === "name")
      return KEYWORDS.has(token.text)
        ? { type: "literal", value: KEYWORDS.get(token.text)! }
        : { type: "name", name: token.text };
    const binding = UNARY_BINDING.get(token.text);
    if (binding) return { type: "unary", operator: token.text, operand: parse(binding, depth + 1) };
    if (token.text !== "(") throw unexpected(token);
    const inner = parse(0, depth + 1);
    expect(")");
    return { type: "brackets", inner };
  }

  function parse(weakest: number, depth: number): Expression {
    if (depth > LIMITS.expressionDepth)
      throw errorAt("limit-exceeded", path, `the expression's depth is above the limit of ${LIMITS.expressionDepth}.`);
    let left = parseOperand(depth);
    for (let compared = false; ;) {
      const operator = symbolAhead();
      const binding = BINDING.get(operator);
      if (!binding || binding < weakest) return left;
      if (compared && COMPARISONS.includes(operator)) throw fail("comparisons cannot be chained; join them with &.");
      compared = COMPARISONS.includes(operator);
      position++;
      left = { type: "binary", operator, left, right: parse(operator === "^" ? binding : binding + 1, depth + 1) };
    }
  }

  const expression = parse(0, 0);
  if (tokens[position].kind !== "end") throw unexpected(tokens[position]);
  if (tokens.length <= MOST_TREE_DEPTH) return expression;
  for (let level = [expression], depth = 0; level.length > 0; level = level.flatMap(partsOf)) {
    if (++depth > MOST_TREE_DEPTH)
      throw errorAt("limit-exceeded", path, `more than ${MOST_TREE_DEPTH} terms in a row are above the limit.`);
  }
  return expression;
}

export function partsOf(expression: Expression): Expression[] {
  switch (expression.type) {
    case "brackets":
      return [expression.inner];
    case "unary":
      return [expression.operand];
    case "binary":
      return [expression.left, expression.right];
    case "call":
      return expression.inputs;
    default:
      return [];
  }
}

/** The expression and everything inside it, left to right. */
export function everyPart(expression: Expression): Expression[] {
  const found: Expression[] = [];
  for (const waiting = [expression]; waiting.length > 0;) {
    const next = waiting.pop()!;
    found.push(next);
    const parts = partsOf(next);
    for (let at = parts.length - 1; at >= 0; at--) waiting.push(parts[at]);
  }
  return found;
}

export function namesIn(expression: Expression): string[] {
  if (expression.type === "name") return [expression.name];
  return [...new Set(everyPart(expression).flatMap((part) => (part.type === "name" ? part.name : [])))];
}

/** Replaces names. `replace` also sees what the name is directly part of. */
export function substitute(
  expression: Expression,
  replace: (name: string, parent?: Expression) => Expression | undefined,
  parent?: Expression,
): Expression {
  const inside = (part: Expression): Expression => substitute(part, replace, expression);
  switch (expression.type) {
    case "name":
      return replace(expression.name, parent) ?? expression;
    case "brackets":
      return { ...expression, inner: inside(expression.inner) };
    case "unary":
      return { ...expression, operand: inside(expression.operand) };
    case "binary":
      return { ...expression, left: substitute(expression.left, replace, expression), right: inside(expression.right) };
    case "call":
      return { ...expression, inputs: expression.inputs.map(inside) };
    default:
      return expression;
  }
}

const enclose = (text: string, mark: string): string =>
  mark + text.replaceAll("\\", "\\\\").replaceAll(mark, `\\${mark}`) + mark;

export function printName(name: string): string {
  return patternsFor(name).plainName.test(name) && !KEYWORDS.has(name) ? name : enclose(name, "`");
}

export function printLiteral(value: Level | null): string {
  if (typeof value === "string") return enclose(value, '"');
  return value === null ? "NA" : typeof value === "boolean" ? String(value).toUpperCase() : String(value);
}

/** Spaced as R prints it, which is how terms get R's names. Parsing the text gives the expression back. */
export function print(expression: Expression): string {
  switch (expression.type) {
    case "literal":
      return printLiteral(expression.value);
    case "name":
      return printName(expression.name);
    case "brackets":
      return `(${print(expression.inner)})`;
    case "unary":
      return expression.operator + print(expression.operand);
    case "binary": {
      const space = "^/:".includes(expression.operator) ? "" : " ";
      return print(expression.left) + space + expression.operator + space + print(expression.right);
    }
    case "call": {
      const { name, inputs, keys } = expression;
      return `${name}(${inputs.map((input, at) => (keys?.[at] ? `${keys[at]} = ` : "") + print(input)).join(", ")})`;
    }
  }
}

/** Printed so that it can stand beside any operator. */
export function printOperand(expression: Expression): string {
  return expression.type === "binary" || expression.type === "unary" ? `(${print(expression)})` : print(expression);
}
