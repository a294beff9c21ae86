// Whatever the input, the outcome is a result or our own error.
import { gzipSync } from "node:zlib";
import * as arrow from "apache-arrow";
import fc from "fast-check";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, test } from "vitest";
import { BlipwiseError, fit, predict, readTable, simulate } from "../../src/index";
import { parseExpression, print } from "../../src/plan/expression";
import { METHODS } from "../../src/methods/index";
import { parsePlanText } from "../../src/plan/text";
import { outlineResult } from "../../src/report/result-outline";
import { loadCase, withStage } from "../support/helpers";

const { rows: all, plan } = await loadCase("regimes-responders-q-learning");
const rows = all.slice(0, 80);

/** Checks every input, and that enough of them get past the parser for the check to mean something. */
async function survives(arbitrary, work, numRuns, leastAccepted = 1) {
  let accepted = 0;
  await fc.assert(
    fc.asyncProperty(arbitrary, async (input) => {
      try {
        const result = await work(input);
        if (result !== undefined) expect(JSON.parse(JSON.stringify(result))).toStrictEqual(result);
        accepted++;
      } catch (error) {
        if (!(error instanceof BlipwiseError)) throw error;
      }
    }),
    { numRuns },
  );
  expect(accepted).toBeGreaterThanOrEqual(leastAccepted);
}

const soup = (...pieces) =>
  fc
    .array(
      fc.oneof({ weight: 12, arbitrary: fc.constantFrom(...pieces) }, fc.string({ unit: "binary", maxLength: 2 })),
      { maxLength: 30 },
    )
    .map((parts) => parts.join(""));
const { wellFormed } = fc.letrec((tie) => ({
  wellFormed: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom("q1", "slope1", "q1", "site", "a1", "q2", "0", "1", "2", "1e300", "NA", "TRUE", '"switch"'),
    fc
      .tuple(tie("wellFormed"), fc.constantFrom(..."+ - * / ^ : > == & | %in%".split(" ")), tie("wellFormed"))
      .map((parts) => parts.join(" ")),
    fc
      .tuple(
        fc.constantFrom("", "-", "!", "I", "log", "exp", "factor", "is.na", "ifelse", "pmin", "as.numeric"),
        fc.array(tie("wellFormed"), { minLength: 1, maxLength: 3 }),
      )
      .map(([name, inputs]) => `${name}(${inputs.join()})`),
  ),
}));
const text = fc.oneof(
  wellFormed,
  soup(
    "q1",
    "a1",
    "(",
    ")",
    "+",
    "*",
    ":",
    "^",
    "`",
    '"',
    "\\",
    "I(",
    "log(",
    ",",
    "1",
    ".",
    "~",
    " ",
    "-",
    "!",
    "__proto__",
  ),
  fc.string(),
);

test("expressions", () => {
  const places = [
    (outcome) => ({ ...plan, outcome: `score + (${outcome})` }),
    (eligible) => withStage(plan, 1, { eligible }),
    (entry) => ({ ...plan, method: "ipw", regimes: { own: [1, entry] } }),
  ];
  return survives(
    fc.tuple(text, fc.constantFrom(...places)),
    ([written, place]) => fit(rows, place(written)),
    2000,
    100,
  );
});

test("formulas", () =>
  survives(
    fc.tuple(text, fc.constantFrom("baseline", "blip", "propensity"), fc.constantFrom(...METHODS)),
    ([written, key, method]) =>
      fit(rows, { ...withStage(plan, 1, { [key]: written }), method, folds: 0, search: { effort: 0.1 } }),
    2000,
    100,
  ));

test("a printed expression reads back the same", () =>
  survives(
    text,
    (written) => {
      const expression = parseExpression(written, []);
      expect(parseExpression(print(expression), [])).toEqual(expression);
    },
    2000,
    100,
  ));

test("plans", () => {
  const keys = [
    "method",
    "outcome",
    "stages",
    "define",
    "regimes",
    "reference",
    "history",
    "by",
    "sensitivity",
    "search",
    "level",
    "seed",
    "weights",
    "counts",
    "cluster",
    "missing",
    "truncate",
    "long",
    "__proto__",
  ];
  const stageKeys = [
    "treatment",
    "levels",
    "covariates",
    "strata",
    "share",
    "feasible",
    "rule",
    "retention",
    "times",
    "baseline",
  ];
  const word = fc.constantFrom("q1", "site", "a1", "weight", "cells", "switch", "slope1", 0, 1, true);
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    word,
    fc.array(word, { maxLength: 3 }),
    fc.dictionary(
      fc.constantFrom("above", "linear", "id", "time", "switch", "own"),
      fc.oneof(word, fc.array(word, { maxLength: 2 })),
    ),
  );
  const changes = (names) => fc.dictionary(fc.constantFrom(...names), value, { maxKeys: 1 });
  return survives(
    fc.tuple(fc.constantFrom(...METHODS), changes(keys), changes(stageKeys)),
    ([method, top, stage]) => fit(rows, { ...withStage(plan, 0, stage), method, bootstrap: 3, folds: 2, ...top }),
    3000,
    200,
  );
});

test("plan text", () =>
  survives(
    soup(
      "method: ",
      "ipw",
      "\n",
      "  ",
      "- ",
      "[",
      "]",
      "{",
      "}",
      ":",
      ",",
      "&a ",
      "*a",
      "!",
      "#",
      '"',
      "? ",
      "|",
      "---",
      "<<: ",
    ),
    (written) => void parsePlanText(written, "plan"),
    2000,
    100,
  ));

test("tables as text", () => {
  const table = soup(
    "a",
    "y",
    "0",
    "1",
    "2,5",
    "1.5",
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\n",
    "\r",
    '"',
    "NA",
    "{",
    "[",
    ":",
    "sep=",
    "\ufeff",
  );
  return survives(
    fc.tuple(fc.constantFrom("", "a,y\n0,1\n1,2\n", "a;y\n"), table),
    async (parts) => {
      const read = await readTable(parts.join(""));
      return fit(read, { method: "ipw", outcome: "y", stages: [{ treatment: "a" }], bootstrap: 2 });
    },
    3000,
    20,
  );
});

test("damaged binary files", () => {
  const data = { a: [0, 1, 0, 1], y: [1.5, 2, 3, 4] };
  const files = [
    gzipSync("a,y\n0,1\n1,2\n"),
    arrow.tableToIPC(arrow.tableFromArrays(data), "file"),
    new Uint8Array(
      parquetWriteBuffer({ columnData: Object.entries(data).map(([name, cells]) => ({ name, data: cells })) }),
    ),
  ];
  return survives(
    fc.tuple(fc.constantFrom(...files), fc.nat(), fc.nat(255)),
    async ([file, at, byte]) => void (await readTable(Uint8Array.from(file).with(at % file.length, byte))),
    1500,
    50,
  );
});

test("tiny and degenerate data, through every method", () => {
  const value = fc.constantFrom(0, 1, 0, 1, 0, 1, 2, null);
  const data = fc.array(
    fc.record({ x1: value, a1: fc.nat(1), x2: value, a2: fc.nat(1), y: value, w: fc.constantFrom(0, 1, 1e-9, 1e9) }),
    { minLength: 1, maxLength: 24, size: "max" },
  );
  const stage = (k) =>
    fc.record(
      {
        treatment: fc.constant(`a${k}`),
        covariates: fc.constant([`x${k}`]),
        blip: fc.constant(`x${k}`),
        strata: fc.constant([`x${k}`]),
        eligible: fc.constant(`x${k} < 2`),
        share: fc.constant("both"),
      },
      { requiredKeys: ["treatment"], noNullPrototype: true },
    );
  const options = fc.record(
    {
      history: fc.constantFrom("cells", "models"),
      missing: fc.constant("weight"),
      weights: fc.constant("w"),
      cluster: fc.constant("x2"),
      by: fc.constant(["x1"]),
      estimator: fc.constantFrom("ipwe", "dr"),
    },
    { requiredKeys: [] },
  );
  return survives(
    fc.tuple(data, fc.constantFrom(...METHODS), stage(1), stage(2), options),
    ([subjects, method, first, second, more]) => {
      const result = fit(subjects, {
        method,
        outcome: "y",
        stages: [first, second],
        bootstrap: 9,
        folds: 2,
        search: { effort: 0.1 },
        ...more,
      });
      outlineResult(result);
      if (result.rules) predict(result, subjects.slice(0, 1));
      return result;
    },
    3000,
    300,
  );
});

test("scenarios", () =>
  survives(
    fc.tuple(fc.constantFrom("bernoulli", "poisson", "value"), text),
    ([distribution, written]) => {
      const variables = {
        q1: { normal: { mean: 0, sd: 1 } },
        a1: { bernoulli: 0.5, labels: ["augment", "switch"] },
        last: { [distribution]: written },
      };
      simulate({ variables }, { n: 5 });
    },
    1500,
    50,
  ));
