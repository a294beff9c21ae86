// The questions, the guesses and the plans that they give; and init on the command line.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { FlagAnswers } from "../../src/cli/init-answers";
import { fit, readTable, simulate, toRows } from "../../src/index";
import { interview } from "../../src/init/interview";
import { commentedPlan } from "../../src/init/plan-text";
import { Survey } from "../../src/init/survey";
import { parsePlanText } from "../../src/plan/text";
import { resolvePlan } from "../../src/methods/resolve";
import {
  blipwise,
  expectClose,
  expectRefusal,
  fixture,
  rowOf,
  scratchFolder,
  toCsv,
  warningOf,
} from "../support/helpers";
import { makeCohort } from "./cohort";

const path = scratchFolder();
const linear = toRows(simulate("zhang-linear", { n: 300 }));
const cohort = makeCohort();

async function planFor(rows, flags = {}) {
  const survey = new Survey(await readTable(JSON.stringify(rows)));
  const given = new FlagAnswers(
    survey,
    Object.fromEntries(Object.entries(flags).map(([key, text]) => [key, [text].flat()])),
  );
  const plan = await interview(survey, (question) => given.answer(question));
  given.checkAllTaken();
  return plan;
}
const covariatesOf = ({ stages }) => stages.map(({ covariates }) => covariates);
const ANSWERED = { outcome: "y", better: "higher", treatments: "a1,a2", before: ["x11,x12,x13", "x21,x22,x23"] };

test("a guessed plan warns until its mark is removed, and an answered one never does", async () => {
  const { guessed, ...unmarked } = await planFor(linear);
  expect(guessed).toEqual([
    "that the outcome is y",
    "that higher is better",
    "that the treatments are a1, then a2",
    "when each column was measured",
  ]);
  expect(warningOf(fit(linear, { ...unmarked, guessed }), "guessed-plan")).toContain("guessed");
  expect(await planFor(linear, ANSWERED)).toEqual(unmarked);
  expect(warningOf(fit(linear, unmarked), "guessed-plan")).toBeUndefined();
  expect((await planFor(linear, { ...ANSWERED, better: [] })).guessed).toEqual(["that higher is better"]);
});

test.each([
  ["id", (row) => row % 7],
  ["seqn", (row) => 3 * row],
  ["PatientID", (row) => row % 290],
  ["chart", (row) => 1000 + ((row * 7) % 300)],
  ["ticket", (row) => 10 ** 6 * row],
  ["code", (row) => `P-${row}`],
])("the id %s is never a covariate", async (name, idOf) => {
  const rows = linear.map((row, at) => ({ [name]: idOf(at), income: (at * 48271 ** 2) % 99991, ...row }));
  expect(covariatesOf(await planFor(rows))[0]).toEqual(["income", "x11", "x12", "x13"]);
  await expectRefusal(() => planFor(rows, { before: name }), "invalid-option", "--before", "names subjects");
});

test("a later measurement is not put before the first treatment, wherever the file has it", async () => {
  const byMonth = linear.map(({ x11, x21, y, a1, a2 }) => ({
    baselineBMI: x11,
    month4BMI: x21,
    month12BMI: y,
    A1: a1,
    A2: a2,
  }));
  expect(covariatesOf(await planFor(byMonth))).toEqual([["baselineBMI"], ["month4BMI"]]);
  const byName = linear.map(({ x11, x21, x22, y, a1, a2 }) => ({
    cd4_1: x11,
    cd4_2: x21,
    cd4_3: x22,
    drug_1: a1,
    drug_2: a2,
    y,
  }));
  expect(covariatesOf(await planFor(byName))).toEqual([["cd4_1"], ["cd4_2"]]);
});

test("those who lack a treatment by design are not eligible for it, and their code is no arm", async () => {
  const rows = linear.map((row) => ({ ...row, x22: +(row.x22 > 0.5), a2: row.x22 > 0.5 ? null : row.a2 }));
  const plan = await planFor(rows);
  expect([plan.stages[1].eligible, plan.missing, fit(rows, plan).subjects.used]).toEqual(["x22 == 0", undefined, 300]);
  const coded = rows.map((row) => ({ ...row, a2: ["usual", "extra"][row.a2] ?? "n/r" }));
  expect((await planFor(coded, { eligible: ["all", "x22 == 0"] })).stages[1].levels).toEqual(["usual", "extra"]);
});

test("it proposes the sound choices, and none of them goes unused", async () => {
  const rows = linear.map(({ y, ...row }) => ({ ...row, y, cured: y > 5 ? "yes" : "no" }));
  const [yesNo, rule] = [{ outcome: "cured" }, { tailoring: "x11,x21" }];
  for (const [flags, choices] of [
    [{}, { method: "regime-value", estimator: "dr" }],
    [{ summary: "stages" }, { method: "g-estimation" }],
    [{ summary: "msm" }, { method: "ipw", msm: "I(a1 + a2)" }],
    [yesNo, { outcome: 'cured == "yes"', estimator: "tmle", link: "logit", contrasts: ["difference", "ratio"] }],
    [rule, { method: "a-learning", folds: 10, stages: [{ blip: "x11" }, { blip: "x11 + x21" }] }],
    [
      { ...yesNo, ...rule },
      { method: "value-search", link: "logit", folds: 10 },
    ],
    [
      { ...rule, rule: "tree" },
      { method: "value-search", folds: 10, stages: [{ rule: { tree: ["x11"] } }, {}] },
    ],
  ]) {
    const plan = await planFor(rows, { ...ANSWERED, ...flags });
    expect(plan).toMatchObject(choices);
    const result = fit(rows, { ...plan, bootstrap: 0 });
    expect([warningOf(result, "unused-option"), result.subjects.used]).toEqual([undefined, 300]);
  }
  const gaps = rows.map((row, at) => (at % 10 ? row : { ...row, y: null }));
  expect(fit(gaps, await planFor(gaps, ANSWERED)).plan.missing).toBe("censor");
});

test("events in each layout are recognised, and rows per visit give the numbers of visits side by side", async () => {
  const firstThree = { to: "3" };
  const sideBySide = cohort.wide.map((row) =>
    Object.fromEntries(Object.entries(row).filter(([name]) => !name.endsWith("4"))),
  );
  const [long, wide] = [
    fit(cohort.long, await planFor(cohort.long, firstThree)),
    fit(sideBySide, await planFor(sideBySide)),
  ];
  expect(wide.plan.stages[2]).toMatchObject({ treatment: "drug3", covariates: ["marker3"], event: "dead3 == 1" });
  expectClose(rowOf(long, "contrast", "always").estimate, rowOf(wide, "contrast", "always").estimate, 1e-6);
  expect(rowOf(long, "contrast", "always").upper).toBeLessThan(0);

  const timed = await planFor(cohort.timed, { every: "6" });
  expect(timed.survival).toEqual({ time: "months", event: 'status == "dead"', every: 6, until: 24 });
  for (const [rows, flags, kind, term] of [
    [cohort.timed, { every: "6" }, "contrast", "always"],
    [cohort.timed, { every: "6", summary: "msm" }, "coefficient", "drug"],
    [cohort.long, {}, "contrast", "always"],
    [cohort.long, { tailoring: "marker" }, "contrast", "cross-fitted"],
  ])
    expect(rowOf(fit(rows, { ...(await planFor(rows, flags)), bootstrap: 0 }), kind, term).estimate).toBeLessThan(0);
});

test("where treatment is never stopped, only the untreated face the choice", async () => {
  const { long } = makeCohort({ n: 3000, persistence: 50 });
  const plan = await planFor(long);
  expect([plan.stages[1].eligible, (await planFor(cohort.long)).stages[1].eligible]).toEqual([
    "drug_{t-1} == 0",
    undefined,
  ]);
  const result = fit(long, plan);
  expect(result.diagnostics.stages[1].propensity.max).toBeLessThan(0.99);
  // The regimes' risks do not depend on how doctors chose, so the ordinary cohort estimates them too.
  const ordinary = makeCohort({ n: 3000 }).long;
  const [own, other] = [result, fit(ordinary, await planFor(ordinary))].map((fitted) =>
    rowOf(fitted, "contrast", "always"),
  );
  expect(Math.abs(own.estimate - other.estimate)).toBeLessThan(2 * own.stdError);
});

test.each([
  ["numbers", [0, 1, 2, 3], ["0", "1", "2", "3"]],
  ["uneven months", [0, 3, 6, 12], ["0", "3", "6", "12"]],
  ["labels", ["screen", "week 4", "week 12", "end"], ["screen", "week 4", "week 12", "end"]],
  ["dates", ["2020-01-05", "2020-02-01", "2020-03-09", "2021-01-01"], ["1", "2", "3", "4"]],
])("with visits as %s, the previous visit is the one before", async (_, times, [zero, one, two, three]) => {
  const rows = linear.flatMap(({ x11, x12, x21, x22, x23, a1, a2, y }, id) =>
    [
      [x11, 0, 0],
      [x21, x12, a1],
      [x22, x23, a2],
      [y, 0, 0],
    ].map(([score, lab, drug], at) => ({ id, visit: times[at], score, lab, drug })),
  );
  const plan = await planFor(rows, { outcome: "score", thisVisit: "lab", previousVisit: "score" });
  const result = fit(rows, plan);
  expect(result.plan.outcome.replaceAll("`", "")).toBe(`score_${three}`);
  expect(result.plan.stages).toMatchObject([
    { treatment: `drug_${one}`, covariates: [`score_${zero}`, `lab_${one}`] },
    { treatment: `drug_${two}`, covariates: [`score_${one}`, `lab_${two}`] },
  ]);
});

test("whatever the columns are called and hold, the plan parses", async () => {
  const name = fc.oneof(
    fc.string({ unit: "binary", minLength: 1, maxLength: 6 }),
    fc.constantFrom(
      "id",
      "time",
      "y",
      "a1",
      "a2",
      "status",
      "months",
      "dead1",
      "dead2",
      "no",
      "null",
      "1e3",
      "a: b",
      "#x",
      "!x",
      "`",
      "NA",
      "a\nb",
      "\u202ex",
      "__proto__",
    ),
  );
  const cells = fc.constantFrom(
    [0, 1],
    [0, 1, 2],
    [1.5, -2, 7, null],
    ["no", "yes"],
    ["a, b", '"', "\u0085"],
    [null],
    [3],
  );
  await fc.assert(
    fc.asyncProperty(
      fc.uniqueArray(fc.tuple(name, cells), { minLength: 1, maxLength: 7, selector: ([text]) => text }),
      fc.constantFrom("effect", "rule"),
      async (columns, question) => {
        const rows = Array.from({ length: 6 }, (_, row) =>
          Object.fromEntries(
            columns.map(([text, values], at) => [text, values[Math.floor(row / (1 + (at % 3))) % values.length]]),
          ),
        );
        const plan = await planFor(rows, { question });
        const text = commentedPlan(plan);
        expect(text).not.toMatch(/[^\n\P{Cc}]|\u202e/u);
        expect(parsePlanText(text, "plan")).toEqual(plan);
        resolvePlan(plan);
      },
    ),
    { numRuns: 150, seed: 19 },
  );
});

test.each([
  [{ outcome: "yy" }, '--outcome: there is no column "yy". Did you mean "y"?'],
  [{ treatments: "x11" }, "too many values"],
  [{ before: ["x11", "x11"] }, "has another part"],
  [{ before: ["x11", "x12", "x13"] }, "--before is given 3 times"],
  [{ question: "effekt" }, 'Did you mean "effect"?'],
  [{ every: "6" }, "--every does not apply"],
  [{ eligible: ["all", "x21"] }, "not true or false"],
  [{ layout: "long" }, "Say so with --id"],
])("the flags %j are refused", (flags, words) => expectRefusal(() => planFor(linear, flags), "invalid-option", words));

test("a tree among many arms is refused, and not replaced, if its first stage has nothing to split on", async () => {
  const rows = linear.map((row, at) => ({ ...row, a1: ["none", "drug", "talk"][at % 3] }));
  await expectRefusal(
    () => planFor(rows, { tailoring: "x21", rule: "tree" }),
    "invalid-option",
    "known before the first",
  );
  const [first] = (await planFor(rows, { tailoring: "x11", rule: "tree" })).stages;
  expect(first).toMatchObject({ levels: ["none", "drug", "talk"], rule: { tree: ["x11"], minLeaf: 15 } });
});

test("of two words, the user must say which is yes", async () => {
  const rows = linear.map((row) => ({ ...row, state: row.y > 5 ? "good" : "poor" }));
  await expectRefusal(() => planFor(rows, { outcome: "state" }), "invalid-option", 'as in state == "poor"');
  expect((await planFor(rows, { outcome: "state == 'good'" })).outcome).toBe('state == "good"');
});

test("at the prompts, a bad answer is asked again, y confirms, and Enter leaves the guess marked", () => {
  const [data, out] = [fixture("data", "linear-500.csv"), path("asked.yaml")];
  const input = ["2", "", "number", "nothing much", "y", "", "y", "x11, x12", "x21", "all", "x21", "tree", ""].join(
    "\n",
  );
  const { status, stderr } = blipwise(["init", data, "--ask", "--out", out], { input });
  expect([status, stderr]).toEqual([
    0,
    expect.stringMatching(/What do you want to know\?[^]*cannot read[^]*What was measured before a1\?/),
  ]);
  expect(parsePlanText(readFileSync(out, "utf8"), "plan")).toMatchObject({
    guessed: ["that higher is better"],
    outcome: "y",
    stages: [{ covariates: ["x11", "x12"] }, { covariates: ["x21"], rule: { tree: ["x21"] } }],
  });
});

test("flags answer without a terminal, also for data on standard input", () => {
  const flags = ["--outcome", "y", "--better", "lower", "--treatments", "a1,a2", "--before", "x11", "--before", "none"];
  const { stdout, stderr } = blipwise(["init", "-", ...flags], { input: toCsv(linear) });
  expect([stderr, stdout.includes("guessed")]).toEqual(["", false]);
  expect(covariatesOf(parsePlanText(stdout, "plan"))).toEqual([["x11"], []]);
});
