import { expect, test } from "vitest";
import { fit, simulate, toRows } from "../../src/index";
import { estimatesOf, expectClose, loadCase, rowOf, sum, valueOf } from "../support/helpers";

test("ipwe and aipwe, by hand", () => {
  const data = { a: [0, 0, 0, 1], y: [1, 2, 6, 8] };
  const always = (estimator) =>
    rowOf(
      fit(data, { method: "regime-value", estimator, outcome: "y", stages: [{ treatment: "a", propensity: 0.5 }] }),
      "value",
      "always",
    );
  // The scores are 0, 0, 0 and 16; with the model, every score is the treated mean.
  expectClose(
    [always("ipwe").estimate, always("ipwe").stdError, always("aipwe").estimate],
    [4, Math.sqrt(3 * 16 + 144) / 4, 8],
  );
  expectClose(always("ipwe").upper, 4 + 1.959963984540054 * Math.sqrt(12));
});

const normal = (mean) => ({ normal: { mean, sd: 1 } });
const variables = {
  g: { bernoulli: 0.5 },
  x1: normal(0),
  a1: { bernoulli: "plogis(x1)" },
  stays: { bernoulli: "plogis(1.5 + x1 - a1)" },
  x2: { ...normal("x1 + a1"), when: "stays" },
  a2: { bernoulli: "plogis(x2 - 1)", when: "stays & x2 > -0.5" },
  x3: { ...normal("x2"), when: "stays" },
  a3: { bernoulli: 0.5, when: "stays" },
  ends: { bernoulli: 0.85 },
  y: { ...normal("x1 + a1 * x1 + a3 * x3^2"), when: "stays & ends" },
  w: { uniform: { min: 0.5, max: 2 } },
  count: { categorical: [0, 0.6, 0.4] },
};
const rows = toRows(simulate({ variables }, { n: 130 })).map((row, at) => ({ ...row, site: at % 105 }));
const stages = [1, 2, 3].map((k) => ({
  treatment: `a${k}`,
  covariates: [`x${k}`],
  baseline: `x${k}${k > 1 ? " + a1" : ""}`,
  blip: `x${k}`,
  ...(k === 2 && { eligible: "x2 > -0.5" }),
}));

test.each([
  { estimator: "ipwe", truncate: 0.2 },
  { estimator: "aipwe", better: "lower", counts: "count" },
  { estimator: "dr", by: ["g"] },
  { estimator: "aipwe", missing: "weight", cluster: "site" },
  { estimator: "dr", missing: "weight", counts: "count", truncate: 0.15 },
])("the sandwich error with %j equals finite differences in the log weights", (options) => {
  const plan = {
    method: "regime-value",
    outcome: "y",
    weights: "w",
    stages,
    regimes: { rule: ["x1 > 0", 1, "x3 < 1"] },
    ...options,
  };
  const unitOf = (row, at) => (options.cluster ? row.site : at);
  const step = 1e-5;
  const squares = [...new Set(rows.map(unitOf))].map((unit) => {
    const [up, down] = [step, -step].map((change) =>
      estimatesOf(
        fit(
          rows.map((row, at) => (unitOf(row, at) === unit ? { ...row, w: row.w * Math.exp(change) } : row)),
          plan,
        ),
      ),
    );
    return up.map(
      (value, figure) => ((value - down[figure]) / (2 * step)) ** 2 / (options.counts ? rows[unit].count : 1),
    );
  });
  const { estimates } = fit(rows, plan);
  expectClose(
    estimates.map(({ stdError }) => stdError),
    estimates.map((_, figure) => Math.sqrt(sum(squares.map((own) => own[figure])))),
    1e-6,
  );
});

test("at Q-learning's own regime, dr equals aipwe", async () => {
  const linear = await loadCase("regimes-q");
  const { regime } = fit(linear.rows, linear.plan);
  const [dr, aipwe] = ["dr", "aipwe"].map((estimator) =>
    valueOf(fit(linear.rows, { ...linear.plan, method: "regime-value", estimator, regimes: { regime } }), "regime"),
  );
  expectClose(dr, aipwe);
});

test("asking for a bootstrap replaces the sandwich, and agrees with it", async () => {
  const linear = await loadCase("regimes-value-dr");
  const [sandwich, bootstrap] = [0, 1000].map(
    (replicates) => rowOf(fit(linear.rows, { ...linear.plan, bootstrap: replicates }), "value", "best").stdError,
  );
  expect(bootstrap).not.toBe(sandwich);
  expectClose(bootstrap / sandwich, 1, 0.1);
});

test.each([
  { estimator: "aipwe", missing: "weight" },
  { estimator: "tmle", missing: "censor" },
])("with %j and 20 clusters, errors are the jackknife's and intervals are t", (options) => {
  const data = rows.map((row, at) => ({ ...row, site: at % 20 }));
  // The extremes stay, as they fix the scale on which tmle targets.
  const [low, high] = [Math.min, Math.max].map((extreme) => extreme(...rows.flatMap(({ y }) => y ?? [])));
  const weightWithout = (site) => (row) => ({
    ...row,
    w: row.site !== site ? row.w : row.y === low || row.y === high ? 1e-14 : 0,
  });
  const plan = {
    method: "regime-value",
    outcome: "y",
    weights: "w",
    cluster: "site",
    stages,
    regimes: { rule: ["x1 > 0", 1, "x3 < 1"] },
    ...options,
  };
  const { estimates, diagnostics } = fit(data, plan);
  const without = Array.from({ length: 20 }, (_, site) => estimatesOf(fit(data.map(weightWithout(site)), plan)));
  const errors = estimates.map(({ estimate }, at) =>
    Math.sqrt((19 / 20) * sum(without.map((own) => (own[at] - estimate) ** 2))),
  );
  expect(diagnostics.errors).toBe("jackknife");
  expectClose(
    estimates.map(({ stdError }) => stdError),
    errors,
    1e-5,
  );
  expectClose(
    estimates.map(({ upper, estimate, stdError }) => (upper - estimate) / stdError),
    errors.map(() => 2.093024054408),
  );
});
