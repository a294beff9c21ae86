// Small versions of `npm run bench -- risks`.
import { expect, test } from "vitest";
import { doubleRobustness, leaving, rareOutcome } from "../../bench/risk-studies";
import { fit, runStudy, simulate } from "../../src/index";
import { expectClose, mean } from "../support/helpers";

const of = (rows, name) => rows.filter(({ analysis }) => analysis === name);
const largestBias = (rows) =>
  Math.max(...rows.filter(({ kind }) => kind === "value").map(({ bias, biasError }) => Math.abs(bias) / biasError));

/** Within three Monte Carlo errors of 95%, with errors of the right size. */
function expectCoverage(rows, datasets) {
  expect(rows.length).toBeGreaterThan(0);
  for (const { coverage } of rows) expectClose(coverage, 0.95, 3 * Math.sqrt((0.95 * 0.05) / datasets));
  expectClose(mean(rows.map(({ meanStdError, variance }) => meanStdError / Math.sqrt(variance))), 1, 0.1);
}

test("TMLE is unbiased with either model wrong, but not both, and covers with both right", async () => {
  const { rows } = await runStudy(doubleRobustness, { datasets: 150, n: 600, threads: 1 });
  for (const name of ["both right", "wrong outcome models", "wrong propensities"])
    expect(largestBias(of(rows, name)), name).toBeLessThan(3);
  expect(largestBias(of(rows, "both wrong"))).toBeGreaterThan(10);
  expectCoverage(of(rows, "both right"), 150);
});

test("a risk of 1% and its interval stay within [0, 1]", () => {
  const { scenario, plan, n } = rareOutcome;
  const risks = Array.from({ length: 60 }, (_, seed) => fit(simulate(scenario, { n, seed }), plan).estimates[0]);
  const ends = risks.flatMap(({ estimate, lower, upper }) => [estimate, lower, upper]).filter((end) => end !== null);
  expect(ends.filter((end) => !(end >= 0 && end <= 1))).toEqual([]);
  expectClose(mean(risks.map(({ estimate }) => estimate)), 0.01, 0.003);
});

test("default models cover under both kinds of informative leaving, where an unadjusted analysis fails", async () => {
  const { analyses, ...study } = leaving(2);
  const { rows } = await runStudy(
    { ...study, analyses: { tmle: analyses.tmle, unadjusted: analyses.unadjusted } },
    { datasets: 120, n: 1500, threads: 1 },
  );
  expect(largestBias(of(rows, "tmle"))).toBeLessThan(3);
  expectCoverage(of(rows, "tmle"), 120);
  expect(largestBias(of(rows, "unadjusted"))).toBeGreaterThan(10);
});
