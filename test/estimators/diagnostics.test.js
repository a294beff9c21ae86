import { expect, test } from "vitest";
import { fit } from "../../src/index";
import { METHODS } from "../../src/methods/index";
import { expectClose, loadCase, sum } from "../support/helpers";

const { rows, plan } = await loadCase("regimes-q");

test.each(METHODS)("%s reports overlap, balance and weights as R computes them", (method) => {
  const { stages, weights, regimes } = fit(rows, { ...plan, method, folds: 0 }).diagnostics;
  const [{ arms, propensity, balance }] = stages;
  expect(arms).toEqual([0, 1].map((level) => ({ level, subjects: rows.filter(({ a1 }) => a1 === level).length })));
  expect(propensity.histograms.map(({ counts }) => sum(counts))).toEqual(arms.map(({ subjects }) => subjects));
  expectClose(
    [propensity.min, propensity.max, balance[0].before, balance[0].after],
    [0.0614809760672, 0.942156126055, 0.477549737657, 0.0459985921778],
  );
  expectClose([weights.effectiveSize, weights.largest[0]], [409.060812956, 4.52686452811]);
  expect(regimes.length).toBeGreaterThan(0);
});

test("followers are those who took the regime's arm at every stage", () => {
  const { regimes } = fit(rows, { ...plan, method: "ipw" }).diagnostics;
  expect(regimes.map(({ followers }) => followers)).toEqual(
    [1, 0].map((arm) => rows.filter(({ a1, a2 }) => a1 === arm && a2 === arm).length),
  );
});

test("likelihood-ratio tests equal R's refits without each term", () => {
  const { baselineTests } = fit(rows, plan).diagnostics.stages[0];
  expect(baselineTests.map(({ term, df }) => [term, df])).toEqual([
    ["x11", 1],
    ["x12", 1],
    ["x13", 1],
  ]);
  expectClose(
    baselineTests.map(({ statistic }) => statistic),
    [4.29670785999, 2.75729476102, 3.7699848508],
  );
  expectClose(baselineTests[0].pValue, 0.0382, 1e-4);
});

test("the test of strata equals that of the same factor in a formula", async () => {
  const strata = await loadCase("effects-strata");
  const [fromStrata, fromFormula] = [{ strata: ["x1"] }, { blip: "factor(x1)", baseline: "factor(x1)" }].map(
    (model) =>
      fit(strata.rows, {
        method: "point-effects",
        outcome: "y",
        define: { x1: "2 * x11 + x12" },
        stages: [{ treatment: "z2", ...model }],
        bootstrap: 0,
      }).diagnostics.stages[0].baselineTests[0],
  );
  expectClose([fromStrata.statistic, fromStrata.df], [fromFormula.statistic, 3]);
});

test("a stage without covariates has its share of treated as the propensity, in the bin that starts there", () => {
  const a = Array.from({ length: 400 }, (_, row) => +(row < 160));
  const data = { a, y: a.map((_, row) => row % 7) };
  const { stages } = fit(data, {
    method: "q-learning",
    outcome: "y",
    stages: [{ treatment: "a" }],
    bootstrap: 0,
  }).diagnostics;
  const { min, max, histograms } = stages[0].propensity;
  expect([min, max, histograms[0].counts[8], histograms[1].counts[8]]).toEqual([0.4, 0.4, 240, 160]);
});
