// From 10,000 rows on, preparation takes other ways. Counts give the same analysis on a table small enough for the usual ones.
import { expect, test } from "vitest";
import { fit } from "../../src/index";
import { estimatesOf, expectClose, figuresOf, loadCase } from "../support/helpers";

const { rows, plan } = await loadCase("regimes-value-dr");
const COPIES = 30;
const data = rows.map((row, at) => ({ ...row, count: COPIES, rare: +(at === 7), left: at % 9 === 0 }));
const repeated = Array(COPIES).fill(data).flat();
const withBaseline = (terms) => ({
  stages: plan.stages.map((stage) => ({ ...stage, baseline: `${stage.baseline} + ${terms}` })),
});

test.each([
  ["as it stands", {}],
  ["with a large offset, a collinear term and a rare one", withBaseline("I(x11 + 1e6) + I((x12 + 1e4)^2) + rare")],
  ["with leavers weighted", { outcome: "ifelse(left, NA, y)", missing: "weight" }],
  ["with leavers censored, targeted", { outcome: "ifelse(left, NA, y)", missing: "censor", estimator: "tmle" }],
])("a large table gives what its counts give, %s", (_, changes) => {
  expect(repeated.length).toBeGreaterThan(10_000);
  expectClose(
    figuresOf(fit(repeated, { ...plan, ...changes })),
    figuresOf(fit(data, { ...plan, ...changes, counts: "count" })),
    1e-8,
  );
});

test("the order of a large table's rows moves only the last digits, and nothing once there are replicates", () => {
  const reversed = repeated.toReversed();
  expectClose(estimatesOf(fit(reversed, plan)), estimatesOf(fit(repeated, plan)), 1e-12);
  expect(fit(reversed, { ...plan, bootstrap: 3 }).estimates).toEqual(
    fit(repeated, { ...plan, bootstrap: 3 }).estimates,
  );
});
