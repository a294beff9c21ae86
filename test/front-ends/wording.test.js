// What a result says to people.
import { readFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { withProgress } from "../../src/cli/progress";
import * as standardOutput from "../../src/cli/standard-output";
import { fit, predict } from "../../src/index";
import { describeAdvice } from "../../src/report/advice";
import { methodsParagraph } from "../../src/report/methods-paragraph";
import { outlineFully, outlineResult } from "../../src/report/result-outline";
import { renderText } from "../../src/report/text";
import { fixture, rowOf } from "../support/helpers";
import { cohort, eventPlan, trial, trialPlan } from "./shown-results";

const textOf = (result) => renderText(outlineFully(result));
const findingsOf = (plan, data = trial) => outlineResult(fit(data, plan)).findings.join("\n");
const withStages = (changes) => ({ ...trialPlan, stages: trialPlan.stages.map((stage) => ({ ...stage, ...changes })) });

test("regimes are spelt out in levels, not positions", () => {
  const regimes = { always: 1, named: [{ level: "CD" }, "x > 0"], nested: ["ifelse(z > 0, 0, 1)", { natural: true }] };
  const text = textOf(fit(trial, { ...trialPlan, regimes }));
  for (const words of [
    "always = MR, then 2",
    "never = CD, then 1",
    "named = CD; then 2 if x > 0, otherwise 1",
    "nested = CD if z > 0, otherwise MR; then as given",
    'Following "always" (MR, then 2) rather than "never" (CD, then 1) changes the mean of y by',
  ])
    expect(text).toContain(words);
});

test.each([
  [trialPlan, "Adjusted for z.", "Adjusted for z, a1 and x."],
  [withStages({ propensity: "1" }), "Adjusted for z in the outcome model, and for nothing in the propensity."],
  [{ ...withStages({ baseline: "z", propensity: "1" }), method: "ipw" }, "(n = 200). Adjusted for nothing."],
  [{ ...withStages({ propensity: "1" }), method: "q-learning" }, "Adjusted for z.\n"],
  [withStages({ propensity: 0.5 }), "Adjusted for z. The probability of treatment is known: 0.5."],
  [{ ...trialPlan, method: "g-formula", stages: [{ treatment: "a1" }, { treatment: "a2" }] }, "Adjusted for a1."],
  [{ ...trialPlan, better: "lower" }, "Lower is taken as better."],
])("plan %# says what its method adjusted for", (plan, ...parts) => {
  for (const words of parts) expect(textOf(fit(trial, plan))).toContain(words);
});

test("a verdict is withheld from a guessed plan, and qualified where nothing was adjusted for", () => {
  const bare = (propensity) => ({ ...trialPlan, stages: [{ treatment: "a1", propensity }] });
  expect(findingsOf(trialPlan)).toMatch(/The data point to an increase\.$/);
  expect(findingsOf({ ...trialPlan, guessed: ["the outcome"] })).toMatch(/\)\.\nParts of the plan were guessed/);
  expect(findingsOf(bare())).toContain("No covariate was adjusted for");
  expect(findingsOf(bare(0.5))).not.toContain("No covariate");
});

test("a learned rule names its arms, says that optimal flatters, and says why it treats all alike", () => {
  const stages = [trialPlan.stages[0], { ...trialPlan.stages[1], blip: "x" }];
  const text = textOf(fit(trial, { ...trialPlan, method: "q-learning", stages }));
  expect(text).toMatch(
    /stage 1: MR for all eligible subjects\. .*no tailoring variable.*\nAt stage 2: .* subjects\.\n/,
  );
  for (const words of ["MR vs CD  ", "a2 = 2 vs 1 × x", "This flatters the rule", "(as observed)"])
    expect(text).toContain(words);
  expect(text).not.toContain("(Intercept)");
});

test("a learned rule's gain over the care given is a finding", () => {
  const plan = {
    ...trialPlan,
    method: "q-learning",
    folds: 3,
    regimes: { usual: { natural: true } },
    reference: "usual",
  };
  const result = fit(trial, plan);
  expect(outlineResult(result).findings[1]).toContain(
    `Following the learned rule rather than "usual" (the treatments as given) changes the mean of y by ${rowOf(result, "contrast", "cross-fitted").estimate.toFixed(2)}`,
  );
});

test("risks read as percentages, and stages that repeat are told once, in the plan's own numbering", () => {
  const result = fit(cohort, eventPlan);
  const [always, never] = ["always", "never"].map((name) => (100 * rowOf(result, "value", name).estimate).toFixed(1));
  for (const words of [
    `by the end of stage 6 from ${never}% to ${always}%: a difference of`,
    "always = 1 at every stage",
    "Stages 2 to 6: a_{t} is 1, against the control 0. Adjusted for x_{t} and a_{t-1}.",
    '"natural" is the natural course',
    "Risk ratios",
    "Follow-up",
  ])
    expect(textOf(result)).toContain(words);
});

test("with events, a marginal structural model's coefficient is shown as a per-stage odds ratio", () => {
  const result = fit(cohort, { ...eventPlan, method: "ipw", regimes: undefined, msm: "a_{t}", bootstrap: 0 });
  const ratio = Math.exp(result.estimates[1].estimate).toFixed(3);
  expect(textOf(result)).toMatch(
    new RegExp(`per-stage odds ratio of ${ratio} .*near a hazard ratio[^]*Stabilised weights`),
  );
});

test("the methods paragraph follows the plan", () => {
  const paragraph = methodsParagraph(fit(trial, { ...trialPlan, estimator: "tmle", truncate: 0.02, cluster: "site" }));
  for (const words of [
    "400 subjects",
    "targeted maximum likelihood",
    "modelled on z at stage 1",
    "truncated at 0.02",
    "jackknife standard errors, by clusters of site",
  ])
    expect(paragraph).toContain(words);
});

test("the methods paragraph leaves out constant and repeated terms", () => {
  const result = fit(trial, trialPlan);
  result.plan.stages[0].propensity = "z + I(0) + I(x + z + 1) + z + I(1)";
  expect(methodsParagraph(result)).toContain("modelled on z + I(x + z + 1) at stage 1");
});

test("advice gives its interval, and quotes no gain outside the data", () => {
  const result = fit(trial, {
    ...trialPlan,
    method: "q-learning",
    stages: [{ ...trialPlan.stages[0], blip: "z" }],
    bootstrap: 30,
  });
  const [inside, outside] = predict(result, { z: [0, 350] }).map((row) => describeAdvice(result, row));
  expect(inside).toMatch(/give a1 = MR, which improves y by an estimated [\d.]+ \(95% interval/);
  expect(outside).toMatch(/outside the range of z \(the fit saw/);
  expect(outside).not.toContain("improves");
});

test.each([
  ["effects", "always = 1, then 1, then 1"],
  ["learning", "switch vs augment × slope1"],
  ["search", "Adjusted for q1 and slope1."],
])("the stored %s result shows, with nothing undefined", (name, words) => {
  const text = textOf(JSON.parse(readFileSync(fixture("stored/format-1", `${name}-result.json`), "utf8")));
  expect(text).toContain(words);
  expect(text).not.toMatch(/undefined|NaN|null/);
});

test("the bar is drawn while work holds the thread, but not for work that ends soon", async () => {
  const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  const terminal = vi.spyOn(standardOutput, "isTerminal").mockReturnValue(true);
  const { isTTY } = process.stderr;
  process.stderr.isTTY = true;
  const work = (report) => {
    write.mockClear();
    report({ done: 40, total: 100 });
    return write.mock.calls.join("");
  };
  try {
    expect(await withProgress("steps", work)).toContain("40 of 100 steps");
    expect(await withProgress("steps", work, 60_000)).toBe("");
  } finally {
    process.stderr.isTTY = isTTY;
    terminal.mockRestore();
    write.mockRestore();
  }
});
