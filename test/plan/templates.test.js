import { expect, test } from "vitest";
import { fit, simulate } from "../../src/index";
import { expectRefusal, figuresOf } from "../support/helpers";

const table = simulate("wang-yin-long", { n: 500, parameters: { stages: 4 } });
const base = { method: "point-effects", outcome: "y", bootstrap: 20 };
const first = { treatment: "z1", covariates: ["x1"] };
const template = {
  treatment: "z{t}",
  covariates: ["x{t}"],
  baseline: "x{t} + z{t-1} + both{t}",
  share: "later",
  times: [2, 3, 4],
};
const define = { "both{t}": "x{t} * z{t-1}" };

test("times repeats a stage, its derived columns and its regime entries", () => {
  const stages = [2, 3, 4].map((t) => ({
    treatment: `z${t}`,
    covariates: [`x${t}`],
    baseline: `x${t} + z${t - 1} + x${t}:z${t - 1}`,
    share: "later",
  }));
  const spelt = fit(table, {
    ...base,
    stages: [first, ...stages],
    regimes: { adapt: [1, "x2 == 1", "x3 == 1", "x4 == 1"], all: [1, 1, 1, 1] },
  });
  const short = fit(table, {
    ...base,
    define,
    stages: [first, template],
    regimes: { adapt: [1, "x{t} == 1"], all: 1 },
  });
  expect(short.plan.stages.map(({ treatment }) => treatment)).toEqual(["z1", "z2", "z3", "z4"]);
  expect(figuresOf(short)).toEqual(figuresOf(spelt));
});

test("an error names the stage, and its path points at the entry that was written", async () => {
  const error = await expectRefusal(
    () => fit(table, { ...base, stages: [first, { ...template, baseline: "x{t}", times: [2, 3, 9] }] }),
    "unknown-column",
    "stage 4",
    "z9",
  );
  expect(error.path).toEqual(["stages", 1, "treatment"]);
});

test("history is cells only without formulas and with strata wherever there are covariates", () => {
  const historyOf = (...stages) => fit(table, { ...base, bootstrap: 0, stages }).plan.history;
  expect([
    historyOf({ treatment: "z1" }),
    historyOf({ ...first, strata: ["x1"] }),
    historyOf(first),
    historyOf({ treatment: "z1", blip: "1" }),
  ]).toEqual(["cells", "cells", "models", "models"]);
});
