import { expect, test } from "vitest";
import { cmsStudy, learnedRules, threeArms } from "../../bench/rule-worlds";
import { fit, fitParallel, runStudy, simulate, toRows } from "../../src/index";
import {
  estimatesOf,
  expectClose,
  figuresOf,
  loadCase,
  mean,
  rowOf,
  sum,
  valueOf,
  warningOf,
} from "../support/helpers";

const LEARNERS = ["q-learning", "a-learning", "dwols", "imor"];
const usual = { regimes: { usual: { natural: true }, always: true }, reference: "usual" };
const labelsOf = ({ estimates }) => estimates.flatMap(({ kind, stage, term }) => (stage ? [] : `${kind} ${term}`));
const variance = (values) => mean(values.map((value) => (value - mean(values)) ** 2));

const small = [3, 5, 1, 2, 4, 3, 0, 6, 4, 0, 2, 1].map((y, at) => ({ y, a: at % 2, site: at >> 1 }));
const byHand = { method: "q-learning", outcome: "y", stages: [{ treatment: "a", propensity: 0.5 }], bootstrap: 0 };

/** What is learned from some of `small`: the better arm, and anyone's aipwe score for an arm. */
function learn(rows) {
  const means = [0, 1].map((arm) => mean(rows.filter(({ a }) => a === arm).map(({ y }) => y)));
  const score = ({ a, y }, arm) => means[arm] + 2 * (a === arm) * (y - means[arm]);
  return { arm: +(means[1] > means[0]), score };
}

/** Each subject's held-out score, and by fold everyone's gap to the reported rule less its mean over the folds. */
function crossFitByHand(foldOf, folds) {
  const fits = Array.from({ length: folds }, (_, fold) => learn(small.filter((row, at) => foldOf(row, at) !== fold)));
  const gaps = fits.map(({ arm, score }) => small.map((row) => score(row, arm) - score(row, learn(small).arm)));
  expect(new Set(fits.map(({ arm }) => arm)).size).toBe(2);
  return {
    scores: small.map((row, at) => fits[foldOf(row, at)].score(row, fits[foldOf(row, at)].arm)),
    moves: gaps.map((own) => own.map((gap, at) => gap - mean(gaps.map((other) => other[at])))),
  };
}

test("leaving out one subject at a time, by hand: the value, the gain and their errors", () => {
  const result = fit(small, { ...byHand, ...usual, folds: 12, contrasts: ["difference", "ratio"] });
  const { scores, moves } = crossFitByHand((_, at) => at, 12);
  const error = (values) => Math.sqrt((variance(values) + sum(moves.map(variance))) / 12);
  const outcomes = small.map(({ y }) => y);
  const ratio = mean(scores) / mean(outcomes);
  const less = (times) => scores.map((score, at) => score - times * outcomes[at]);
  const figures = (kind, term) => figuresOf({ estimates: [rowOf(result, kind, term)] }).slice(0, 2);
  expectClose(figures("value", "cross-fitted"), [mean(scores), error(scores)]);
  expectClose(figures("value", "usual"), [mean(outcomes), Math.sqrt(variance(outcomes) / 12)]);
  expectClose(figures("contrast", "cross-fitted"), [mean(less(1)), error(less(1))]);
  expectClose(figures("ratio", "cross-fitted"), [ratio, error(less(ratio)) / mean(outcomes)]);
});

test("with few clusters the error is a jackknife of the held scores, and the interval is t", () => {
  const { estimate, stdError, upper } = rowOf(
    fit(small, { ...byHand, folds: 6, cluster: "site" }),
    "value",
    "cross-fitted",
  );
  const { scores, moves } = crossFitByHand(({ site }) => site, 6);
  const jackknife = (values) =>
    5 * variance([0, 1, 2, 3, 4, 5].map((left) => mean(values.filter((_, at) => small[at].site !== left))));
  expectClose([estimate, stdError ** 2], [mean(scores), jackknife(scores) + sum(moves.map(jackknife))]);
  expectClose((upper - estimate) / stdError, 2.570582, 1e-6);
});

test.each(LEARNERS)("folds and regimes add rows to %s, and move none", async (method) => {
  const { rows, plan: written } = await loadCase("regimes-a-learning");
  const plan = { ...written, method };
  const [plain, folded, compared] = [{}, { folds: 10 }, usual].map((more) => fit(rows, { ...plan, ...more }));
  expect([labelsOf(plain), plain.plan.folds]).toEqual([["value optimal"], undefined]);
  expect(labelsOf(folded)).toEqual(["value optimal", "value cross-fitted"]);
  expect(labelsOf(compared).slice(2)).toEqual([
    "value usual",
    "value always",
    "contrast cross-fitted",
    "contrast always",
  ]);
  expectClose(estimatesOf(compared).slice(0, plain.estimates.length), estimatesOf(plain), 1e-8);
  expectClose(valueOf(compared, "cross-fitted"), valueOf(folded, "cross-fitted"));
  expectClose(valueOf(compared, "usual"), mean(rows.map(({ y }) => y)));
  expectClose(
    rowOf(compared, "contrast", "cross-fitted").estimate,
    valueOf(compared, "cross-fitted") - valueOf(compared, "usual"),
  );
  expect(compared.diagnostics.stages[0].propensity).not.toBeNull();
  expect(fit(rows, compared.plan).estimates).toEqual(compared.estimates);
});

test.each(["a-learning", "value-search"])(
  "without folds, %s values the regimes as regime-value does",
  async (method) => {
    const { rows, plan } = await loadCase("regimes-a-learning");
    const result = fit(rows, { ...plan, ...usual, method, folds: 0, search: { effort: 0.1 } });
    const valued = fit(rows, { ...plan, ...usual, method: "regime-value", estimator: "aipwe" });
    expectClose(figuresOf({ estimates: result.estimates.slice(-3) }), figuresOf(valued), 1e-6);
    expect(labelsOf(result)).toEqual(["value optimal", ...labelsOf(valued)]);
  },
);

test("counted rows are cross-fitted and resampled as repeated ones, within subgroups too", () => {
  const rows = toRows(simulate(cmsStudy([3], []).scenarios[0], { n: 120, seed: 2 })).map((row, at) => ({
    ...row,
    k: 1 + (at % 3),
  }));
  const plan = { ...cmsStudy([3], ["adaptive"]).analyses.adaptive, ...usual, by: ["o1"], bootstrap: 50 };
  const repeated = fit(
    rows.flatMap((row) => Array(row.k).fill(row)),
    plan,
  );
  expectClose(figuresOf(fit(rows, { ...plan, counts: "k" })), figuresOf(repeated), 1e-7);
  expect(repeated.estimates.filter(({ kind, term }) => kind === "contrast" && term === "cross-fitted")).toHaveLength(3);
});

test("options that would do nothing, and folds that lose a blip term, are warned of", () => {
  const unused = (more) => warningOf(fit(small, { ...byHand, ...more }), "unused-option");
  expect(unused({ regimes: { optimal: true } })).toContain("Rename");
  expect(unused({ contrasts: ["ratio"] })).toContain("without regimes");
  expect(unused({ resample: "adaptive" })).toContain("without a bootstrap");
  expect(unused({ truncate: 0.1 })).toContain("without folds");
  expect(unused({ truncate: 0.1, reference: "never", contrasts: ["ratio"] })).toBeUndefined();
  const rare = { ...byHand, folds: 12, stages: [{ ...byHand.stages[0], blip: "I(site == 0)" }] };
  for (const method of LEARNERS.slice(0, 3)) {
    const result = fit(small, { ...rare, method });
    expect(warningOf(result, "undefined-folds")).toContain("Without 2 of the 12 folds");
    expect(valueOf(result, "cross-fitted")).toBeTypeOf("number");
  }
  expect(warningOf(fit(small, { ...byHand, folds: 12 }), "undefined-folds")).toBeUndefined();
});

test("a rule on a column of 0 and 1 names the value", () => {
  const wordsFor = (x) =>
    fit({ x, a: [0, 1, 0, 1], y: [1, 0, 0, 3] }, { ...byHand, stages: [{ treatment: "a", blip: "x" }] }).rules[0].text;
  expect(wordsFor([0, 0, 1, 1])).toContain("if x == 1,");
  expect(wordsFor([0, 0, 2, 2])).toContain("if x > 0.5,");
});

function fitExample(example, n, more) {
  const { scenarios, analyses } = cmsStudy([example], ["adaptive"]);
  const rows = toRows(simulate(scenarios[0], { n, seed: 1 })).map((row, at) => ({ ...row, site: at % 150 }));
  return { rows, plan: { ...analyses.adaptive, ...more }, result: fit(rows, { ...analyses.adaptive, ...more }) };
}

test("the adaptive bootstrap draws n^(1 / 1.1) where no later arm beats the next, and n where all do", () => {
  const sizeOf = (...settings) => fitExample(...settings).result.diagnostics.bootstrap.adaptive;
  expect(sizeOf(1, 300, { bootstrap: 10 })).toEqual({ drawn: 179, units: 300, closeCalls: 1 });
  expect(sizeOf(1, 300, { bootstrap: 10, cluster: "site" })).toEqual({ drawn: 95, units: 150, closeCalls: 1 });
  expect(sizeOf(6, 20_000, { bootstrap: 10 })).toEqual({ drawn: 20_000, units: 20_000, closeCalls: 0 });
  const { rows, result } = fitExample(3, 300, { bootstrap: 10 });
  expectClose(result.diagnostics.bootstrap.adaptive.closeCalls, mean(rows.map(({ a1 }) => 1 - a1)));
});

test("a close call is between the two best feasible arms of those who have a choice", () => {
  const variables = {
    a1: { bernoulli: 0.5 },
    kind: { categorical: [0.25, 0.25, 0.25, 0.25] },
    a2: { categorical: [0.34, 0.33, 0.33] },
    y: { normal: { mean: "3 * (a2 > 0)", sd: 1 } },
  };
  const rows = toRows(simulate({ variables }, { n: 600, seed: 1 }));
  const stage = { treatment: "a2", eligible: "kind > 0", feasible: { 1: "kind > 1", 2: "kind > 2" } };
  const plan = { method: "q-learning", outcome: "y", stages: [{ treatment: "a1" }, stage], resample: "adaptive" };
  const shareWith = (better) => fit(rows, { ...plan, better, bootstrap: 10 }).diagnostics.bootstrap.adaptive.closeCalls;
  expectClose([shareWith("higher"), shareWith("lower")], [mean(rows.map(({ kind }) => +(kind === 3))), 0]);
});

test("the adaptive interval mirrors the percentiles, its error is rescaled, and threads change neither", async () => {
  const [adaptive, ordinary] = ["adaptive", "ordinary"].map((resample) =>
    rowOf(fitExample(6, 20_000, { bootstrap: 40, resample }).result, "blip", 1),
  );
  expectClose(
    [adaptive.stdError, adaptive.lower, adaptive.upper],
    [ordinary.stdError, 2 * ordinary.estimate - ordinary.upper, 2 * ordinary.estimate - ordinary.lower],
  );
  const { rows, plan, result } = fitExample(1, 300, { bootstrap: 3000 });
  const [last, plain] = [result, fit(rows, { ...plan, resample: "ordinary" })].map((own) => rowOf(own, "blip", 2));
  expectClose(last.stdError / plain.stdError, 1, 0.06);
  expectClose((last.upper - last.lower) / (plain.upper - plain.lower), Math.sqrt(300 / 179), 0.06);
  expect(await fitParallel(rows, plan, { threads: 2 })).toEqual(result);
});

test("the adaptive bootstrap covers a first-stage blip where the ordinary one does not", async () => {
  const { rows } = await runStudy(
    { ...cmsStudy([3], ["ordinary", "adaptive"]), datasets: 400, bootstrap: 200 },
    { threads: 1 },
  );
  const [ordinary, adaptive] = rows.filter(
    (row) => row.kind === "blip" && row.stage === 1 && row.term === "(Intercept)",
  );
  expect(adaptive.coverage).toBeGreaterThanOrEqual(0.93);
  expect(ordinary.coverage).toBeLessThan(0.93);
});

test("the cross-fitted interval covers the learned tree's worth and gain, with a real effect and without", async () => {
  const study = { scenarios: [threeArms], grid: { effect: [0, 1] }, n: 200, datasets: 150 };
  const { rows } = await runStudy({ ...study, analyses: { tree: learnedRules.tree } }, { threads: 1 });
  const coverages = rows.filter(({ term }) => term === "cross-fitted").map(({ coverage }) => coverage);
  expect(coverages).toHaveLength(4);
  for (const coverage of coverages) expect(coverage).toBeGreaterThanOrEqual(0.93);
});
