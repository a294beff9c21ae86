import { expect, test } from "vitest";
import { fit, simulate, toRows } from "../../src/index";
import {
  estimatesOf,
  expectClose,
  expectRefusal,
  loadCase,
  mean,
  valueOf,
  warningOf,
  withStage,
} from "../support/helpers";

const { rows, plan } = await loadCase("regimes-q");

test("imor agrees with the stacked regression iterated in R", () => {
  const blips = [
    -1.3515584766, 3.58158499843, 3.82502698313, 0.87793811647, -1.69463779391, 3.20220129374, 1.04984380326,
    2.84148962538,
  ];
  expectClose(estimatesOf(fit(rows, { ...plan, method: "imor" })), [...blips, 9.8833634295], 1e-8);
});

test("A-learning without a baseline, by hand", () => {
  // Σ (a − ½)(y − a ψ) = 0 gives ψ = (4 + 8 − 1 − 2 − 3) / 2.
  const result = fit(
    { a: [0, 0, 0, 1, 1], y: [1, 2, 3, 4, 8] },
    { method: "a-learning", outcome: "y", stages: [{ treatment: "a", baseline: 0, propensity: 0.5 }], bootstrap: 0 },
  );
  expectClose(estimatesOf(result), [3, (18 + 3 * 3) / 5]);
});

test.each(["q-learning", "a-learning", "dwols"])(
  "%s recovers three stages' optimal blips from data without noise",
  (method) => {
    const normal = { normal: { mean: 0, sd: 1 } };
    const variables = {
      x1: normal,
      a1: { bernoulli: "plogis(x1)" },
      a2: { bernoulli: 0.5, when: "a1 == 0", otherwise: 1 },
      x3: { uniform: { min: 0, max: 1 } },
      a3: { bernoulli: 0.4 },
    };
    // The best arms are a3 = 0 and a2 = 1, whatever the history.
    const data = simulate(
      { variables: { ...variables, y: "x1 + a1 * (1 - 2 * x1) + 3 * (a2 - 1) - a3 * (1 + x3)" } },
      { n: 300 },
    );
    const stages = [
      { treatment: "a1", covariates: ["x1"], blip: "x1" },
      { treatment: "a2", eligible: "a1 == 0", baseline: "x1" },
      { treatment: "a3", covariates: ["x3"], baseline: "a1 * x1 + a2", blip: "x3" },
    ];
    const result = fit(data, { method, outcome: "y", stages, bootstrap: 0 });
    expectClose(estimatesOf(result, "blip"), [1, -2, 3, -1, -1]);
    expectClose(valueOf(result), mean(toRows(data).map(({ x1 }) => x1 + Math.max(0, 1 - 2 * x1))));
    expect(result.rules[0].text).toMatch(/^stage 1: a1 = 1 if x1 < 0\.5, otherwise a1 = 0; \d+% of eligible subjects$/);
    expect(result.regime[1]).toBe(true);
  },
);

test("Q-learning gives each subject the best feasible arm", async () => {
  const data = { arm: ["a", "a", "b", "b", "c", "c"], frail: [0, 1, 0, 1, 0, 0], y: [1, 3, 4, 6, 8, 10] };
  const own = (feasible, better) => ({
    method: "q-learning",
    outcome: "y",
    better,
    stages: [{ treatment: "arm", baseline: 1, feasible }],
    bootstrap: 0,
  });
  const result = fit(data, own({ c: "frail == 0" }));
  expect(result.estimates.slice(0, 2).map(({ arm }) => arm)).toEqual(["b", "c"]);
  expectClose(estimatesOf(result), [3, 7, (4 * 9 + 2 * 5) / 6]);
  expectClose(result.rules[0].shares, [0, 1 / 3, 2 / 3]);
  const lowest = fit(data, own({ a: "frail == 1" }, "lower"));
  expectClose(valueOf(lowest), (4 * 5 + 2 * 2) / 6);
  expect(warningOf(lowest, "infeasible-treatment")).toContain("1 subject");
  await expectRefusal(
    () => fit(data, own({ a: "frail == 0", b: false, c: false })),
    "invalid-plan",
    "no arm is feasible for row 2",
  );
});

test("a later contrast near zero for many subjects draws a warning", () => {
  const noEffect = { ...withStage(plan, 1, { blip: "x13" }), outcome: "x21 + x22", bootstrap: 200 };
  const noisy = rows.map((row, at) => ({ ...row, y: rows[(at + 1) % rows.length].y }));
  expect(warningOf(fit(noisy, { ...noEffect, outcome: "y" }), "non-regular")).toContain("Stage 2");
  expect(warningOf(fit(noisy, { ...noEffect, outcome: "y + 20 * (a1 + a2)" }), "non-regular")).toBeUndefined();
});

test("skipping a stage does not drop a subject from a later stage's default baseline", () => {
  const variables = {
    r: { bernoulli: 0.5 },
    x1: { normal: { mean: 0, sd: 1 }, when: "r == 1" },
    a1: { bernoulli: 0.5, when: "r == 1" },
    a2: { bernoulli: 0.5 },
    y: "2 * a2 + ifelse(r == 1, x1 + a1, 7)",
  };
  const stages = [{ treatment: "a1", covariates: ["x1"], eligible: "r == 1" }, { treatment: "a2" }];
  const result = fit(simulate({ variables }, { n: 100 }), { method: "q-learning", outcome: "y", stages, bootstrap: 0 });
  expect(result.subjects.used).toBe(100);
  expectClose(estimatesOf(result, "blip"), [1, 2]);
});
