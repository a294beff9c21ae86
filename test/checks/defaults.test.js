// The defaults against known truth. The benchmark's section `checks` measures their coverage on more data sets.
import { expect, test } from "vitest";
import { fit } from "../../src/index";
import { expectRefusal, mean } from "../support/helpers";
import { covers, DEFAULTS, rowFor, withReplicates } from "./plans";
import { oneStage, upTo } from "./worlds";

const isClustered = ({ plan }) => plan.cluster !== undefined;

test.each(DEFAULTS.filter((own) => !isClustered(own)))(
  "unbiased by default: $name",
  ({ draw, plan, figure, truth }) => {
    const result = fit(draw(1, 8000), withReplicates(plan, 30));
    const { estimate, stdError } = rowFor(result, figure);
    expect(stdError).toBeLessThan(0.07);
    expect(Math.abs(estimate - truth)).toBeLessThan(3 * stdError);
    expect(result.warnings).toEqual([]);
  },
);

test("intervals cover with few clusters of unequal size", () => {
  const [few] = DEFAULTS.filter(isClustered);
  const results = upTo(150).map((seed) => fit(few.draw(seed), few.plan));
  expect(results[0].diagnostics.errors).toBe("jackknife");
  expect(mean(results.map((result) => +covers(result, few)))).toBeGreaterThanOrEqual(0.9);
});

test("an eligible that is true for everyone changes nothing where subjects leave before a treatment", () => {
  const { draw, plan } = DEFAULTS.find(({ name }) => name.startsWith("Leaving"));
  const [plain, eligible] = [{}, { eligible: "a1 >= 0" }].map((key) =>
    fit(draw(1), { ...plan, bootstrap: 0, stages: [plan.stages[0], { ...plan.stages[1], ...key }] }),
  );
  plain.estimates.forEach(({ estimate }, at) => expect(eligible.estimates[at].estimate).toBeCloseTo(estimate, 9));
});

test("a treatment that a covariate separates is refused, naming both", async () => {
  const data = oneStage(() => 1)(1).map((row) => ({ ...row, a: row.sex }));
  const plan = { method: "q-learning", outcome: "y", stages: [{ treatment: "a", covariates: ["x", "sex"] }] };
  await expectRefusal(() => fit(data, plan), "not-identified", '"sex" completely separates the arms of a');
});
