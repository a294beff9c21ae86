import fc from "fast-check";
import { expect, test } from "vitest";
import { constructMeans, fit, toRows } from "../../src/index";
import {
  estimatesOf,
  expectClose,
  expectRefusal,
  figuresOf,
  loadCase,
  mean,
  rowOf,
  sum,
  valueOf,
  warningOf,
  withStage,
} from "../support/helpers";

const { rows, plan } = await loadCase("effects-strata");
const METHODS = ["point-effects", "g-formula", "ipw", "g-estimation"];

test("the new G-formula, by hand", () => {
  // θ2 = 8 − 3 = 5 and θ1 = 7 − 4 = 3. Stage 2 treats 2/3 after a1 = 1 and 1/3 after a1 = 0, so φ1 = 3 − 5/3.
  const data = { a1: [0, 0, 0, 1, 1, 1], a2: [0, 0, 1, 0, 1, 1], y: [1, 3, 8, 5, 7, 9] };
  const result = fit(data, {
    method: "point-effects",
    outcome: "y",
    stages: [{ treatment: "a1" }, { treatment: "a2", baseline: 1 }],
    sensitivity: [3],
    bootstrap: 0,
  });
  expectClose(estimatesOf(result), [3, 5, 4 / 3, 5, 19 / 3]);
  // A bias of 3 leaves θ = (0, 2).
  expectClose(estimatesOf(result.sensitivity[0]), [-2 / 3, 2, 4 / 3]);
});

test.each(METHODS)("%s returns the true blips and contrasts from the exact population", (method) => {
  const result = fit(constructMeans("wang-yin-normal"), { ...plan, method, outcome: "mean", weights: "probability" });
  expectClose(
    [...estimatesOf(result, "blip"), ...estimatesOf(result, "contrast")],
    [3, -4, -5, 5, 4, -4, -5, 5, 4, 3, 2 / 3],
  );
});

test("with strata, g-estimation equals point effects in every replicate", () => {
  const [estimated, pointEffects] = ["g-estimation", "point-effects"].map((method) =>
    fit(rows, { ...plan, method, bootstrap: 50 }),
  );
  expectClose(figuresOf(estimated), figuresOf(pointEffects).slice(4 * 9));
});

// The formulas take the regression kernels one replicate at a time; the strata take the stratum kernel, eight at a time.
test.each([
  ["point-effects", {}, {}],
  ["point-effects", { proportions: "marginal", sensitivity: [0.5], history: "models" }, {}],
  ["point-effects", { cluster: "site", by: ["site2"] }, { share: "later" }],
  ["g-estimation", { weights: "w" }, {}],
  ["g-estimation", { counts: "count" }, {}],
])("%s with %j: strata equal saturated formulas, bootstrap included", (method, options, later) => {
  const data = rows.map((row, at) => ({
    ...row,
    x1: 2 * row.x11 + row.x12,
    x2: 2 * row.x21 + row.x22,
    site: at % 37,
    site2: at % 2,
    w: 1 + (at % 3) / 2,
    count: 1 + (at % 2),
  }));
  const [strata, formulas] = [
    (x) => ({ strata: [x] }),
    (x) => ({ baseline: `0 + factor(${x})`, blip: `0 + factor(${x})` }),
  ].map((model) => {
    const stages = [
      { treatment: "z1", baseline: 1 },
      ...["x1", "x2"].map((x, at) => ({ treatment: `z${at + 2}`, covariates: [x], ...model(x), ...later })),
    ];
    return fit(data, {
      method,
      outcome: "y",
      history: "cells",
      ...options,
      stages,
      regimes: { always: 1, dynamic: [1, 0, "x2 < 2"] },
      bootstrap: 43,
    });
  });
  for (const [own, other] of [
    [strata, formulas],
    ...strata.sensitivity.map((own, at) => [own, formulas.sensitivity[at]]),
  ])
    expectClose(figuresOf(own), figuresOf(other), 1e-7);
});

test("means over cells follow their definition, with empty cells, skipped stages and subgroups", () => {
  const bit = fc.integer({ min: 0, max: 1 });
  const subjects = fc.array(fc.record({ x1: bit, a1: bit, x2: fc.nat(2), a2: bit, x3: bit, a3: bit, y: fc.nat(20) }), {
    minLength: 25,
    maxLength: 70,
  });
  const stages = [
    { treatment: "a1", covariates: ["x1"] },
    { treatment: "a2", covariates: ["x2"], eligible: "x2 > 0" },
    { treatment: "a3", covariates: ["x3"] },
  ];
  fc.assert(
    fc.property(subjects, (drawn) => {
      const data = drawn.map((row) => ({ ...row, a2: row.x2 > 0 ? row.a2 : null }));
      fc.pre(
        ["x1", "a1", "a2", "a3"].every((name) => [0, 1].every((level) => data.some((row) => row[name] === level))),
      );
      const history = ["x1", "a1", "x2", "a2", "x3"];
      let values = data.map(({ y }) => y);
      for (const [k, decide] of [
        [3, (row) => row.x3],
        [2, () => 1],
        [1, () => 1],
      ]) {
        const isAlike = (a, b) =>
          history.slice(0, 2 * k - 1).every((name) => a[name] === b[name]) && b[`a${k}`] === decide(a);
        values = data.map((row, at) =>
          k === 2 && row.x2 === 0
            ? values[at]
            : mean(values.filter((value, other) => isAlike(row, data[other]) && !Number.isNaN(value))),
        );
      }
      const meanIn = (test) => mean(values.filter((value, at) => !Number.isNaN(value) && test(data[at])));
      const expected = [meanIn(() => true), meanIn(({ x1 }) => x1 === 0), meanIn(({ x1 }) => x1 === 1)].map((value) =>
        Number.isNaN(value) ? null : value,
      );
      const result = fit(data, {
        method: "g-formula",
        outcome: "y",
        history: "cells",
        stages,
        regimes: { g: [1, 1, "x3"] },
        by: ["x1"],
        bootstrap: 0,
      });
      expectClose(
        result.estimates.filter(({ kind, term }) => kind === "value" && term === "g").map(({ estimate }) => estimate),
        expected,
      );
    }),
  );
});

test("an empty cell's share of the regime's probability is reported", () => {
  const data = { x: [0, 0, 0, 1], a: [0, 1, 1, 0], y: [1, 2, 4, 9] };
  const result = fit(data, {
    method: "g-formula",
    outcome: "y",
    history: "cells",
    stages: [{ treatment: "a", covariates: ["x"] }],
    bootstrap: 0,
  });
  expect(valueOf(result, "always")).toBe(3);
  expect(warningOf(result, "empty-cells")).toContain('"always": 25%');
  expect(result.diagnostics.stages[0].cells).toEqual({ total: 4, empty: 1 });
});

test("the share that is lost at a later stage is weighed by the chance of getting there", () => {
  // Under always, a third reach x = 1, where nobody is treated again.
  const data = { a1: [0, 0, 1, 1, 1], x: [0, 1, 0, 0, 1], a2: [0, 0, 0, 1, 0], y: [1, 2, 4, 9, 3] };
  const stages = [{ treatment: "a1" }, { treatment: "a2", covariates: ["x"] }];
  const result = fit(data, { method: "g-formula", outcome: "y", history: "cells", stages, bootstrap: 0 });
  expect(warningOf(result, "empty-cells")).toContain('"always": 33%');
});

test.each(METHODS)("%s within subgroups averages to the overall contrast", async (method) => {
  const linear = await loadCase("regimes-q");
  const own = {
    ...withStage(linear.plan, 0, { baseline: "x11 + x12 + x13 + high", blip: "high" }),
    method,
    define: { high: "x11 > 0" },
    by: ["high"],
  };
  const [overall, low, high] = fit(linear.rows, own).estimates.filter(({ kind }) => kind === "contrast");
  expect([overall.group, low.group, high.group]).toEqual([undefined, "high=FALSE", "high=TRUE"]);
  const share = mean(linear.rows.map(({ x11 }) => +(x11 > 0)));
  if (method !== "ipw") return expectClose(overall.estimate, (1 - share) * low.estimate + share * high.estimate);
  // Its weights are normalised within each subgroup, so with known propensities a subgroup equals an analysis of its own.
  const known = { ...own, stages: own.stages.map((stage) => ({ ...stage, propensity: 0.4 })) };
  expectClose(
    estimatesOf(fit(linear.rows, known), "contrast")[2],
    estimatesOf(
      fit(
        linear.rows.filter(({ x11 }) => x11 > 0),
        known,
      ),
      "contrast",
    )[0],
  );
});

test("a Wald test of one blip is its squared z, and shared blips add no degrees of freedom", () => {
  const shared = withStage(withStage(plan, 1, { share: "later" }), 2, { share: "later" });
  const result = fit(rows, { ...shared, bootstrap: 300 });
  const { estimate, stdError } = rowOf(result, "blip", 1);
  expectClose(result.tests[0].statistic, (estimate / stdError) ** 2);
  expect(result.tests.map(({ stage, df }) => [stage, df])).toEqual([
    [1, 1],
    [2, 4],
    [3, 4],
    [null, 5],
  ]);
});

test.each([
  ["every replicate", 400, false],
  ["only its own complete replicates", 80, true],
])("a later stage's Wald test uses %s", (_, size, hasGaps) => {
  const stages = [plan.stages[0], plan.stages[1], { treatment: "z3", baseline: "1" }];
  const result = fit(rows.slice(0, size), { ...plan, stages, regimes: undefined, bootstrap: 300 });
  const { estimate, stdError } = rowOf(result, "blip", 3);
  expect(result.diagnostics.bootstrap.incomplete > 0).toBe(hasGaps);
  expectClose(result.tests[2].statistic, (estimate / stdError) ** 2);
});

test("sharing identifies a stratum that one stage cannot, but not one that neither can", async () => {
  const shared = withStage(withStage(plan, 1, { share: "later" }), 2, { share: "later" });
  const population = toRows(constructMeans("wang-yin-normal")).map((row) => ({
    ...row,
    y: row.z1 + 2 * row.z2 + 2 * row.z3,
  }));
  const oneGap = population.filter((row) => !(row.x21 && row.x22 && row.z3));
  const result = fit(oneGap, shared);
  expectClose(estimatesOf(result, "blip"), [1, 2, 2, 2, 2, 2, 2, 2, 2]);
  expect(estimatesOf(result, "point-effect").at(-1)).toBeNull();
  await expectRefusal(
    () =>
      fit(
        oneGap.filter((row) => !(row.x11 && row.x12 && row.z2)),
        shared,
      ),
    "not-identified",
    "x21=1, x22=1",
  );
  await expectRefusal(
    () => fit(rows, withStage(shared, 2, { strata: ["x21"] })),
    "invalid-plan",
    "matching blip terms",
  );
});

test("a model that omits history which a later blip uses is named", () => {
  const own = { ...withStage(plan, 2, { strata: undefined, baseline: "x21 + x22", blip: "z1" }), history: "models" };
  expect(warningOf(fit(rows, own), "omitted-history")).toContain("Stage 2's model omits z1");
  expect(warningOf(fit(rows, withStage(own, 1, { baseline: "z1" })), "omitted-history")).toBeUndefined();
});

test("a binary outcome may be 0 and 1, logical, or yes and no", () => {
  const [numbers, ...others] = [(high) => +high, (high) => high, (high) => (high ? "Yes" : "No")].map((code) =>
    fit(
      rows.map((row) => ({ ...row, y: code(row.y > 15) })),
      plan,
    ),
  );
  for (const other of others) expect(other.estimates).toEqual(numbers.estimates);
  const shareAbove = (arm) => mean(rows.filter(({ z1 }) => z1 === arm).map(({ y }) => +(y > 15)));
  expectClose(rowOf(numbers, "point-effect", 1).estimate, shareAbove(1) - shareAbove(0));
});

test("counts in the millions are resampled unit by unit", () => {
  const data = { a: [0, 0, 1, 1], y: [0, 1, 0, 1], count: [3e6, 1e6, 1e6, 1e6] };
  const result = fit(data, {
    method: "ipw",
    outcome: "y",
    counts: "count",
    stages: [{ treatment: "a" }],
    bootstrap: 4000,
  });
  expectClose(
    rowOf(result, "contrast", "always").stdError / Math.sqrt(sum([(0.25 * 0.75) / 4e6, 0.25 / 2e6])),
    1,
    0.04,
  );
});
