// Expands the right side of an R formula into terms, in R's order.
import { type BlipwiseError, errorAt, type Path, quote } from "../errors";
import { LIMITS } from "../limits";
import { type Expression, parseExpression, print } from "./expression";
import type { Formula } from "./types";

export interface Terms {
  intercept: boolean;
  /** In order of first appearance. */
  variables: Expression[];
  /** Each term lists its variables' positions, rising. Main effects come first, then pairs, and so on. */
  terms: number[][];
  /** Such as `x^2`, which means `x`. */
  idlePowers: string[];
}

type TermSet = Map<string, number[]>;

export function formulaTree(formula: Formula | number, path: Path): Expression {
  return parseExpression(String(formula).replace(/^\s*~/, ""), path, true);
}

export function parseFormula(formula: Formula | number, path: Path, tree = formulaTree(formula, path)): Terms {
  const fail = (problem: string): BlipwiseError =>
    errorAt(
      "invalid-expression",
      path,
      `cannot read the formula ${quote(String(formula).replace(/^\s*~/, ""))}: ${problem}`,
    );
  const idlePowers: string[] = [];
  const variables: Expression[] = [];
  const positions = new Map<string, number>();
  let intercept = true;

  const add = (set: TermSet, term: number[]): TermSet => {
    set.set(term.join(), term);
    if (set.size > LIMITS.modelColumns)
      throw errorAt(
        "limit-exceeded",
        path,
        `the formula has more than ${LIMITS.modelColumns} terms, the limit on a model's columns.`,
      );
    return set;
  };
  const unite = (set: TermSet, more: TermSet): TermSet => [...more.values()].reduce(add, set);
  const cross = (slow: TermSet, fast: TermSet): TermSet => {
    const set: TermSet = new Map();
    for (const a of slow.values())
      for (const b of fast.values())
        add(
          set,
          [...new Set([...a, ...b])].sort((x, y) => x - y),
        );
    return set;
  };

  function expand(part: Expression, added: boolean): TermSet {
    if (part.type === "brackets") return expand(part.inner, added);
    if (part.type === "literal") {
      if (part.value !== 0 && part.value !== 1)
        throw fail(
          `${print(part)} is not a term. Put arithmetic inside I(), and a name with spaces in \`back quotes\`.`,
        );
      intercept = (part.value === 1) === added;
      return new Map();
    }
    if (part.type === "name" || part.type === "call") {
      const label = print(part);
      if (label === ".")
        throw fail('"." is not supported. Leave the formula out to get the main effects of the history.');
      if (!positions.has(label)) positions.set(label, variables.push(part) - 1);
      return add(new Map(), [positions.get(label)!]);
    }
    if (part.type === "unary" && part.operator !== "!") {
      const operand = expand(part.operand, added === (part.operator === "+"));
      return part.operator === "+" ? operand : new Map();
    }
    if (part.type === "unary" || !["+", "-", ":", "*", "^"].includes(part.operator))
      throw fail(`${part.operator} is not a formula operator. Write I(${print(part)}).`);
    const left = expand(part.left, added);
    if (part.operator === "^") {
      const power = part.right.type === "literal" ? part.right.value : null;
      if (typeof power !== "number" || !Number.isInteger(power) || power < 1)
        throw fail("^ takes a whole number, the highest order of interaction. For a power, use I().");
      if (left.size === 1 && power > 1) idlePowers.push(print(part));
      let set = left;
      for (let order = 1; order < Math.min(power, left.size); order++) set = cross(left, set);
      return set;
    }
    const right = expand(part.right, added !== (part.operator === "-"));
    if (part.operator === "+") return unite(left, right);
    if (part.operator === "-") return new Map([...left].filter(([key]) => !right.has(key)));
    if (left.size === 0 || right.size === 0)
      throw fail(`${part.operator} needs a column on each side. Put arithmetic inside I().`);
    const products = cross(left, right);
    return part.operator === ":" ? products : unite(unite(left, right), products);
  }

  const terms = [...expand(tree, true).values()].sort((a, b) => a.length - b.length);
  const kept = [...new Set(terms.flat())].sort((a, b) => a - b);
  return {
    intercept,
    variables: kept.map((at) => variables[at]),
    terms: terms.map((term) => term.map((at) => kept.indexOf(at))),
    idlePowers,
  };
}
