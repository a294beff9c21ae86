import { expect, test } from "vitest";
import { fit, fitParallel } from "../../src/index";
import { expectClose, expectRefusal, mean, rowOf, sum, warningOf } from "../support/helpers";
import { draw, expit } from "./support";

const { y: complete } = draw(200, 3, ([u, v, error], stream) => {
  const a = +(stream.uniform() < expit(Math.abs(u) - 0.8));
  return { u, v, a, y: 2 * Math.abs(u) + v + a + error, site: Math.floor(20 * stream.uniform()) };
});
/** Every fifth subject's v is drawn afresh. */
const sets = [11, 12, 13].map((seed) => {
  const { y: drawn } = draw(complete.length, 1, ([v]) => v, seed);
  return complete.map((row, at) => (at % 5 ? row : { ...row, v: drawn[at] }));
});
const stacked = (some) => some.flatMap((rows, set) => rows.map((row) => ({ set: set + 1, ...row })));
const stage = { treatment: "a", covariates: ["u", "v"] };
const PLAN = { method: "regime-value", outcome: "y", learner: "boosting", stages: [stage] };

test.each([
  { learner: "stack", estimator: "tmle" },
  { learner: "lasso", cluster: "site" },
  { learner: "boosting", bootstrap: 30 },
])("with %j, each set is learned alone and pooled by Rubin's rules", async (changes) => {
  const [rows, plan] = [stacked(sets), { ...PLAN, ...changes, imputation: "set" }];
  const pooled = fit(rows, plan);
  const alone = sets.map((own) => fit(own, { ...PLAN, ...changes }));
  const contrasts = alone.map((result) => rowOf(result, "contrast", "always"));
  const centre = mean(contrasts.map(({ estimate }) => estimate));
  const between = sum(contrasts.map(({ estimate }) => (estimate - centre) ** 2)) / 2;
  const { estimate, stdError } = rowOf(pooled, "contrast", "always");
  expect(between).toBeGreaterThan(0);
  expectClose([estimate, stdError ** 2], [centre, mean(contrasts.map((row) => row.stdError ** 2)) + (4 / 3) * between]);
  expect(pooled.diagnostics.learners).toEqual(alone[0].diagnostics.learners);
  expect(await fitParallel(rows, plan, { threads: 1 })).toEqual(pooled);
});

test("a fallback in a later set alone is reported", () => {
  const rare = (count) => complete.map((row, at) => ({ ...row, v: at < count ? "rare" : row.v > 0 ? "high" : "low" }));
  const message = warningOf(fit(stacked([rare(60), rare(1)]), { ...PLAN, imputation: "set" }), "learner-fallback");
  expect(message).toMatch(/vrare.*1 of the 2 imputed data sets/);
});

test("a search with a learner still refuses imputed sets", async () => {
  const plan = { ...PLAN, method: "value-search", imputation: "set", stages: [{ ...stage, rule: { below: ["u"] } }] };
  await expectRefusal(() => fit(stacked(sets), plan), "invalid-plan", "rules cannot be pooled");
  await expectRefusal(() => fitParallel(stacked(sets), plan, { threads: 1 }), "invalid-plan", "rules cannot be pooled");
});
