import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { fit, readTable } from "../../src/index";
import { expectRefusal, loadCase, toCsv, withStage } from "../support/helpers";

const { rows, plan } = await loadCase("regimes-a-learning");
const first = (changes) => withStage(plan, 0, changes);
const edit = (at, changes) => rows.with(at, { ...rows[at], ...changes });
const add = (columns) => rows.map((row, at) => ({ ...row, ...columns(row, at) }));

test.each([
  ["a plan key", { ...plan, boostrap: 1 }, "invalid-plan", '"boostrap"', '"bootstrap"'],
  ["a stage key", first({ covariate: [] }), "invalid-plan", "stage 1", '"covariate"', '"covariates"'],
  [
    "a key deep inside",
    { ...plan, method: "value-search", search: { efort: 2 } },
    "invalid-plan",
    '"efort"',
    '"effort"',
  ],
  ["a method", { ...plan, method: "q-lerning" }, "invalid-plan", '"q-lerning"', 'mean "q-learning"'],
  ["a column", first({ blip: "x1l" }), "unknown-column", "stage 1 blip", '"x1l"', '"x11"'],
  ["definitions out of order", { ...plan, define: { b: "c + 1", c: "x11" } }, "unknown-column", "define b", "later"],
  ["a reference", { ...plan, method: "ipw", reference: "alwys" }, "invalid-plan", '"always"'],
  ["a key that is absent", { ...plan, outcome: undefined }, "invalid-plan", "outcome", "missing"],
  ["a value of the wrong kind", first({ covariates: "x11" }), "invalid-plan", "stage 1 covariates", "a list"],
  ["a level of 95", { ...plan, level: 95 }, "invalid-plan", "0.95"],
  ["a propensity above 1", first({ propensity: 1.5 }), "invalid-plan", "stage 1 propensity"],
  [
    "a regime of the wrong length",
    { ...plan, method: "ipw", regimes: { short: [1] } },
    "invalid-plan",
    "short",
    "so 2",
  ],
  ["two kinds of rule", first({ rule: { above: ["x11"], linear: "x12" } }), "invalid-plan", "exactly one"],
  ["its own treatment", first({ baseline: "a1" }), "time-order", "stage 1", '"a1"'],
  ["a later column", first({ propensity: "x21" }), "time-order", "stage 1", '"x21"', "stage 2"],
  ["a later treatment", first({ eligible: "a2 == 0" }), "time-order", '"a2"'],
  ["the outcome", first({ blip: "y" }), "time-order", "stage 1", '"y"', "outcome"],
  ["the outcome listed as a covariate", withStage(plan, 1, { covariates: ["y"] }), "time-order", '"y"'],
  ["the outcome in eligible", first({ eligible: "y > 0" }), "time-order", '"y"'],
  [
    "a later column inside a derived one",
    { ...first({ covariates: ["x11", "next"] }), define: { next: "x22 + 1" } },
    "time-order",
    '"next"',
    '"x22"',
  ],
  [
    "a later column in a regime",
    { ...plan, method: "ipw", regimes: { peek: ["x21 > 0", 1] } },
    "time-order",
    "peek",
    '"x21"',
  ],
  [
    "a later column in a rule",
    { ...first({ rule: { above: ["x23"] } }), method: "value-search" },
    "time-order",
    '"x23"',
  ],
  ["a later column in by", { ...plan, by: ["x21"] }, "time-order", '"x21"'],
  [
    "an unlisted column that feeds the outcome",
    { ...first({ covariates: ["x12"] }), outcome: "y - x11" },
    "time-order",
    '"x11"',
    "covariates",
  ],
  [
    "an entry that is no arm",
    { ...plan, method: "ipw", regimes: { odd: [2, 0] } },
    "invalid-treatment",
    "odd",
    "0 for 0, 1 for 1",
  ],
  [
    "an expression that gives no arm",
    { ...plan, method: "ipw", regimes: { odd: ["x11", 0] } },
    "invalid-treatment",
    "not an arm",
    "row",
  ],
  [
    "a level that does not exist",
    { ...plan, method: "ipw", regimes: { odd: [{ level: "drug" }, 0] } },
    "invalid-treatment",
    '"drug"',
    "0, 1",
  ],
  ["levels that nobody has", first({ levels: ["no", "yes"] }), "invalid-treatment", '"no"', "0, 1"],
  [
    "a blip term that repeats another",
    first({ blip: "x11 + I(2 * x11)" }),
    "not-identified",
    "I(2 * x11)",
    "share",
    "coarser",
  ],
  ["the log of a negative number", { ...plan, outcome: "log(x11) + y" }, "invalid-value", "row 1", "x11 = -1.09812838"],
  ["201 stages", { ...plan, stages: [{ treatment: "a{t}", times: [...Array(201).keys()] }] }, "limit-exceeded", "200"],
  [
    "a formula of a billion terms",
    first({ baseline: [...Array(30).keys()].map((power) => `I(x11^${power})`).join(" * ") }),
    "limit-exceeded",
    "1000",
  ],
  ["a model of 250,000 columns", first({ baseline: "factor(x11):factor(x12)" }), "limit-exceeded", "1000"],
  ["deep brackets", { ...plan, outcome: `${"(".repeat(201)}y${")".repeat(201)}` }, "limit-exceeded", "200"],
  ["an endless sum", { ...plan, outcome: `y${" + y".repeat(100_000)}` }, "limit-exceeded", "limit"],
  ["too many replicates", { ...plan, bootstrap: 10_000_001 }, "limit-exceeded", "10 million"],
])("in the plan: %s", (_, wrong, code, ...parts) => expectRefusal(() => fit(rows, wrong), code, ...parts));

test.each([
  ["a treatment with one level", add(() => ({ a1: "drug" })), {}, "invalid-treatment", "a1", '"drug"'],
  ["a third level", edit(6, { a2: 2 }), { method: "imor" }, "invalid-treatment", "0, 1, 2", "needs two"],
  [
    "a stray word in a treatment",
    edit(6, { a2: "refused" }),
    { method: "q-learning" },
    "invalid-treatment",
    '"refused"',
    "row 7",
  ],
  [
    "a stratum without treated",
    add(({ a1, x11 }) => ({ s: +(!a1 && x11 > 0) })),
    { stages: [{ treatment: "a1", strata: ["s"] }] },
    "not-identified",
    "s=1",
    "no treated",
    "share",
    "coarser",
  ],
  [
    "a stratum without controls",
    add(({ a1, x11 }) => ({ s: +(a1 && x11 > 0) })),
    { method: "ipw", stages: [{ treatment: "a1", strata: ["s"] }] },
    "not-identified",
    "s=1",
    "no control",
  ],
  [
    "a blip term seen in one arm",
    add(({ a1, x11 }) => ({ s: +(!a1 && x11 > 0) })),
    first({ blip: "s" }),
    "not-identified",
    "term s",
  ],
  ["a detection limit", edit(6, { x12: "<5" }), {}, "invalid-value", "x12", "row 7 (line 8", '"<5"'],
  ["a unit, far down the file", edit(420, { y: "12 mg" }), {}, "invalid-value", "row 421", '"12 mg"'],
  ["a unit in every row", add((_, at) => ({ x12: `${at} mg` })), {}, "invalid-value", "x12", '"0 mg"'],
  [
    "a stray word in strata",
    add(({ x11 }, at) => ({ s: at === 9 ? "unknown" : +(x11 > 0) })),
    { stages: [{ treatment: "a1", strata: ["s"] }] },
    "invalid-value",
    "row 10",
    '"unknown"',
  ],
  [
    "negatives in brackets",
    add((_, at) => ({ x12: at % 4 ? `(${at % 4})` : 2 })),
    {},
    "invalid-value",
    "row 2",
    '"(1)"',
  ],
  ["hexadecimal", edit(6, { x12: "0x1F" }), {}, "invalid-value", '"0x1F"'],
  ["infinity", edit(6, { x12: "-Inf" }), {}, "invalid-value", "x12", "row 7", "-Infinity"],
  ["the log of 0", edit(6, { y: 0 }), { outcome: "log(abs(y))" }, "invalid-value", "row 7", "y = 0"],
  ["a number too large to square", edit(6, { y: 1e200 }), {}, "invalid-value", "row 7", "1e+200"],
  [
    "a negative weight",
    add((_, at) => ({ w: at > 5 ? -1 : 1 })),
    { weights: "w" },
    "invalid-value",
    "w is -1 in row 7",
  ],
  ["a fractional count", add((_, at) => ({ w: at > 5 ? 1.5 : 1 })), { counts: "w" }, "invalid-value", "1.5 in row 7"],
  ["one cluster", add(() => ({ site: 1 })), { cluster: "site" }, "invalid-value", "two clusters"],
  [
    "a missing value under missing: refuse",
    edit(6, { x22: null }),
    { missing: "refuse" },
    "missing-values",
    '"x22"',
    "row 7",
  ],
  ["no complete subject", add(() => ({ x22: null })), {}, "missing-values", "x22: 500"],
  [
    "two headers that differ only in case",
    add(() => ({ Out: 1, OUT: 2 })),
    { outcome: "out" },
    "invalid-data",
    '"Out", "OUT"',
  ],
])("in the data: %s", (_, data, changes, code, ...parts) =>
  expectRefusal(async () => fit(await readTable(toCsv(data)), { ...plan, ...changes }), code, ...parts),
);

test("a duplicate header, but only if the plan uses it", async () => {
  const table = await readTable(toCsv(rows).replace("x13", "x23"));
  fit(table, { ...plan, stages: [{ treatment: "a1" }] });
  await expectRefusal(
    () => fit(table, { ...plan, stages: [{ treatment: "a2", baseline: "x23" }] }),
    "invalid-data",
    '"x23" appears 2 times',
  );
});

// The propensity shares the baseline's 902 columns, so they count once.
test("an analysis too large for WebAssembly", () => {
  const n = 600_000;
  const data = {
    a: Uint8Array.from({ length: n }, (_, at) => at % 2),
    x: Float64Array.from({ length: n }, (_, at) => at),
    g: Int16Array.from({ length: n }, (_, at) => at % 901),
    y: new Float64Array(n),
  };
  return expectRefusal(
    () => fit(data, { ...plan, stages: [{ treatment: "a", baseline: "x + factor(g)" }] }),
    "limit-exceeded",
    "about 4.1 GiB",
  );
});

const bytes = (hex) => Buffer.from(hex.padEnd(80, "0"), "hex");
const declaringTooMuch = Buffer.concat([gzipSync("a,y\n"), Buffer.alloc(3e6), Buffer.from([0, 0, 0, 0x90])]);

test.each(
  [
    ["an empty file", "", "invalid-data", "empty"],
    ["blank lines", "\n,,\n", "invalid-data", "empty"],
    ["a header only", "a,y\n\n", "invalid-data", "header only"],
    ["no header", "0,1.5\n1,2.5\n", "invalid-data", "column names"],
    ["a short row", "a,x,y\n0,1,2\n1,2\n0,1,2\n", "invalid-data", "Line 3", "2 cells"],
    ["a long row", "a,x,y\n0,1,2\n1,2,3\n0,1,2,5\n", "invalid-data", "Line 4", "4 cells"],
    ["a header that lacks a name", "a,x\n0,1,2\n1,2,3\n0,1,2\n", "invalid-data", "ragged"],
    ["an open quote", 'a,y\n0,1\n1,"2\n0,3\n', "invalid-data", "Line 3", "quote"],
    ["broken JSON", '[{"a": 1},', "unreadable-file", "JSON"],
    ["a broken JSON line", '{"a": 1}\n{"a": 2}\n{"a": \n', "unreadable-file", "Line 3"],
    ["Stata", "<stata_dta><header>", "unreadable-file", "Stata", "export delimited"],
    ["old Stata", bytes("72020100"), "unreadable-file", "Stata"],
    ["SPSS", "$FL2@(#) IBM SPSS", "unreadable-file", "SPSS", "Export"],
    ["SAS", bytes(`${"00".repeat(12)}c2ea8160`), "unreadable-file", "SAS", "proc export"],
    ["SAS transport", "HEADER RECORD*******LIBRARY", "unreadable-file", "SAS"],
    ["an R data file", gzipSync(bytes("580a00000003")), "unreadable-file", "write.csv"],
    ["cut-off gzip", gzipSync(toCsv(rows)).subarray(0, 900), "unreadable-file", "gzip"],
    ["a zip that is no workbook", bytes("504b0304"), "unreadable-file", "xlsx"],
    ["gzip that unpacks past the limit", declaringTooMuch, "limit-exceeded", "2 GiB"],
    ["a file past the limit", new Uint8Array(2 ** 31 + 1), "limit-exceeded", "2 GiB"],
  ].map(([name, contents, ...rest]) => [name, () => contents, ...rest]),
)("as a file: %s", (_, contents, code, ...parts) =>
  expectRefusal(() => readTable(contents(), { name: "trial.dat" }), code, "trial.dat: ", ...parts),
);

test.each([
  ["text", "a,y\n0,1", "readTable"],
  ["no rows", [], "no rows"],
  ["uneven columns", { a: [0, 1], y: [1] }, '"y" has 1'],
  ["rows that are lists", [[0, 1]], "Row 1"],
])("as data: %s", (_, data, part) => expectRefusal(() => fit(data, plan), "invalid-data", part));

test("a plan that was accepted is checked again once it has been changed in place", () => {
  const data = Array.from({ length: 20 }, (_, row) => ({ a: row % 2, y: row }));
  const plan = { method: "g-formula", outcome: "y", stages: [{ treatment: "a" }], bootstrap: 0 };
  fit(data, plan);
  plan.stages[0].covariates = 3;
  expect(() => fit(data, plan)).toThrow("stage 1 covariates: found 3");
  plan.stages = { 0: { treatment: "a" } };
  expect(() => fit(data, plan)).toThrow("stages: found");
});
