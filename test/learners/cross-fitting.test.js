import { describe, expect, test } from "vitest";
import { fit, fitParallel, runStudy } from "../../src/index";
import { estimatesOf, expectClose, expectRefusal, mean, rowOf, sum, valueOf, warningOf } from "../support/helpers";
import { draw, expit, pickArm } from "./support";

const rowsOf = (count, columns, make, seed) => draw(count, columns, make, seed).y;
const coin = (stream, logOdds) => +(stream.uniform() < expit(logOdds));
const contrastOf = (result, term = "always") => rowOf(result, "contrast", term);
const expectCovered = ({ estimate, stdError }, truth) => expect(Math.abs(estimate - truth)).toBeLessThan(3 * stdError);
const modelsOf = ({ diagnostics }) => diagnostics.learners.map(({ stage, model }) => `${stage} ${model}`);

/** Confounded through curves that main effects cannot see. Always against never is 1 + 0.5 × 0.4 + 0.5. */
const curved = (count, seed) =>
  rowsOf(
    count,
    3,
    ([u, v, error], stream) => {
      const a1 = coin(stream, 1.5 * Math.min(Math.abs(u), 2) - 1.2);
      const x = 0.4 * a1 + stream.normal();
      const a2 = coin(stream, 1.2 * (Math.abs(v) > 0.7) + 0.3 * x - 0.6);
      return { u, v, a1, x, a2, y: 2 * Math.abs(u) + 1.5 * (Math.abs(v) > 0.7) + a1 + 0.5 * x + 0.5 * a2 + error };
    },
    seed,
  );
const TRUTH = 1.7;
const STAGES = [
  { treatment: "a1", covariates: ["u", "v"] },
  { treatment: "a2", covariates: ["x"] },
];
const PLAN = { method: "regime-value", outcome: "y", learner: "boosting", stages: STAGES };

describe("by hand, with three clusters as the three folds", () => {
  const rows = rowsOf(600, 1, ([error], stream) => {
    const [site, a1] = [Math.floor(3 * stream.uniform()), coin(stream, 0.3)];
    const x = coin(stream, a1 - 0.5);
    const a2 = coin(stream, x - 0.5);
    return { site, a1, x, a2, w: 1 + x, y: site + a1 + x + a2 + error };
  });
  const plan = {
    ...PLAN,
    learner: "glm",
    folds: 3,
    cluster: "site",
    weights: "w",
    stages: [{ treatment: "a1" }, { treatment: "a2", covariates: ["x"], baseline: "x", blip: "x", propensity: "x" }],
  };
  const average = (some, of) => sum(some.map((row) => row.w * of(row))) / sum(some.map((row) => row.w));
  const subjects = [0, 1, 2].flatMap((site) => {
    const others = rows.filter((row) => row.site !== site);
    const byX = (of) => [0, 1].map((x) => of(others.filter((row) => row.x === x)));
    const last = byX((like) =>
      average(
        like.filter((row) => row.a2),
        (row) => row.y,
      ),
    );
    const first = average(
      others.filter((row) => row.a1),
      (row) => last[row.x],
    );
    const [p1, p2] = [average(others, (row) => row.a1), byX((like) => average(like, (row) => row.a2))];
    const own = rows.filter((row) => row.site === site);
    return own.map((row) => ({
      ...row,
      q1: first,
      q2: last[row.x],
      w1: row.a1 / p1,
      w2: (row.a1 * row.a2) / p1 / p2[row.x],
      p1,
    }));
  });

  test("dr averages held-out scores, and its jackknife holds the predictions", () => {
    const score = ({ q1, q2, w1, w2, y }) => q1 + w1 * (q2 - q1) + w2 * (y - q2);
    const whole = average(subjects, score);
    const shifts = [0, 1, 2].map(
      (site) =>
        average(
          subjects.filter((row) => row.site !== site),
          score,
        ) - whole,
    );
    const result = fit(rows, plan);
    const { estimate, stdError } = rowOf(result, "value", "always");
    expectClose([estimate, stdError], [whole, Math.sqrt((2 / 3) * sum(shifts.map((shift) => shift ** 2)))], 1e-8);
    expectClose(
      result.diagnostics.learners[0].loss,
      average(subjects, ({ a1, p1 }) => -Math.log(a1 ? p1 : 1 - p1)),
      1e-8,
    );
  });

  test("tmle shifts each step's held-out predictions by one ε", () => {
    const [low, high] = [Math.min, Math.max].map((end) => end(...rows.map(({ y }) => y)));
    const shifted = (q, by) => low + (high - low) * expit(Math.log((q - low) / (high - q)) + by);
    const root = (falling) => {
      let [from, to] = [-5, 5];
      for (let turn = 0; turn < 60; turn++)
        [from, to] = falling((from + to) / 2) > 0 ? [(from + to) / 2, to] : [from, (from + to) / 2];
      return from;
    };
    const second = root((by) => average(subjects, ({ w2, y, q2 }) => w2 * (y - shifted(q2, by))));
    const first = root((by) => average(subjects, ({ w1, q1, q2 }) => w1 * (shifted(q2, second) - shifted(q1, by))));
    expectClose(
      valueOf(fit(rows, { ...plan, estimator: "tmle" }), "always"),
      average(subjects, ({ q1 }) => shifted(q1, first)),
      1e-8,
    );
  });
});

test("the stack removes curved confounding that main effects leave, and reports on each model", () => {
  const rows = curved(1500);
  expect(contrastOf(fit(rows, { ...PLAN, learner: undefined })).lower).toBeGreaterThan(TRUTH + 0.5);
  const result = fit(rows, { ...PLAN, learner: "stack", estimator: "tmle" });
  expectCovered(contrastOf(result), TRUTH);
  expect(contrastOf(result).stdError).toBeLessThan(0.12);
  expect([result.plan.folds, result.diagnostics.errors, result.warnings]).toEqual([5, "influence", []]);
  expect(modelsOf(result)).toEqual(["1 propensity", "1 outcome", "2 propensity", "2 outcome"]);
  for (const { loss, lossOfMean, weights, fallbacks } of result.diagnostics.learners) {
    expect(loss).toBeLessThan(lossOfMean);
    expectClose(sum(Object.values(weights)), 1);
    expect(fallbacks).toEqual([]);
  }
  expectClose(result.diagnostics.learners[3].loss, 1.05, 0.1);
});

test("each model can have a learner of its own, and either suffices", () => {
  const rows = curved(1500, 2);
  for (const [learner, names] of [
    [{ outcome: "stack" }, ["glm", "stack"]],
    [{ propensity: "stack" }, ["stack", "glm"]],
  ]) {
    const result = fit(rows, { ...PLAN, learner });
    expect(Math.abs(contrastOf(result).estimate - TRUTH)).toBeLessThan(0.35);
    expect(result.diagnostics.learners.slice(0, 2).map((own) => own.learner)).toEqual(names);
  }
});

test("the order of the rows changes nothing, and the result's plan gives the result again", () => {
  const rows = curved(300);
  const result = fit(rows, PLAN);
  expect(fit(rows.toReversed(), result.plan).estimates).toEqual(result.estimates);
  expect(fit(rows, { ...PLAN, seed: 2 }).estimates).not.toEqual(result.estimates);
});

test("threads give the same result, with progress, and stop when told", async () => {
  const rows = curved(300);
  const search = {
    method: "value-search",
    estimator: "dr",
    folds: 2,
    stages: STAGES.map((stage) => ({ ...stage, rule: { below: ["u"] } })),
  };
  for (const changes of [{ estimator: "tmle", bootstrap: 50, learner: { outcome: "stack" } }, search]) {
    const seen = [];
    const plan = { ...PLAN, ...changes };
    expect(
      await fitParallel(rows, plan, { threads: 2, onProgress: ({ done, total }) => seen.push(done / total) }),
    ).toEqual(fit(rows, plan));
    expect(seen).toEqual(seen.toSorted((a, b) => a - b));
    expect(seen.length).toBeGreaterThan(5);
    expect(seen.at(-1)).toBe(1);
  }
  const stop = new AbortController();
  await expectRefusal(
    () => fitParallel(rows, PLAN, { threads: 1, signal: stop.signal, onProgress: () => stop.abort() }),
    "cancelled",
  );
});

test("a table of counts gives what its subjects give", () => {
  const rows = rowsOf(3000, 2, ([u, v], stream) => {
    const a = coin(stream, u > 0 === v > 0 ? 1 : -1);
    return { u: +(u > 0), v: +(v > 0), a, y: coin(stream, (u > 0 === v > 0 ? 1 : -1) + a) };
  });
  const cells = new Map();
  for (const row of rows) cells.set(JSON.stringify(row), { ...row, n: 1 + (cells.get(JSON.stringify(row))?.n ?? 0) });
  const plan = { ...PLAN, learner: "stack", estimator: "tmle", stages: [{ treatment: "a", covariates: ["u", "v"] }] };
  const [whole, counted] = [fit(rows, plan), fit([...cells.values()], { ...plan, counts: "n" })].map((result) =>
    contrastOf(result),
  );
  expectClose([counted.estimate, counted.stdError / whole.stdError], [whole.estimate, 1], 0.01);
  expectCovered(counted, (expit(2) - expit(1) + expit(0) - expit(-1)) / 2);
});

test("many arms, some of them ruled out for some, and a stage that not all face", () => {
  const rows = rowsOf(1500, 3, ([u, v, error], stream) => {
    const a1 = pickArm([1, Math.exp(Math.abs(u) - 0.8), v > -1 ? Math.exp(0.8 - Math.abs(u)) : 0], stream);
    const ill = coin(stream, 0);
    const a2 = ill ? coin(stream, Math.abs(u) - 0.8) : null;
    return { u, v, a1: "abc"[a1], ill, a2, y: 2 * Math.abs(u) + [0, 1, 3][a1] + a2 + error };
  });
  const stages = [
    { treatment: "a1", levels: ["a", "b", "c"], feasible: { c: "v > -1" }, covariates: ["u", "v"] },
    { treatment: "a2", covariates: ["ill"], eligible: "ill == 1" },
  ];
  const result = fit(rows, {
    ...PLAN,
    learner: "stack",
    estimator: "tmle",
    stages,
    regimes: { b: [1, 1], c: ["2 * (v > -1)", 0] },
  });
  expectCovered(contrastOf(result, "b"), 1.5);
  expectCovered(contrastOf(result, "c"), 3 * mean(rows.map(({ v }) => v > -1)));
});

test.each(["censor", "weight"])("with missing: %s, the learner also models who stays", (missing) => {
  const rows = rowsOf(2000, 2, ([u, error], stream) => {
    const a = coin(stream, 0);
    return { u, a, y: coin(stream, a && Math.abs(u) > 0.7 ? -0.5 : 2) ? 3 * Math.abs(u) + a + error : null };
  });
  const plan = { ...PLAN, missing, stages: [{ treatment: "a", covariates: ["u"] }] };
  const truth = 1 + 3 * mean(rows.map(({ u }) => Math.abs(u)));
  const result = fit(rows, plan);
  expect(valueOf(fit(rows, { ...plan, learner: "glm" }), "always")).toBeLessThan(truth - 0.25);
  expect(Math.abs(valueOf(result, "always") - truth)).toBeLessThan(0.13);
  expect(modelsOf(result)).toEqual(["1 propensity", "1 retention", "1 outcome"]);
});

test("risk curves, with pooled models and leavers", () => {
  const hazard = (u, a) => expit(-2.2 + 1.5 * (Math.abs(u) > 0.8) - 0.7 * a);
  const rows = rowsOf(2500, 1, ([u], stream) => {
    const row = { u };
    for (let t = 1, isHere = true; t <= 3; t++) {
      const a = coin(stream, Math.abs(u) > 0.8 ? 1.5 : -0.5);
      const [lost, event] = [coin(stream, -3), +(stream.uniform() < hazard(u, a))];
      Object.assign(row, {
        [`a${t}`]: isHere ? a : null,
        [`lost${t}`]: isHere ? lost : null,
        [`event${t}`]: isHere ? event * !lost : null,
      });
      isHere &&= !lost && !event;
    }
    return row;
  });
  const stage = {
    treatment: "a{t}",
    baseline: "u",
    propensity: "u",
    retention: "u",
    event: "event{t}",
    censored: "lost{t}",
  };
  const stages = [
    { treatment: "a1", covariates: ["u"], event: "event1", censored: "lost1" },
    { ...stage, times: [2, 3], pool: true },
  ];
  const result = fit(rows, { method: "regime-value", estimator: "tmle", learner: "boosting", stages });
  const risks = result.estimates.filter(({ kind, term }) => kind === "risk" && term === "always");
  expect(risks).toHaveLength(3);
  for (const risk of risks) expectCovered(risk, mean(rows.map(({ u }) => 1 - (1 - hazard(u, 1)) ** risk.stage)));
  expect(modelsOf(result).filter((name) => name.startsWith("3"))).toEqual(["3 outcome"]);
});

test.each([
  ["aipwe", { below: ["u"] }],
  ["dr", { below: ["u"] }],
  ["aipwe", { tree: ["u", "v"], depth: 1 }],
])("a search with %s and %j finds the cut, and values it honestly", (estimator, rule) => {
  const rows = rowsOf(800, 3, ([u, v, error], stream) => {
    const a = coin(stream, 1.5 * Math.min(Math.abs(v), 2) - 1.2);
    return { u, v, a, y: 3 * Math.abs(v) + a * (u < 0.5 ? 1 : -2) + 0.5 * error };
  });
  const result = fit(rows, {
    ...PLAN,
    method: "value-search",
    estimator,
    folds: 4,
    stages: [{ treatment: "a", covariates: ["u", "v"], rule }],
  });
  expect(Math.abs(result.rules[0].shares[1] - mean(rows.map(({ u }) => u < 0.5)))).toBeLessThan(0.03);
  const best = mean(rows.map(({ u, v }) => 3 * Math.abs(v) + (u < 0.5)));
  for (const term of ["optimal", "cross-fitted"]) expect(Math.abs(valueOf(result, term) - best)).toBeLessThan(0.12);
  expect(modelsOf(result)).toEqual(["1 propensity", "1 outcome"]);
});

test("the lasso takes more columns than there are subjects", () => {
  const names = Array.from({ length: 150 }, (_, at) => `x${at}`);
  const rows = rowsOf(120, 150, (x, stream) => {
    const a = coin(stream, x[149]);
    return {
      ...Object.fromEntries(names.map((name, at) => [name, x[at]])),
      a,
      y: 3 * x[149] + a + 0.5 * stream.normal(),
    };
  });
  const result = fit(rows, { ...PLAN, learner: "lasso", stages: [{ treatment: "a", covariates: names }] });
  expectCovered(contrastOf(result), 1);
  expect(contrastOf(result).stdError).toBeLessThan(0.25);
});

test("a study can use a learner", async () => {
  const variables = {
    u: { normal: { mean: 0, sd: 1 } },
    a: { bernoulli: "plogis(u)" },
    y: { normal: { mean: "u + a", sd: 1 } },
  };
  const analyses = { lasso: { ...PLAN, learner: "lasso", stages: [{ treatment: "a", covariates: ["u"] }] } };
  const { rows } = await runStudy({ scenarios: [{ variables }], analyses, n: 200, datasets: 60 }, { threads: 1 });
  const { bias, coverage } = rows.find(({ kind }) => kind === "contrast");
  expect(Math.abs(bias)).toBeLessThan(0.08);
  expect(coverage).toBeGreaterThan(0.85);
});

describe("saying what fell back", () => {
  const one = { ...PLAN, learner: "stack", stages: [{ treatment: "a1", covariates: ["u", "v"] }] };
  const changed = (change) => curved(300).map((row, at) => ({ ...row, ...change(row, at) }));

  test.each([
    ["fewer than 50 subjects", curved(40), one],
    ["fewer than 5 clusters", changed((_, at) => ({ site: at % 5 })), { ...one, cluster: "site" }],
    ["(stage 1 outcome) had fewer than 10", changed((_, at) => ({ y: +(at < 6) })), { ...one, estimator: "tmle" }],
    ["(stage 1 outcome) saw the same response", changed((_, at) => ({ y: +(at < 1) })), { ...one, estimator: "tmle" }],
    ["saw nobody or everybody with a1 = 1", changed((_, at) => ({ a1: +(at < 1) })), one],
    ["fewer than 10 subjects with a1 = 2", changed(({ a1 }, at) => ({ a1: at < 5 ? 2 : a1 })), one],
    ["never saw vz vary", changed(({ v }, at) => ({ v: at < 1 ? "z" : v > 0 ? "a" : "b" })), one],
  ])("%s", (words, rows, plan) => {
    const result = fit(rows, plan);
    const messages = result.warnings.filter(({ code }) => code === "learner-fallback").map(({ message }) => message);
    expect(messages.join()).toContain(words);
    expect(estimatesOf(result).every(Number.isFinite)).toBe(true);
  });
});

test("a learner is refused wherever the interval would not hold", async () => {
  const rows = curved(100);
  for (const [changes, ...words] of [
    [{ method: "g-formula" }, "g-formula would not hold", "regime-value with dr or tmle"],
    [{ method: "q-learning" }, "q-learning would not hold", "value-search"],
    [{ estimator: "ipwe" }, "ipwe would not hold", "dr or tmle"],
    [{ estimator: "aipwe" }, "aipwe would not hold", "dr or tmle"],
    [{ method: "value-search", estimator: "ipwe" }, "ipwe would not hold", "aipwe or dr"],
    [{ folds: 0 }, "not cross-fitted"],
  ])
    await expectRefusal(() => fit(rows, { ...PLAN, ...changes }), "invalid-plan", ...words);
});

test("glm alone, and folds alone, change no number", () => {
  const rows = curved(100);
  const [plain, named, folded] = [{}, { learner: "glm" }, { folds: 5 }].map((changes) =>
    fit(rows, { ...PLAN, learner: undefined, ...changes }),
  );
  expect(named.estimates).toEqual(plain.estimates);
  expect(folded.estimates).toEqual(plain.estimates);
  expect(warningOf(folded, "unused-option")).toContain("folds");
});

test("a regime whose followers are all outside a stage's choice is not called untargeted", () => {
  const rows = curved(300).map((row) => ({ ...row, a2: row.a1 ? null : row.a2 }));
  const stages = [STAGES[0], { ...STAGES[1], eligible: "a1 == 0" }];
  const plan = { ...PLAN, learner: "lasso", estimator: "tmle", stages };
  expect(warningOf(fit(rows, plan), "not-targeted")).toBeUndefined();
  const [regimes, lacking] = [{ odd: [0, "x > 0"] }, rows.filter(({ a1, a2, x }) => a1 || a2 !== +(x > 0))];
  expect(warningOf(fit(lacking, { ...plan, regimes }), "not-targeted")).toContain('"odd" through stage 2');
});

test("an input that is the sum of others still reaches the learner", () => {
  const rows = rowsOf(400, 2, ([u, v], stream) => ({ u, v, total: u + v, a: coin(stream, 0), y: +(u + v > 0) }));
  const lossWith = (covariates) =>
    fit(rows, { ...PLAN, stages: [{ treatment: "a", covariates }] }).diagnostics.learners[1].loss;
  expect(lossWith(["u", "v", "total"])).toBeLessThan(lossWith(["u", "v"]) / 4);
});
