// What the checks of the models must hold to, whatever they find.
import { expect, test } from "vitest";
import { fitResolved } from "../../src/analysis/fit";
import { runChecks } from "../../src/checks/index";
import { toTable } from "../../src/data/to-table";
import { fit } from "../../src/index";
import { resolvePlan } from "../../src/methods/resolve";
import { blipwise, rowOf, scratchFolder, toCsv, warningOf } from "../support/helpers";
import { FAULTS } from "./plans";
import { changed, curved, leaving, oneStage, responders, visits } from "./worlds";

const scratch = scratchFolder();
const fault = (name) => FAULTS.find((own) => own.name.includes(name));
const omitting = { method: "g-formula", outcome: "y", stages: [{ treatment: "a", covariates: ["x"], baseline: "1" }] };
const numbersIn = (message) => /from (\S+) to about (\S+) \(standard error (\S+)\)/.exec(message).slice(1).map(Number);

test("the figure that a warning promises is that of the plan that it advises", () => {
  const { draw, plan } = fault("curved, under regime-value");
  const message = warningOf(fit(draw(2), plan), "not-linear");
  const stages = [...message.matchAll(/write baseline and propensity: "([^"]+)"/g)].map(([, formula], at) => ({
    ...plan.stages[at],
    baseline: formula,
  }));
  const mended = rowOf(fit(draw(2), { ...plan, stages }), "contrast", "always");
  expect(mended.estimate).toBeCloseTo(numbersIn(message)[1], 2);
  expect(Math.abs(mended.estimate - 1.6375)).toBeLessThan(3 * mended.stdError);
});

test("the checks keep nothing whose memory has been released, so a second run finds the same", () => {
  const { draw, plan } = fault("curved, under regime-value");
  let again;
  const onFinished = (finished) => (again = runChecks(finished));
  const result = fitResolved(toTable(draw(2)), resolvePlan(plan), { onFinished });
  expect(warningOf(result, "not-linear")).toBeDefined();
  expect(again).toEqual(result.warnings);
});

test("without a bootstrap the noise is found another way", () => {
  const data = oneStage(() => 1)(1);
  const [bare, full] = [0, 400].map((bootstrap) => fit(data, { ...omitting, bootstrap }));
  const [rough, exact] = [bare, full].map((result) => numbersIn(warningOf(result, "unadjusted-covariate"))[2]);
  expect(rough / exact).toBeGreaterThan(0.7);
  expect(rough / exact).toBeLessThan(1.4);
});

test("neither the order of the rows nor counting them changes a warning", () => {
  const data = oneStage(() => 1)(1).map(({ x, a, y }) => ({ x: Math.round(x), a, y: Math.round(y) }));
  const counted = Object.values(groupAlike(data)).map((rows) => ({ ...rows[0], n: rows.length }));
  const plan = { ...omitting, method: "regime-value" };
  const { warnings } = fit(data, plan);
  expect(warnings.map(({ code }) => code)).toEqual(["unadjusted-covariate"]);
  expect(fit(data.toReversed(), plan).warnings).toEqual(warnings);
  expect(fit(counted, { ...plan, counts: "n" }).warnings).toEqual(warnings);
});

function groupAlike(rows) {
  const groups = {};
  for (const row of rows) (groups[JSON.stringify(row)] ??= []).push(row);
  return groups;
}

test("an omitted confounder with gaps, or of text, is written so that nobody is dropped", () => {
  const draw = changed(
    oneStage(() => 1),
    (row, at) => ({ ...row, x: at % 9 ? row.x : null, band: row.x > 0 ? "high" : "low" }),
  );
  const withCovariate = (name) => ({
    ...omitting,
    bootstrap: 0,
    stages: [{ ...omitting.stages[0], covariates: [name] }],
  });
  expect(warningOf(fit(draw(1), withCovariate("x")), "unadjusted-covariate")).toContain(
    "ifelse(is.na(x), 0, x) + is.na(x)",
  );
  expect(warningOf(fit(draw(1), withCovariate("band")), "unadjusted-covariate")).toContain('baseline: "band"');
});

test("a large study is checked on a part of it", () => {
  const { plan } = fault("curved, under regime-value");
  const [before, after] = numbersIn(warningOf(fit(curved()(1, 45_000), plan), "not-linear"));
  expect(before).toBeCloseTo(2.75, 0);
  // Three standard errors of the 4,000 subjects that are refitted.
  expect(Math.abs(after - 1.6375)).toBeLessThan(3 * 0.07);
  expect(fit(curved(false)(1, 45_000), plan).warnings).toEqual([]);
});

test("a column that merely records who left is no design", () => {
  const data = leaving("after", 0.6)(1).map((row) => ({ ...row, dropout: +(row.y === null) }));
  expect(fit(data, fault("under missing: weight").plan).warnings).toEqual([]);
});

test.each([
  ["missing-by-design", "responders lack", () => responders(1, 9000), 'eligible: "r != 1"'],
  ["repeated-id", "visits are taken", () => visits({ times: 3, size: 3000 })(1), 'long: { id: "id"'],
])("%s sees the columns that a large file leaves unread", (_, name, draw, advice) => {
  const rows = draw().map((row) => ({ ...row, note: "-".repeat(500) }));
  const { stderr } = blipwise([
    "fit",
    scratch("large.csv", toCsv(rows)),
    "--plan",
    scratch("plan.json", fault(name).plan),
  ]);
  expect(stderr.replace(/\s+/g, " ")).toContain(advice);
});
