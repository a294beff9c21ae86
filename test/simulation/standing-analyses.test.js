// A data set poured into a pilot's cells must give what `fit` gives, or be left to it.
import { describe, expect, test, vi } from "vitest";
import { memoryUse, scoped } from "../../bindings/instance";
import { toTable } from "../../src/data/to-table";
import { fit, simulate, toRows } from "../../src/index";
import { resolvePlan } from "../../src/methods/resolve";
import { BlockRunner } from "../../src/simulation/block";
import { designStudy } from "../../src/simulation/design";
import { FEWEST_FUSED_REPLICATES } from "../../src/simulation/fused-estimators";
import { reusing } from "../../src/simulation/shared-draws";
import { FEWEST_DATASETS, prepareStanding } from "../../src/simulation/standing-analyses";
import { expectClose, figuresOf, withStage } from "../support/helpers";

const scenario = {
  variables: {
    site: { categorical: [0.8, 0.2], labels: ["south", "North"] },
    score: { normal: { mean: 0, sd: 1 } },
    a1: { bernoulli: 0.5, labels: ["no", "yes"] },
    x: { categorical: [0.47, 0.47, 0.06] },
    a2: { bernoulli: "0.4 + 0.1 * x" },
    y: { poisson: "3 + (a1 == 'yes') + x * a2" },
  },
};
const base = {
  outcome: "log(1 + y)",
  define: { high: "score > 0" },
  history: "cells",
  stages: [
    { treatment: "a1", covariates: ["site", "high"], strata: ["high"] },
    { treatment: "a2", covariates: ["x"], strata: ["x"] },
  ],
  regimes: { always: [1, 1], rare: [0, "x == 2 & site == 'North' & high"], never: [0, 0] },
  bootstrap: 21,
};
const unstratified = base.stages.map(({ treatment, covariates }) => ({ treatment, covariates, baseline: "1" }));
const plans = [
  { ...base, method: "point-effects", sensitivity: [1] },
  { ...base, method: "point-effects", stages: unstratified.map((stage) => ({ ...stage, share: "both" })) },
  { ...base, method: "g-formula", by: ["site"] },
  { ...base, method: "ipw", truncate: 0.3, level: 0.8, regimes: undefined },
  { ...base, method: "g-estimation", bootstrap: 0, outcome: "y > 3" },
];

/** By table and then by plan, the rows that the standing analyses give, if any. */
function poured(plans, tables, datasets = FEWEST_DATASETS, onStanding) {
  const resolutions = plans.map(resolvePlan);
  return scoped(() => {
    const pilot = (n) => simulate(scenario, { n, seed: 99 });
    const standing = prepareStanding(resolutions, tables[0].rowCount, pilot, datasets);
    onStanding?.(standing);
    return tables.map((table, seed) => {
      const found = new Map();
      for (const analyses of standing) analyses.estimate(table, seed, reusing([]), found);
      return resolutions.map((resolution) => found.get(resolution));
    });
  });
}

test("the rows are fit's, among data sets so small that many lack a stratum's arm or a regime's subjects", () => {
  const tables = Array.from({ length: 60 }, (_, seed) => simulate(scenario, { n: 100, seed }));
  const taken = plans.map(() => 0);
  poured(plans, tables).forEach((byPlan, seed) =>
    byPlan.forEach((estimates, at) => {
      if (!estimates) return;
      taken[at]++;
      const expected = fit(tables[seed], { ...plans[at], seed });
      const names = (rows) => rows.map(({ kind, stage, term, group }) => [kind, stage, term, group]);
      expect(names(estimates)).toEqual(names(expected.estimates));
      expectClose(figuresOf({ estimates }), figuresOf(expected), 1e-11);
    }),
  );
  expect(Math.min(...taken)).toBeGreaterThan(15);
  expect(taken[0]).toBeLessThan(tables.length);
});

describe("a large study's analyses are fused, and give the very same rows", () => {
  const tables = Array.from({ length: 12 }, (_, seed) => simulate(scenario, { n: 150, seed }));
  const untruncated = { ...base, method: "ipw" };

  test.each([
    ["with sensitivity", [plans[0]], true],
    ["with a shared blip", [plans[1]], true],
    ["by subgroup", [plans[2]], true],
    ["four methods together", [plans[0], plans[1], untruncated, { ...base, method: "g-estimation" }], true],
    ["but not with truncation", [plans[3]], false],
  ])("%s", (_, own, isFused) => {
    const [usual, large] = [FEWEST_DATASETS, FEWEST_FUSED_REPLICATES].map((datasets) => {
      let estimate;
      const watch = ([{ wide }]) => (estimate = vi.spyOn(wide.estimators[0], "estimate"));
      return { rows: poured(own, tables, datasets, watch), calls: estimate.mock.calls.length };
    });
    expect(usual.rows.flat().filter(Boolean).length).toBeGreaterThan(2);
    expect(large.rows).toEqual(usual.rows);
    // Fused replicates do not call the estimator.
    expect(large.calls < usual.calls).toBe(isFused);
  });
});

describe("what would be prepared differently is left alone", () => {
  const rows = toRows(simulate(scenario, { n: 1000, seed: 1 }));
  const isTaken = (plan, data = rows) => poured([plan], [toTable(data)])[0][0] !== undefined;
  const withFirst = (changes) => rows.with(0, { ...rows[0], ...changes });

  test.each([
    ["a missing outcome", withFirst({ y: null })],
    ["an undefined outcome", withFirst({ y: -5 })],
    ["a missing covariate", withFirst({ score: null })],
    ["an infinite covariate", withFirst({ score: Infinity })],
    ["a new stratum", withFirst({ x: 3 })],
    ["a third arm", withFirst({ a1: "perhaps" })],
    ["no subject in a stratum", rows.map((row) => ({ ...row, x: row.x % 2 }))],
    ["nobody whom a regime treats", rows.map((row) => (row.x === 2 ? { ...row, site: "south" } : row))],
  ])("%s", (_, data) => {
    expect([isTaken(plans[0]), isTaken(plans[0], data)]).toEqual([true, false]);
  });

  test("an outcome that is too large", () => {
    const plan = { ...plans[0], outcome: "y" };
    expect([isTaken(plan), isTaken(plan, withFirst({ y: 1e150 }))]).toEqual([true, false]);
  });

  test("a value that the pilot lacks, of an input that only the second analysis reads", () => {
    const second = { ...plans[0], regimes: { ...base.regimes, extreme: [1, "score < 9"] } };
    const taken = poured(
      [plans[0], second],
      [rows, withFirst({ score: 10 })].map((data) => toTable(data)),
    );
    expect(taken.map((byPlan) => byPlan.map(Boolean))).toEqual([
      [true, true],
      [true, false],
    ]);
  });

  test("a shared blip's stratum that one stage lacks", () => {
    const stages = base.stages.map((stage) => ({ ...stage, strata: ["high"], share: "both" }));
    const plan = { ...plans[0], stages, regimes: undefined };
    const data = rows.map((row) => (row.score > 0 ? { ...row, a2: 0 } : row));
    expect([isTaken(plan), isTaken(plan, data)]).toEqual([true, false]);
  });

  test.each([
    ["weights", { ...plans[0], weights: "a2" }],
    ["clusters", { ...plans[0], cluster: "x" }],
    ["eligibility", withStage(plans[0], 1, { eligible: "high" })],
    ["a regression", withStage(plans[0], 1, { baseline: "x + high" })],
    ["many cells", withStage(plans[0], 1, { covariates: ["x", "score"] })],
  ])("%s", (_, plan) => {
    expect(isTaken(plan)).toBe(false);
  });
});

test("a study's blocks are the same with standing analyses and without, refusals included, and it frees them", () => {
  const analyses = Object.fromEntries(plans.entries());
  const truths = ["point-effect", "blip", "value", "contrast"].map((kind) => ({ kind, truth: 0.5 }));
  const before = memoryUse().inUse;
  const [usual, standing] = [FEWEST_DATASETS - 1, FEWEST_DATASETS].map((datasets) => {
    const runner = new BlockRunner(designStudy({ scenarios: [scenario], analyses, truths, n: 100, datasets }));
    const blocks = Array.from({ length: 45 }, (_, block) => runner.run(block));
    runner.close();
    return blocks;
  });
  const refusals = (blocks) => blocks.flatMap((block) => block.refusals);
  const figures = (blocks) =>
    blocks.flatMap(({ rows }) =>
      rows.flatMap(({ tally }) => [...tally.estimates, ...tally.errors, ...tally.stdErrors]),
    );
  expect(refusals(usual).length).toBeGreaterThan(0);
  expect(refusals(standing)).toEqual(refusals(usual));
  expectClose(figures(standing), figures(usual), 1e-11);
  expect(memoryUse().inUse).toBe(before);
});
