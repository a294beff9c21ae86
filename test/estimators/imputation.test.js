import { expect, test } from "vitest";
import { scoped } from "../../bindings/instance";
import { RandomStream } from "../../bindings/random";
import { fit, fitParallel, predict, simulate, toRows } from "../../src/index";
import { poolEstimate, poolTest } from "../../src/inference/rubin";
import {
  blipwise,
  estimatesOf,
  expectClose,
  expectRefusal,
  loadCase,
  mean,
  rowOf,
  scratchFolder,
  sum,
  toCsv,
  warningOf,
} from "../support/helpers";

const scratch = scratchFolder();
const variables = {
  x: { normal: { mean: 0, sd: 1 } },
  old: { bernoulli: 0.5 },
  a: { bernoulli: "plogis(x)" },
  y: { normal: { mean: "x + a * (1 + x)", sd: 1 } },
  ill: { bernoulli: "plogis(x - a - 1)" },
  weight: { uniform: { min: 1, max: 3 } },
  site: "floor(10 * weight)",
};
const complete = toRows(simulate({ variables }, { n: 300, seed: 5 }));
/** Sets that differ in a fifth of the subjects, but for those columns that are kept. */
function imputedSets(count, kept = [], rows = complete, every = 5) {
  return Array.from({ length: count }, (_, set) => {
    const others = toRows(simulate({ variables }, { n: rows.length, seed: 10 + set }));
    return rows.map((row, at) =>
      at % every ? row : { ...others[at], ...Object.fromEntries(kept.map((name) => [name, row[name]])) },
    );
  });
}
const stacked = (sets, first = 1) => sets.flatMap((rows, set) => rows.map((row) => ({ ".imp": first + set, ...row })));
const pooledFit = (sets, plan) => fit(stacked(sets), { ...plan, imputation: ".imp" });
const stages = [{ treatment: "a", covariates: ["x"], blip: "x" }];
const valuing = {
  method: "regime-value",
  estimator: "tmle",
  outcome: "ill",
  stages,
  contrasts: ["difference", "ratio", "odds-ratio"],
};
const learning = { method: "q-learning", outcome: "y", stages, bootstrap: 50 };
const effects = { method: "g-estimation", outcome: "y", stages, bootstrap: 60 };
const sets = imputedSets(4);

test("Rubin's rules give the values worked by hand", () => {
  // W = 4, (1 + 1/3) B = 4/3, λ = 1/4; the degrees are 32 and 11/13 × 10 × 3/4.
  const { estimate, stdError, degrees, missingInformation } = poolEstimate([1, 2, 3], [2, 2, 2], 10);
  expectClose([estimate, stdError, missingInformation, 1 / degrees], [2, Math.sqrt(16 / 3), 0.25, 1 / 32 + 52 / 330]);
});

// From testEstimates(df.com = 30) and testConstraints() of the R package mitml 0.4-4.
test.each([
  [2, [1.420735492, 0.990482238, 2.699959987, 1.796579676, 0.6415248328]],
  [6, [1.029360275, 1.166096994, 7.768535888, 1.19240275, 0.75543132]],
])("an estimate and a test pooled over %i sets agree with R", (m, expected) => {
  const estimates = Array.from({ length: m }, (_, set) => [1 + Math.sin(set), 0.5 * Math.cos(2 * set), 0.1 * set]);
  const covariances = estimates.map((_, set) =>
    Float64Array.from([4 + set, 1, 0, 1, 2, -0.5, 0, -0.5, 1], (value) => value / 10),
  );
  const { estimate, stdError, degrees } = poolEstimate(
    estimates.map(([first]) => first),
    covariances.map(([first]) => Math.sqrt(first)),
    30,
  );
  const { statistic, pValue } = poolTest(estimates, covariances);
  expectClose([estimate, stdError, degrees, statistic, pValue], expected, 1e-6);
});

test.each([
  ["influence errors", valuing],
  ["weights and clusters", { ...valuing, weights: "weight", cluster: "site", by: ["old"] }],
  ["a bootstrap", learning],
  ["a marginal structural model", { method: "ipw", outcome: "y", stages, msm: "a", bootstrap: 30 }],
])("with %s, each row is pooled from the sets' own, a ratio on the log scale", (_, plan) => {
  const { estimates, diagnostics, subjects } = pooledFit(sets, plan);
  const alone = sets.map((rows) => fit(rows, plan).estimates);
  expect([subjects.used, diagnostics.imputations.sets, estimates.length]).toEqual([300, 4, alone[0].length]);
  estimates.forEach(({ kind, estimate, stdError, lower, upper }, at) => {
    const isRatio = kind.endsWith("ratio");
    const points = alone.map((rows) => (isRatio ? Math.log(rows[at].estimate) : rows[at].estimate));
    const within = mean(alone.map((rows) => (rows[at].stdError / (isRatio ? rows[at].estimate : 1)) ** 2));
    const between = (1.25 * sum(points.map((point) => (point - mean(points)) ** 2))) / 3;
    expectClose(
      [
        isRatio ? Math.log(estimate) : estimate,
        stdError / (isRatio ? estimate : 1),
        diagnostics.imputations.missingInformation[at],
      ],
      [mean(points), Math.sqrt(within + between), between / (within + between)],
    );
    if (isRatio) expectClose(lower * upper, estimate ** 2);
    else if (kind !== "value") expect(upper - lower).toBeGreaterThan(2 * (plan.cluster ? 2.09 : 1.967) * stdError);
  });
});

test("equal sets give the one set's estimates, errors, tests and rules", async () => {
  for (const name of ["effects-shared-blips", "effects-strata", "regimes-three-arms", "data-counts-ipw"]) {
    const { plan, rows } = await loadCase(name);
    const [alone, pooled] = [
      fit(rows, { ...plan, bootstrap: 60 }),
      pooledFit([rows, rows, rows], { ...plan, bootstrap: 60 }),
    ];
    const figures = ({ estimates, tests, sensitivity }) => [
      ...[...estimates, ...sensitivity.flatMap((own) => own.estimates)].flatMap(({ estimate, stdError }) => [
        estimate,
        stdError,
      ]),
      ...tests.flatMap(({ statistic, df, pValue }) => [statistic, df, pValue]),
    ];
    expectClose(figures(pooled), figures(alone));
    // A pooled rule has no replicates of its own, and so gives its gains no interval.
    const rules = alone.rules?.map((rule) => ({ ...rule, covariance: undefined })) ?? null;
    expect([pooled.regime, pooled.rules, pooled.warnings]).toEqual([alone.regime, rules, alone.warnings]);
  }
});

test("a pooled test of one blip is its squared t, and no test depends on a covariate's origin", () => {
  const single = pooledFit(sets, { ...effects, stages: [{ treatment: "a", covariates: ["x"] }] });
  const { estimate, stdError } = rowOf(single, "blip", 1);
  expectClose(single.tests[0].statistic, (estimate / stdError) ** 2);
  const moved = sets.map((rows) => rows.map((row) => ({ ...row, x: row.x + 1e6 })));
  const [near, far] = [sets, moved].map((own) => pooledFit(own, effects).tests[1]);
  expectClose([far.df, far.statistic], [2, near.statistic], 1e-6);
});

test("the rule is that of the pooled blips", () => {
  for (const plan of [learning, { ...learning, outcome: "ill", link: "logit", bootstrap: 0 }]) {
    const result = pooledFit(sets, plan);
    const [intercept, slope] = estimatesOf(result, "blip");
    const advice = predict(JSON.parse(JSON.stringify(result)), sets[0]);
    expect(advice.map(({ treatment }) => treatment)).toEqual(sets[0].map(({ x }) => +(intercept + slope * x > 0)));
    expectClose(result.rules[0].shares[1], mean(advice.map(({ treatment }) => treatment)));
    const gains = sets.map((rows) => predict(fit(rows, plan), [{ x: -3 }])[0].gain);
    const [{ gain }] = predict(result, [{ x: -3 }]);
    expect(gain > Math.min(...gains) && gain < Math.max(...gains)).toBe(true);
  }
});

test("a rare risk's interval stays within 0 and 1", () => {
  const rare = sets.map((rows, set) =>
    rows.map((row, at) => ({ ...row, ill: +(at % 150 < 2 + 3 * (set === 0)), a: at % 2 })),
  );
  for (const { estimate, stdError, lower } of pooledFit(rare, valuing).estimates.filter(
    ({ kind }) => kind === "value",
  )) {
    expect(estimate).toBeLessThan(2 * stdError);
    expect(lower).toBeGreaterThan(0);
  }
});

test("long data with events, any order of rows, threads and the command line give the same", async () => {
  const wide = sets.map((rows) =>
    rows.map((row) => ({
      x_1: row.x,
      a_1: row.a,
      ill_1: row.ill,
      x_2: row.y,
      a_2: row.old,
      ill_2: +(row.weight > 2.5),
    })),
  );
  const long = wide.map((rows) =>
    rows.flatMap((row, id) =>
      [1, 2].map((visit) => ({ id, visit, x: row[`x_${visit}`], a: row[`a_${visit}`], ill: row[`ill_${visit}`] })),
    ),
  );
  const plan = {
    method: "g-formula",
    stages: [{ treatment: "a_{t}", covariates: ["x_{t}"], event: "ill_{t}", times: [1, 2] }],
    bootstrap: 20,
  };
  const longPlan = { ...plan, long: { id: "id", time: "visit" }, imputation: ".imp" };
  const result = fit(stacked(long).toReversed(), longPlan);
  expect(result.estimates).toEqual(pooledFit(wide, plan).estimates);
  expect(rowOf(result, "risk", 2).stdError).toBeGreaterThan(0);
  const steps = [];
  expect(
    await fitParallel(stacked(long), longPlan, { threads: 2, onProgress: ({ done }) => steps.push(done) }),
  ).toEqual(result);
  expect(steps).toEqual([1, 2, 3, 4, 5]);
  const { stdout } = blipwise([
    "fit",
    scratch("long.csv", toCsv(stacked(long))),
    "--plan",
    scratch("plan.json", longPlan),
    "--json",
  ]);
  expect(JSON.parse(stdout).estimates).toEqual(result.estimates);
});

test("set 0 is left out, and sets of other sizes are pointed out", () => {
  const original = complete.map((row, at) => (at % 5 ? row : { ...row, x: null }));
  const [plain, withOriginal] = [stacked(sets), stacked([original, ...sets], 0)].map((rows) =>
    fit(rows, { ...valuing, imputation: ".imp" }),
  );
  expect(withOriginal.estimates).toEqual(plain.estimates);
  expect(warningOf(withOriginal, "imputation-original")).toContain("300 rows with .imp = 0");
  expect([warningOf(plain, "imputation-original"), warningOf(withOriginal, "unequal-imputations")]).toEqual([
    undefined,
    undefined,
  ]);
  const short = fit(stacked([original, ...sets.map((rows) => rows.slice(100))], 0), { ...valuing, imputation: ".imp" });
  expect(warningOf(short, "unequal-imputations")).toContain("has 200");
});

test("warnings are given once, and say if only some sets have them", () => {
  const gappy = (count) => (rows, set) =>
    rows.map((row, at) => (set < count && at < 2 + set ? { ...row, x: null } : row));
  const dropped = (count) =>
    pooledFit(sets.map(gappy(count)), valuing).warnings.filter(({ code }) => code === "subjects-dropped");
  expect(dropped(4).map(({ message }) => /imputed/.test(message))).toEqual([false]);
  expect(dropped(2).map(({ message }) => /2 of the 4 imputed/.test(message))).toEqual([true]);
  expect(warningOf(pooledFit(imputedSets(5, [], complete, 1), valuing), "few-imputations")).toContain("with 5 imputed");
  expect(warningOf(pooledFit(imputedSets(20), valuing), "few-imputations")).toBeUndefined();
});

test("a subgroup that one set lacks has no pooled estimate", () => {
  const result = pooledFit(
    sets.with(
      2,
      sets[2].map((row, at) => ({ ...row, old: at % 3 })),
    ),
    { ...valuing, by: ["old"] },
  );
  expect(new Set(result.estimates.filter(({ estimate }) => estimate === null).map(({ group }) => group))).toEqual(
    new Set(["old=2"]),
  );
  expect(warningOf(result, "undefined-estimate")).toContain("in old=2");
});

test("what cannot be pooled is refused by name", async () => {
  const withBlip = (blip) => ({ ...learning, bootstrap: 0, stages: [{ ...stages[0], blip }] });
  const changed = (change) =>
    sets.with(
      1,
      sets[1].map((row, at) => ({ ...row, ...change(at) })),
    );
  for (const [own, plan, code, ...parts] of [
    [sets, { ...learning, method: "value-search" }, "invalid-plan", "imputation", "rules cannot be pooled"],
    [sets.slice(0, 1), learning, "invalid-value", "1 imputed data set"],
    [changed((at) => at === 3 && { ".imp": null }), learning, "invalid-value", "row 304"],
    [changed(() => ({ a: 1 })), learning, "invalid-treatment", "with .imp = 2"],
    [changed((at) => ({ a: at % 3 })), learning, "invalid-data", "stage 1 treatment", "same arms"],
    [changed((at) => ({ old: at % 3 })), withBlip("factor(old)"), "invalid-data", "stage 1 blip", "factor(old)2"],
    [sets, withBlip("ns(x, 2)"), "invalid-data", "stage 1 blip", "Boundary.knots"],
    [changed((at) => at === 0 && { y: 99 }), { ...learning, link: "logit" }, "invalid-data", "link", "range"],
  ])
    await expectRefusal(() => pooledFit(own, plan), code, ...parts);
  await expectRefusal(() => fit(stacked(sets), { ...learning, imputation: "imp" }), "unknown-column", '".imp"');
  expect(estimatesOf(pooledFit(imputedSets(2, ["x"]), withBlip("ns(x, 2)")), "blip")).toHaveLength(3);
});

test("intervals cover the truth when half the outcomes are imputed, where one set's do not", () => {
  const plan = { method: "regime-value", estimator: "dr", outcome: "y", stages: [{ treatment: "a", propensity: 0.5 }] };
  const covers = (result) =>
    +(rowOf(result, "contrast", "always").lower < 1 && rowOf(result, "contrast", "always").upper > 1);
  const outcomes = Array.from({ length: 250 }, (_, seed) => {
    // A normal model with a known variance, whose posterior for each arm's mean is exact.
    const drawn = scoped(() => {
      const stream = new RandomStream(seed, 0, 0);
      const seen = Array.from({ length: 60 }, (_, at) => ({ a: at % 2, y: (at % 2) + stream.normal() }));
      return Array.from({ length: 5 }, () => {
        const means = [0, 1].map(
          (arm) => mean(seen.filter(({ a }) => a === arm).map(({ y }) => y)) + stream.normal() / Math.sqrt(30),
        );
        return [...seen, ...seen.map(({ a }) => ({ a, y: means[a] + stream.normal() }))];
      });
    });
    return [covers(pooledFit(drawn, plan)), covers(fit(drawn[0], plan))];
  });
  const [pooled, single] = [0, 1].map((at) => mean(outcomes.map((own) => own[at])));
  expect(Math.abs(pooled - 0.95)).toBeLessThan(0.035);
  expect(single).toBeLessThan(0.85);
});
