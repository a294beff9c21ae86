// Input that gives a result, with a warning kept in it.
import { expect, test } from "vitest";
import { fit } from "../../src/index";
import { METHODS } from "../../src/methods/index";
import { estimatesOf, expectClose, figuresOf, loadCase, warningOf, withStage } from "../support/helpers";

const { rows, plan } = await loadCase("regimes-a-learning");

test("missing values drop their subjects, counted by column, but only where they are needed", () => {
  const holes = { 0: "x11", 1: "x11", 2: "a2", 3: "y", 4: "unused" };
  const data = rows.map((row, at) => ({
    ...row,
    unused: 1,
    w: at === 5 ? 0 : 1,
    ...(holes[at] && { [holes[at]]: null }),
  }));
  const result = fit(data, { ...plan, weights: "w" });
  expect(result.subjects).toEqual({ read: 500, used: 495, dropped: { "zero weight": 1, x11: 2, a2: 1, y: 1 } });
  expect(warningOf(result, "subjects-dropped")).toContain("2 lack x11");
  expectClose(estimatesOf(result), estimatesOf(fit([rows[4], ...rows.slice(6)], plan)));
});

test("collinear and constant terms are left out and named", () => {
  const data = rows.map((row) => ({ ...row, total: Number((row.x11 + row.x12).toPrecision(10)), one: 1, site: "A" }));
  const result = fit(
    data,
    withStage(plan, 0, { baseline: "x11 + x12 + total + x13 + site", propensity: "one + x11 + x12 + x13" }),
  );
  expect(result.warnings.map(({ message }) => message.split(", as")[0])).toEqual([
    "Stage 1 baseline: left out site, total",
    "Stage 1 propensity: left out one",
  ]);
  expectClose(estimatesOf(result), estimatesOf(fit(rows, plan)));
});

test.each(["ipw", "g-estimation", "a-learning", "dwols", "imor", "regime-value", "value-search"])(
  "%s gives finite figures under separation, and says so",
  (method) => {
    const data = rows.map((row, at) => ({ ...row, sure: +(row.a2 === 1 && at % 10 === 0) }));
    const result = fit(data, {
      ...withStage(plan, 1, { propensity: "x21 + sure" }),
      method,
      bootstrap: 20,
      folds: method === "value-search" ? 2 : undefined,
    });
    expect(
      figuresOf({ estimates: result.estimates.filter(({ kind }) => kind !== "rule") }).every(Number.isFinite),
    ).toBe(true);
    expect(warningOf(result, "separation")).toMatch(
      new RegExp(`^Stage 2: ${data.filter(({ sure }) => sure).length} subjects .*truncate`),
    );
  },
);

test("truncate bounds the estimated propensities", () => {
  const data = { a: [0, 0, 0, 0, 0, 0, 0, 0, 0, 1], y: [0, 0, 0, 0, 0, 0, 0, 0, 0, 5] };
  const valueWith = (truncate) =>
    estimatesOf(
      fit(data, { method: "regime-value", estimator: "ipwe", outcome: "y", stages: [{ treatment: "a" }], truncate }),
    )[0];
  expectClose([valueWith(undefined), valueWith(0.25)], [5, 2]);
});

test("a regime that few follow is named, with their number and effective size", () => {
  const data = rows.filter(({ a1, a2 }, at) => !(a1 && a2) || at < 40);
  const result = fit(data, { ...plan, method: "regime-value" });
  const { followers, effectiveSize } = result.diagnostics.regimes[0];
  expect(followers).toBe(data.filter(({ a1, a2 }) => a1 && a2).length);
  expect(warningOf(result, "few-followers")).toContain(
    `"always" is followed by only ${followers} subjects (effective sample size ${effectiveSize.toFixed(1)})`,
  );
});

test("a regime that nobody follows has no value", () => {
  const result = fit(
    rows.filter(({ a1, a2 }) => !(a1 && a2)),
    { ...plan, method: "ipw", bootstrap: 10 },
  );
  expect(result.estimates.find(({ term }) => term === "always")).toMatchObject({
    estimate: null,
    stdError: null,
    lower: null,
  });
  expect(warningOf(result, "undefined-estimate")).toContain("value always");
});

test("replicates that lack a stratum's arm are counted, and left out only for the figures that need it", () => {
  const data = rows.map((row, at) => ({
    ...row,
    rare: at < 30 && (row.a1 === 0 || at === rows.findIndex(({ a1 }) => a1)),
  }));
  const result = fit(data, {
    method: "point-effects",
    outcome: "y",
    stages: [{ treatment: "a1", strata: ["rare"] }],
    bootstrap: 1000,
  });
  const { incomplete, histograms } = result.diagnostics.bootstrap;
  expectClose(incomplete / 1000, Math.exp(-1), 0.05);
  expect(histograms.map(({ counts }) => counts.reduce((a, b) => a + b))).toEqual([
    1000,
    1000 - incomplete,
    1000,
    1000 - incomplete,
    1000 - incomplete,
  ]);
  expect(warningOf(result, "undefined-replicates")).toContain(`In ${incomplete} of 1000`);
});

test("a treatment that almost never changes is reported with the count", () => {
  const data = rows.map((row, at) => ({ ...row, a2: at < 12 ? 1 - row.a1 : row.a1 }));
  expect(
    warningOf(
      fit(data, {
        method: "q-learning",
        outcome: "y",
        stages: [{ treatment: "a1" }, { treatment: "a2" }],
        bootstrap: 0,
      }),
      "rare-changes",
    ),
  ).toContain("only 12 of 500");
});

test("an unused top-level option is named, and unused stage models are not", () => {
  expect(warningOf(fit(rows, { ...plan, history: "cells" }), "unused-option")).toContain('"history"');
  const everything = {
    ...plan,
    stages: plan.stages.map((stage) => ({ ...stage, rule: { above: [stage.covariates[0]] }, retention: "1" })),
  };
  for (const method of METHODS)
    expect(warningOf(fit(rows, { ...everything, method }), "unused-option"), method).toBeUndefined();
  expect(
    warningOf(
      fit(rows, {
        method: "ipw",
        outcome: "y",
        history: "cells",
        stages: [{ treatment: "a1", propensity: 0.5 }],
        bootstrap: 0,
      }),
      "unused-option",
    ),
  ).toContain("propensity");
});

test("a label that a column never takes is pointed out", () => {
  const data = rows.map((row) => ({ ...row, sex: row.x11 > 0 ? "female" : "male" }));
  expect(
    warningOf(fit(data, { ...plan, method: "ipw", regimes: { women: 'sex == "Female"' } }), "unknown-label"),
  ).toContain('"female"');
});

test("labels that differ only in case are pointed out", () => {
  const data = rows.map((row, at) => ({ ...row, sex: row.x11 > 0 ? "female" : at % 9 ? "male" : "Male" }));
  expect(warningOf(fit(data, withStage(plan, 0, { baseline: "sex" })), "similar-labels")).toMatch(
    /"sex" holds "male", "male"/i,
  );
});

test("names that are special to JavaScript are ordinary here", () => {
  const data = rows.map((row, at) =>
    JSON.parse(`{"__proto__": ${at ? row.x11 : null}, "constructor": ${row.a1}, "toString": ${row.y}}`),
  );
  const own = JSON.parse(
    '{"method": "ipw", "outcome": "valueOf", "define": {"valueOf": "toString"}, "stages": [{"treatment": "constructor", "covariates": ["__proto__"]}], "regimes": {"__proto__": [1]}, "bootstrap": 0}',
  );
  const result = fit(data, own);
  expect(JSON.stringify(result.subjects.dropped)).toBe('{"__proto__":1}');
  expect(result.estimates.at(-1)).toMatchObject({ kind: "contrast", term: "__proto__" });
});
