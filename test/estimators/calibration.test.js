// Seeded simulations against known truth, including where a method must fail.
import { expect, test } from "vitest";
import { fit, runStudy, simulate, toRows } from "../../src/index";
import { mean, rowOf } from "../support/helpers";

const normal = (centre, sd = 1) => ({ normal: { mean: centre, sd } });
const find = ({ rows }, analysis, kind, which) =>
  rows.find((row) => row.analysis === analysis && row.kind === kind && (row.term === which || row.stage === which));
const zScore = ({ bias, biasError }) => Math.abs(bias / biasError);

test("dr is unbiased if either the propensities or the outcome models are right, and biased if neither is", async () => {
  const variables = {
    x1: normal(0),
    a1: { bernoulli: "plogis(0.6 * x1)" },
    x2: normal("0.5 * x1 + a1"),
    a2: { bernoulli: "plogis(0.5 * x2 - 0.3)" },
    y: normal("x1 + 2 * x2 + a1 + a2"),
  };
  const plan = (outcomes, propensities) => ({
    method: "regime-value",
    outcome: "y",
    regimes: { rule: ["x1 > 0", 1] },
    stages: [1, 2].map((k) => ({
      treatment: `a${k}`,
      covariates: [`x${k}`],
      baseline: outcomes ? undefined : "1",
      propensity: propensities ? `x${k}` : "1",
    })),
  });
  const analyses = {
    both: plan(true, true),
    outcomes: plan(true, false),
    propensities: plan(false, true),
    neither: plan(false, false),
  };
  const study = await runStudy({
    scenarios: [{ variables }],
    analyses,
    n: 1500,
    datasets: 400,
    truths: [{ kind: "value", term: "rule", truth: 2.5 }],
  });
  for (const name of ["both", "outcomes", "propensities"]) {
    expect(zScore(find(study, name, "value", "rule")), name).toBeLessThan(3);
    expect(find(study, name, "value", "rule").coverage, name).toBeGreaterThan(0.92);
  }
  expect(zScore(find(study, "neither", "value", "rule"))).toBeGreaterThan(20);
});

test("missing: weight removes the bias that drop has when leaving depends on the history", async () => {
  const variables = {
    x1: normal(0),
    a1: { bernoulli: 0.5 },
    stays: { bernoulli: "plogis(1 + 0.8 * x1 - a1)", hidden: true },
    a2: { bernoulli: 0.5, when: "stays" },
    y: { ...normal("2 * x1 + a1 * (1 + x1) + a2"), when: "stays" },
  };
  const stages = [
    { treatment: "a1", covariates: ["x1"], blip: "x1" },
    { treatment: "a2", baseline: "x1 * a1" },
  ];
  const plan = (method, missing) => ({
    method,
    outcome: "y",
    stages,
    missing,
    bootstrap: method === "regime-value" ? 0 : 100,
  });
  const analyses = {
    dropped: plan("regime-value", "drop"),
    sandwich: plan("regime-value", "weight"),
    bootstrap: plan("point-effects", "weight"),
  };
  const study = await runStudy({
    scenarios: [{ variables }],
    analyses,
    n: 1000,
    datasets: 300,
    truths: [
      { kind: "contrast", truth: 2 },
      ...["value", "blip", "point-effect"].map((kind) => ({ kind, truth: null })),
    ],
  });
  expect(zScore(find(study, "dropped", "contrast", "always"))).toBeGreaterThan(15);
  for (const name of ["sandwich", "bootstrap"]) {
    expect(zScore(find(study, name, "contrast", "always")), name).toBeLessThan(3);
    expect(find(study, name, "contrast", "always").coverage, name).toBeGreaterThan(0.91);
  }
});

test.each(["regime-value", "g-estimation"])(
  "%s keeps its coverage with clusters, and loses it if they are ignored",
  (method) => {
    const covered = Array.from({ length: 300 }, (_, seed) => {
      const sites = toRows(simulate({ variables: { effect: normal(0), a1: { bernoulli: 0.5 } } }, { n: 60, seed }));
      const subjects = toRows(
        simulate({ variables: { noise: normal(0), a2: { bernoulli: 0.5 } } }, { n: 480, seed: seed + 1000 }),
      );
      const data = subjects.map(({ noise, a2 }, at) => ({
        site: at % 60,
        a1: sites[at % 60].a1,
        a2,
        y: sites[at % 60].effect + sites[at % 60].a1 + a2 + noise,
      }));
      return ["site", undefined].map((cluster) => {
        const { lower, upper } = rowOf(
          fit(data, {
            method,
            outcome: "y",
            stages: [{ treatment: "a1" }, { treatment: "a2" }],
            cluster,
            bootstrap: method === "regime-value" ? 0 : 200,
          }),
          "contrast",
          "always",
        );
        return +(lower <= 2 && 2 <= upper);
      });
    });
    expect(mean(covered.map(([clustered]) => clustered))).toBeGreaterThan(0.91);
    expect(mean(covered.map(([, ignored]) => ignored))).toBeLessThan(0.85);
  },
);

test("point effects' intervals cover, for every type of outcome", async () => {
  const { rows } = await runStudy("wang-yin", { datasets: 150, bootstrap: 400 });
  for (const scenario of ["wang-yin-normal", "wang-yin-bernoulli", "wang-yin-poisson"]) {
    const coverage = mean(
      rows
        .filter((row) => row.scenario === scenario && row.analysis.startsWith("point-effects") && row.kind === "blip")
        .map((row) => row.coverage),
    );
    expect(Math.abs(coverage - 0.945), scenario).toBeLessThan(0.025);
  }
});

test("the null paradox: a misspecified G-formula finds an effect where point effects find none", async () => {
  const study = await runStudy("wang-yin-null", { datasets: 100, bootstrap: 0, n: 4000 });
  expect(zScore(find(study, "point-effects", "contrast", "always"))).toBeLessThan(3);
  const paradox = find(study, "g-formula", "contrast", "always");
  expect(Math.abs(paradox.mean - 4.17)).toBeLessThan(3 * paradox.meanError);
});

test("point effects are unbiased over twenty stages", async () => {
  const study = await runStudy("wang-yin-long", { datasets: 150, bootstrap: 0 });
  for (const analysis of ["point-effects", "point-effects-shared"]) {
    for (const [kind, which] of [
      ["blip", 1],
      ["blip", 19],
      ["blip", 20],
      ["contrast", "always"],
    ])
      expect(zScore(find(study, analysis, kind, which)), `${analysis} ${which}`).toBeLessThan(3);
  }
});

test("the cross-fitted value tracks the learned rule's worth, which the optimal value overstates", async () => {
  const { analyses } = (await runStudy("zhang-linear", { datasets: 1, n: 60 })).study;
  const study = await runStudy({
    scenarios: ["zhang-linear"],
    analyses: { aipwe: { ...analyses.aipwe, search: { effort: 0.2 } } },
    n: 500,
    datasets: 100,
  });
  const [optimal, worth, crossFitted] = ["optimal", "true", "cross-fitted"].map((term) =>
    find(study, "aipwe", "value", term),
  );
  expect(optimal.mean - worth.mean).toBeGreaterThan(0.25);
  expect(zScore(crossFitted)).toBeLessThan(3);
  expect(crossFitted.coverage).toBeGreaterThan(0.86);
});
