import { expect, test } from "vitest";
import { fit, fitParallel, simulate, toRows } from "../../src/index";
import { methodsParagraph } from "../../src/report/methods-paragraph";
import { expectClose, mean, valueOf } from "../support/helpers";
import { draw, pickArm } from "./support";

const table = simulate("zhang-linear", { n: 500, seed: 3 });
const stages = [1, 2].map((stage) => {
  const covariates = [1, 2, 3].map((at) => `x${stage}${at}`);
  return { treatment: `a${stage}`, covariates, rule: { linear: covariates.join(" + ") } };
});
const PLAN = { method: "value-search", outcome: "y", learner: "stack", folds: 0, stages };
const lastLoss = ({ diagnostics }) => diagnostics.learners.at(-1).loss;

test("a first rule shows the stack a slanted jump, and only the second round's models are reported", () => {
  const [piloted, plain] = [fit(table, PLAN), fit(table, { ...PLAN, estimator: "dr" })];
  // The last stage's model has the same response under both estimators. The noise alone is 1.
  expect(lastLoss(piloted)).toBeLessThan(lastLoss(plain) / 3);
  expect(piloted.diagnostics.learners.map(({ fits }) => fits)).toEqual([5, 5, 5, 5]);
  expect([piloted, plain].map((own) => methodsParagraph(own).includes("a first search"))).toEqual([true, false]);
  const coefficients = piloted.estimates.filter(({ kind }) => kind === "rule").map(({ estimate }) => 3 * estimate);
  [-0.3, 2, 2, -1, -0.3, 2, -1, 2].forEach((best, at) => expect(Math.abs(coefficients[at] - best)).toBeLessThan(0.5));

  const valued = { ...PLAN, method: "regime-value", estimator: "dr", folds: 5, regimes: { found: plain.regime } };
  valued.stages = stages.map(({ treatment, covariates }) => ({ treatment, covariates }));
  expectClose(valueOf(plain, "optimal"), valueOf(fit(table, valued), "found"), 1e-8);
});

test("the folds and the replicates leave the rule and its value alone, on a thread too", async () => {
  const rows = toRows(table).slice(0, 200);
  const plan = { ...PLAN, folds: 5, bootstrap: 20 };
  const [result, bare] = [fit(rows, plan), fit(rows, PLAN)];
  expect([result.regime, valueOf(result, "optimal")]).toEqual([bare.regime, valueOf(bare, "optimal")]);
  const seen = [];
  expect(await fitParallel(rows, plan, { threads: 1, onProgress: ({ done }) => seen.push(done) })).toEqual(result);
  expect(seen).toEqual(seen.toSorted((a, b) => a - b));
});

test("trees, many arms, weights and a stage that not all face", () => {
  const { y: rows } = draw(600, 3, ([u, v, error], stream) => {
    const [a1, ill] = [pickArm([1, 1, 1], stream), +(stream.uniform() < 0.6)];
    const a2 = ill ? pickArm([1, 1], stream) : null;
    const regret = (1 + v * v) * (a1 !== (u > 0 ? 2 : 1)) + 2 * ill * (a2 !== +(v > 0));
    return { u, v, a1, ill, a2, w: 1 + ill, y: u - regret + 0.3 * error };
  });
  const rule = { tree: ["u", "v"], depth: 1 };
  const result = fit(rows, {
    ...PLAN,
    folds: 3,
    weights: "w",
    stages: [
      { treatment: "a1", covariates: ["u", "v"], rule },
      { treatment: "a2", covariates: ["ill"], eligible: "ill == 1", rule },
    ],
  });
  const best = mean(rows.map(({ u, w }) => u * w)) / mean(rows.map(({ w }) => w));
  for (const term of ["optimal", "cross-fitted"]) expect(Math.abs(valueOf(result, term) - best)).toBeLessThan(0.1);
  expect(result.diagnostics.learners.flatMap(({ fallbacks }) => fallbacks)).toEqual([]);
});

test("it is no fallback that nobody departs from the first rule", () => {
  const { y: rows } = draw(200, 2, ([u, error]) => ({ u, a: +(u > 0), y: 3 * (u > 0) * Math.sign(u) + 0.1 * error }));
  const stage = { treatment: "a", covariates: ["u"], propensity: { known: "0.5" }, rule: { above: ["u"] } };
  const result = fit(rows, { ...PLAN, stages: [stage] });
  expect(result.diagnostics.learners.flatMap(({ fallbacks }) => fallbacks)).toEqual([]);
  expect(Number.isFinite(valueOf(result, "optimal"))).toBe(true);
});
