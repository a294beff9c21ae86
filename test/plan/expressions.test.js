import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scoped } from "../../bindings/instance";
import { evaluate } from "../../src/data/evaluate";
import { Scope } from "../../src/data/scope";
import { valueAt } from "../../src/data/table";
import { toTable } from "../../src/data/to-table";
import { fit, simulate, toRows } from "../../src/index";
import { parseExpression } from "../../src/plan/expression";
import { expectRefusal, fixture } from "../support/helpers";

const table = toTable({ x: [1, 4, null], "a b": [2, 2, 2], "d.e": [0, 1, 1], word: ["yes", "it's", null] });

function run(text) {
  const values = scoped(() => evaluate(parseExpression(text, []), new Scope(table), []));
  return [0, 1, 2].map((row) => valueAt(values, row));
}

test.each([
  ["-2^2", -4],
  ["2^3^2", 512],
  ["2^-1", 0.5],
  ["7 - 2 - 1", 4],
  ["8 / 2 / 2", 2],
  ["1 + 2 * 3", 7],
  ["!1 > 2", true],
  ["!0 & 0", false],
  ["1 | 0 & 0", true],
  ["NA & FALSE", false],
  ["NA | TRUE", true],
  ["NA && TRUE", null],
  ["TRUE + TRUE", 2],
  ["round(2.5) + round(-1.5)", 0],
  ["1e2 + .5 + 1L", 101.5],
])("%s is %s, as in R", (text, value) => expect(run(text)[0]).toBe(value));

test.each([
  ["sqrt(x) * `a b` + d.e", [2, 5, null]],
  ["pmax(x, 2, d.e) - min(x, 3)", [1, 1, null]],
  ["ifelse(d.e == 1, 5, x)", [1, 5, 5]],
  ["ifelse(x > 2, 1, 0)", [0, 1, null]],
  ["ifelse(is.na(x), 'none', word)", ["yes", "it's", "none"]],
  ['word != "it\'s"', [true, false, null]],
  ["x %in% c(4, 5)", [false, true, false]],
  ["exp(log(1)) + abs(-x)", [2, 5, null]],
])("%s works row by row", (text, values) => expect(run(text)).toEqual(values));

test.each([
  ["max(x)", "row by row"],
  ["x = 1", "write =="],
  ["1 < x < 3", "chained"],
  ["lgo(x)", '"log"'],
  ["(x + 1", "ends too early"],
  ["x +* 2", '"*"'],
  ["'open", "closing"],
  ["constructor(x)", "no function"],
  ["ifelse(x, 1)", "three arguments"],
])("%s is refused", (text, part) => expectRefusal(() => run(text), "invalid-expression", part));

const uniform = { uniform: { min: 0, max: 1 } };
const variables = {
  f: { categorical: [0.3, 0.3, 0.4], labels: ["c", "a", "b"] },
  g: { bernoulli: 0.5, labels: ["u", "v"] },
  k: { categorical: [0, 0.3, 0.3, 0.4] },
  x: uniform,
  z: uniform,
  "my var": uniform,
  "d.x": uniform,
  l: uniform,
  a: { bernoulli: 0.5 },
  y: uniform,
};
const rows = toRows(simulate({ variables }, { n: 600 })).map((row) => ({ ...row, l: row.l > 0.5 }));
const termsOf = (blip) =>
  fit(rows, { method: "q-learning", outcome: "y", stages: [{ treatment: "a", baseline: 0, blip }], bootstrap: 0 })
    .estimates.filter(({ kind }) => kind === "blip")
    .map(({ term }) => term);

test.each(JSON.parse(readFileSync(fixture("r-term-names.json"), "utf8")))(
  "the columns of ~ $formula have R's names and order",
  ({ formula, names }) => {
    expect(termsOf(`~ ${formula}`)).toEqual(names);
  },
);

test.each([
  ["y ~ x", "right side"],
  ["x / z", "I(x/z)"],
  ["2 * x", "I()"],
  ["x > 1", "I(x > 1)"],
  ["x^z", "whole number"],
  [".", "main effects"],
])("the formula %s is refused", (formula, part) =>
  expectRefusal(() => termsOf(formula), "invalid-expression", "stage 1 blip", part),
);
