import { expect, test } from "vitest";
import { fit, subjectScores, toRows } from "../../src/index";
import { estimatesOf, expectClose, expectRefusal, loadCase, mean, sum, valueOf } from "../support/helpers";

const trial = await loadCase("regimes-responders-ties-dr");
const rows = trial.rows
  .map((row, at) => ({ ...row, y: row.q1 + row.q2, w: 1 + (at % 4) }))
  .with(3, { ...trial.rows[3], y: null, w: 1 });
const plan = { ...trial.plan, method: "regime-value", outcome: "y", weights: "w" };
const scoresOf = (data, own) => toRows(subjectScores(data, own)).map((row, at) => ({ ...data[at], ...row }));
const weightedMean = (scores, value, weight) => {
  const used = scores.filter(({ used }) => used);
  return sum(used.map((row) => weight(row) * value(row))) / sum(used.map(weight));
};

test.each([{ estimator: "dr" }, { estimator: "aipwe" }, { estimator: "tmle" }, { learner: "lasso", folds: 3 }])(
  "the scores under %o average to the values, in the data's order",
  (options) => {
    const scores = scoresOf(rows, { ...plan, ...options });
    expectClose(
      ["always", "never"].map((name) =>
        weightedMean(
          scores,
          (row) => row[`score_${name}`],
          ({ weight }) => weight,
        ),
      ),
      estimatesOf(fit(rows, { ...plan, ...options }), "value"),
    );
    expect(scores[3]).toMatchObject({ row: 4, used: false, weight: null, score_always: null });
    expect(scores.filter(({ used }) => used).map(({ weight }) => weight)).toEqual(
      rows.toSpliced(3, 1).map(({ w }) => w),
    );
  },
);

test("weights are 1 over the probabilities of the treatments received, and 0 off the regime", () => {
  const scores = scoresOf(rows, plan).filter(({ used }) => used);
  const chance = (row, name) =>
    row[`propensity_${name}`] === null
      ? 1
      : row[name] === "switch"
        ? row[`propensity_${name}`]
        : 1 - row[`propensity_${name}`];
  const inverse = scores.map((row) => 1 / chance(row, "a1") / chance(row, "a2"));
  expect(scores.map((row) => row.propensity_a2 !== null)).toEqual(scores.map(({ q0, q2 }) => q2 > Math.max(5, q0 / 2)));
  const follows = scores.map((row) => row.a1 === "switch" && (row.propensity_a2 === null || row.a2 === "switch"));
  expect(scores.map((row) => row.follows_always)).toEqual(follows);
  expectClose(
    scores.map((row) => row.treatment_weight / row.w),
    inverse,
  );
  expectClose(
    scores.map((row) => row.weight_always),
    inverse.map((weight, at) => weight * follows[at]),
  );
});

test("subjects who share a cell each get its weight", async () => {
  const strata = await loadCase("effects-ipw");
  const scores = scoresOf(strata.rows, strata.plan);
  expectClose(
    weightedMean(
      scores,
      ({ y }) => y,
      (row) => row.weight_always,
    ),
    valueOf(fit(strata.rows, strata.plan), "always"),
  );
});

test("with events and leaving, a subject's weight is that of their last stage", () => {
  const data = Array.from({ length: 420 }, (_, id) =>
    [1, 2, 3]
      .map((visit) => ({
        id: `s${id}`,
        visit,
        x: (id * 7 + visit) % 5,
        a: +((id * visit + (id >> 2)) % 3 > 0),
        event: +((id + 3 * visit) % 7 === 0),
      }))
      .slice(0, id % 11 === 0 ? 1 : 3),
  ).flat();
  const stages = [
    { treatment: "a_{t}", covariates: ["x_{t}"], propensity: "x_{t}", event: "event_{t}", times: [1, 2, 3] },
  ];
  const own = { method: "regime-value", estimator: "ipwe", long: { id: "id", time: "visit" }, stages };
  const scores = toRows(subjectScores(data, own));
  const hadEvent = ({ id }) => +data.some((row) => row.id === id && row.event);
  expectClose(mean(scores.map((row) => row.weight_always * hadEvent(row))), valueOf(fit(data, own), "always"));
});

test("the stabilised weights give a marginal structural model's coefficients", () => {
  const own = { method: "ipw", outcome: "y", stages: [plan.stages[0]], msm: "a1", bootstrap: 0 };
  const scores = scoresOf(rows, own);
  const [control, treated] = ["augment", "switch"].map((arm) =>
    weightedMean(
      scores,
      ({ y }) => y,
      (row) => row.stabilised_weight * (row.a1 === arm),
    ),
  );
  expectClose([control, treated - control], estimatesOf(fit(rows, own), "coefficient"));
});

test("imputed data are refused by name", async () => {
  await expectRefusal(() => subjectScores(rows, { ...plan, imputation: "w" }), "invalid-plan", "imputation");
});
