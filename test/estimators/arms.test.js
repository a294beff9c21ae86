// Treatments with more than two arms, feasible arms and known probabilities.
import { describe, expect, test } from "vitest";
import { fit, fitParallel, predict, simulate, toRows } from "../../src/index";
import {
  estimatesOf,
  expectClose,
  expectRefusal,
  figuresOf,
  loadCase,
  mean,
  rowOf,
  sum,
  valueOf,
  withStage,
} from "../support/helpers";

const { rows, plan: base } = await loadCase("arms-g-formula");
const { regimes, reference, ...bare } = base;
const EFFECTS = ["point-effects", "g-formula", "ipw", "g-estimation"];
const LEARNING = ["q-learning", "a-learning", "dwols"];
const meanOf = (test) => mean(rows.filter(test).map(({ y }) => y));

describe("without covariates every method gives the arms' differences of means", () => {
  const [both, drug, therapy] = ["both", "drug", "therapy"].map((arm) => meanOf(({ first }) => first === arm));
  const plan = { outcome: "y", stages: [{ treatment: "first" }], bootstrap: 0 };
  test.each([...EFFECTS, ...LEARNING])("%s", (method) => {
    const { estimates } = fit(rows, { ...plan, method });
    const blips = estimates.filter(({ kind }) => kind === "blip");
    expect(blips.map(({ arm }) => arm)).toEqual(["drug", "therapy"]);
    expectClose(
      blips.map(({ estimate }) => estimate),
      [drug - both, therapy - both],
    );
  });
  test.each([...EFFECTS, "regime-value"])("%s names its default regimes by their levels", (method) => {
    const result = fit(rows, { ...plan, method });
    expect([result.plan.regimes, result.plan.reference]).toEqual([{ drug: [1], therapy: [2], both: [0] }, "both"]);
    expectClose(estimatesOf(result, "contrast"), [drug - both, therapy - both]);
  });
});

test("in saturated models the effects methods agree, by cells or by models, natural course included", () => {
  const data = rows.filter(({ responds }) => responds === 0);
  const plan = {
    outcome: "y",
    stages: [
      { treatment: "first", strata: ["sex"] },
      { treatment: "second", strata: ["sex", "first"] },
    ],
    regimes: { mixed: ["sex + 1", 2], half: [1, { natural: true }], given: { natural: true }, never: 0 },
    bootstrap: 0,
  };
  const byCells = fit(data, { ...plan, method: "g-formula" });
  expectClose(valueOf(byCells, "given"), mean(data.map(({ y }) => y)));
  for (const method of EFFECTS)
    for (const history of ["cells", "models"]) {
      const result = fit(data, { ...plan, method, history });
      expectClose(estimatesOf(result, "contrast"), estimatesOf(byCells, "contrast"), 1e-7);
      expectClose(estimatesOf(result, "blip"), estimatesOf(byCells, "blip"), 1e-7);
    }
  for (const estimator of ["ipwe", "dr", "tmle"])
    expectClose(
      estimatesOf(fit(data, { ...plan, method: "regime-value", estimator }), "contrast"),
      estimatesOf(byCells, "contrast"),
      1e-7,
    );
});

test.each([
  ["ipwe", {}],
  ["aipwe", { truncate: 0.2 }],
  ["dr", { regimes: { ...regimes, half: [{ natural: true }, 1] } }],
  ["dr", { stages: withStage(base, 0, { feasible: { both: "age < 1 | first_seen" } }).stages }],
])("the sandwich of %s with %j is the root sum of squares of the estimate's derivatives", (estimator, options) => {
  const data = rows.slice(0, 150).map((row) => ({ ...row, first_seen: row.first === "both" }));
  const stages = (options.stages ?? base.stages).map((stage) => ({
    ...stage,
    baseline: "age",
    blip: "1",
    propensity: "age",
  }));
  const plan = { ...base, method: "regime-value", estimator, weights: "w", ...options, stages };
  const at = (moved, step) =>
    fit(
      data.map((row, index) => ({ ...row, w: index === moved ? Math.exp(step) : 1 })),
      plan,
    ).estimates;
  const estimates = at(-1);
  const slopes = data.map((_, moved) =>
    at(moved, 1e-6).map(({ estimate }, row) => (estimate - estimates[row].estimate) / 1e-6),
  );
  expectClose(
    estimates.map(({ stdError }) => stdError),
    estimates.map((_, row) => Math.sqrt(sum(slopes.map((own) => own[row] ** 2)))),
    1e-4,
  );
});

test.each([...EFFECTS, ...LEARNING, "regime-value"])(
  "%s: the order of the arms but control, counts, threads and the result's plan change nothing",
  async (method) => {
    const plan = {
      ...(LEARNING.includes(method)
        ? bare
        : { ...bare, regimes: { talk: regimes.talk, usual: regimes.usual }, reference }),
      method,
      bootstrap: 8,
      by: ["sex"],
    };
    const result = fit(rows, plan);
    const summaries = ({ estimates }) => ({ estimates: estimates.filter(({ stage }) => stage === null) });
    expectClose(
      figuresOf(
        summaries(fit(rows, { ...withStage(plan, 0, { levels: ["drug", "both", "therapy"] }), bootstrap: 0 })),
      ).filter((_, at) => at % 4 === 0),
      estimatesOf(summaries(result)),
      1e-8,
    );
    const counted = rows.map((row, at) => ({ ...row, count: 1 + (at % 2) }));
    expectClose(
      figuresOf(fit(counted, { ...plan, counts: "count" })),
      figuresOf(
        fit(
          counted.flatMap((row) => Array(row.count).fill(row)),
          plan,
        ),
      ),
      1e-6,
    );
    expect(fit(rows, JSON.parse(JSON.stringify(result.plan)))).toStrictEqual(result);
    if (method === "dwols") expect(await fitParallel(rows, plan, { threads: 2 })).toEqual(result);
  },
);

describe("where an arm is not always feasible", () => {
  const scenario = {
    variables: {
      x: { normal: { mean: 0, sd: 1 } },
      frail: { bernoulli: "plogis(x - 0.5)" },
      high: "exp(0.5 * x) * (1 - frail)",
      low: "exp(-0.5 * x)",
      a: { categorical: ["1 / (1 + low + high)", "low / (1 + low + high)", "high / (1 + low + high)"] },
      y: { normal: { mean: "x^2 + 2 * frail + (a == 1) + 2 * (a == 2)", sd: 1 } },
    },
  };
  const stage = {
    treatment: "a",
    covariates: ["x", "frail"],
    baseline: "1",
    propensity: "x",
    feasible: { 2: "frail == 0" },
  };
  const plan = { outcome: "y", stages: [stage], bootstrap: 0 };
  const draw = (n, seed) => toRows(simulate(scenario, { n, seed }));
  const data = draw(600, 1);

  test("the propensity alone makes the blips right, and their rule keeps to the feasible arms", () => {
    const large = draw(40_000, 2);
    const result = fit(large, { ...plan, method: "a-learning" });
    expectClose(estimatesOf(result, "blip"), [1, 2], 0.06);
    expect(predict(result, [{ frail: 0 }, { frail: 1 }]).map(({ treatment }) => treatment)).toEqual([2, 1]);
    expect(result.diagnostics.stages[0].propensity.min).toBeGreaterThan(1e-3);
  });

  test("the intervals of a regime's contrast cover", () => {
    const regimes = { best: ["2 - frail"], never: [0] };
    const truth = 2 - mean(draw(200_000, 3).map(({ frail }) => frail));
    const covered = Array.from({ length: 200 }, (_, seed) => {
      const { lower, upper } = rowOf(
        fit(draw(600, seed + 10), { ...plan, method: "regime-value", regimes }),
        "contrast",
        "best",
      );
      return +(lower < truth && truth < upper);
    });
    expect(mean(covered)).toBeGreaterThanOrEqual(0.91);
  });

  test("known probabilities weight as written, and a 0 rules its arm out", async () => {
    const known = { 0: "1 / (1 + low + high)", 1: "low / (1 + low + high)", 2: "high / (1 + low + high)" };
    const own = {
      ...plan,
      method: "ipw",
      stages: [{ treatment: "a", propensity: { known } }],
      regimes: { low: [1], never: [0] },
    };
    const weights = data.map(({ a, low, high }) => (a === 1 ? (1 + low + high) / low : 0));
    expectClose(valueOf(fit(data, own), "low"), sum(data.map(({ y }, at) => y * weights[at])) / sum(weights));
    await expectRefusal(() => fit(data, { ...own, regimes: { high: [2] } }), "invalid-plan", "not feasible");
  });

  const frail = data.filter((row) => row.frail).length;
  test.each([
    ["a regime that gives an infeasible arm", {}, "invalid-plan", `gives ${frail} subjects`, "regimes 2"],
    [
      "probabilities that do not sum to 1",
      { propensity: { known: { 0: 0.3, 1: 0.3, 2: 0.3 } } },
      "invalid-plan",
      "sum to 0.9",
    ],
    [
      "a probability above 1",
      { propensity: { known: { 0: -0.5, 1: 1.2, 2: 0.3 } } },
      "invalid-plan",
      "1.2 is no probability",
    ],
    [
      "an arm received with probability 0",
      { propensity: { known: { 0: 0.5, 1: 0.5 } } },
      "invalid-plan",
      "2 was received",
    ],
    ["one probability for three arms", { propensity: 0.5 }, "invalid-plan", "{ known: { level: expression } }"],
    ["an arm that nobody received", { levels: [0, 1, 2, 3] }, "invalid-treatment", "nobody has 3"],
  ])("%s is refused", (_, changes, code, ...parts) =>
    expectRefusal(() => fit(data, withStage({ ...plan, method: "ipw" }, 0, changes)), code, ...parts),
  );
});

test("the limit on a model's columns counts every arm's", () => {
  const names = Array.from({ length: 200 }, (_, at) => `x${at}`);
  const data = Object.fromEntries(
    [...names, "y"].map((name, column) => [
      name,
      Float64Array.from({ length: 3000 }, (_, row) => Math.sin(row * (column + 1))),
    ]),
  );
  data.a = Int32Array.from({ length: 3000 }, (_, row) => row % 20);
  return expectRefusal(
    () => fit(data, { method: "q-learning", outcome: "y", stages: [{ treatment: "a", blip: names.join(" + ") }] }),
    "limit-exceeded",
    "4020 columns",
  );
});
