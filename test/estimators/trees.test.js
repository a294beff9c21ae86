import { expect, test } from "vitest";
import { fit, fitParallel, predict, simulate, toRows } from "../../src/index";
import { expectClose, expectRefusal, figuresOf, sum, valueOf, warningOf, withStage } from "../support/helpers";

const normal = (mean = 0, sd = 1) => ({ normal: { mean, sd } });
const LEVELS = ["drug", "therapy", "both"];

const world = (sd) => ({
  variables: {
    age: { uniform: { min: 20, max: 80 } },
    band: "floor(age / 15)",
    site: { categorical: [0.3, 0.3, 0.4], labels: ["east", "north", "west"] },
    frail: { bernoulli: 0.3 },
    first: { categorical: ["0.35 + 0.15 * frail", "0.35 + 0.15 * frail", "0.3 - 0.3 * frail"], labels: LEVELS },
    score: "floor(3 * plogis(age / 20 - 2.5 + frail))",
    stays: { bernoulli: 0.8 },
    second: { bernoulli: 0.5, when: "stays == 1" },
    w: { categorical: [0, 0.5, 0.3, 0.2] },
    y: normal(
      `ifelse(age <= 50, ifelse(site == "north", first == "therapy", first == "drug"), (first == "therapy") + 2 * (first == "both")) + ifelse(stays == 1, second * (score - 0.5), 0)`,
      sd,
    ),
  },
});
const draw = (n, seed, sd = 1) => toRows(simulate(world(sd), { n, seed }));

const first = {
  treatment: "first",
  levels: LEVELS,
  covariates: ["age", "site", "frail"],
  feasible: { both: "frail == 0" },
  rule: { tree: ["age", "site", "frail"] },
};
const second = { treatment: "second", eligible: "stays == 1", covariates: ["score"], propensity: 0.5, blip: "score" };
const planOf = (stages, options) => ({ method: "value-search", outcome: "y", stages, folds: 0, ...options });

function valuesOf(rows, plan, candidates) {
  const regimes = Object.fromEntries(candidates.map((entries, at) => [`r${at}`, entries]));
  const scoring = { ...plan, method: "regime-value", search: undefined, folds: undefined, regimes, reference: "r0" };
  const result = fit(rows, scoring);
  return candidates.map((_, at) => valueOf(result, `r${at}`));
}

const leavesOf = (node) => ("arm" in node ? [node] : [...leavesOf(node.left), ...leavesOf(node.right)]);
const stumps = (tests, arms) =>
  tests.flatMap((condition) => arms.flatMap((yes) => arms.map((no) => `ifelse(${condition}, ${yes}, ${no})`)));

test("a tree by hand: its nodes, its words, its entry and its advice", () => {
  const data = {
    "dose (mg)": [1, 1, 2, 2, 4, 4, 4, 4],
    sex: ["f", "f", "f", "m", "f", "f", "m", "m"],
    a: [0, 1, 0, 0, 0, 1, 0, 1],
    y: [2, 0, 2, 2, 0, 4, 2, 0],
  };
  const rule = { tree: ["dose (mg)", "sex"] };
  const result = fit(data, planOf([{ treatment: "a", propensity: 0.5, rule }], { estimator: "ipwe" }));
  expect(result.rules[0].tree).toEqual({
    column: "dose (mg)",
    cut: 3,
    left: { arm: 0, share: 0.5 },
    right: { column: "sex", levels: ["f"], left: { arm: 1, share: 0.25 }, right: { arm: 0, share: 0.25 } },
  });
  expect(result.rules[0].text).toBe(
    "stage 1: a = 0 if dose (mg) <= 3 (50%); a = 1 if dose (mg) > 3 and sex is f (25%); a = 0 if dose (mg) > 3 and sex is m (25%)",
  );
  expect(result.regime).toEqual(['ifelse(`dose (mg)` <= 3, 0, ifelse(sex == "f", 1, 0))']);
  expect([valueOf(result), result.search.exact]).toEqual([3, true]);
  const advice = predict(JSON.parse(JSON.stringify(result)), {
    "dose (mg)": [3, 3.1, 9, null],
    sex: ["f", "f", "m", "f"],
  });
  expect(advice.map(({ treatment }) => treatment)).toEqual([0, 1, 0, null]);
  expect(() => predict(result, [{ "dose (mg)": 5, sex: "x" }])).toThrow("never saw");
});

test("the words leave out a condition that a later one implies", () => {
  const data = { x: [1, 1, 2, 2, 3, 3], a: [0, 1, 0, 1, 0, 1], y: [1, 0, 0, 1, 1, 0] };
  const { rules } = fit(
    data,
    planOf([{ treatment: "a", propensity: 0.5, rule: { tree: ["x"] } }], { estimator: "ipwe" }),
  );
  expect(rules[0].text).toBe(
    "stage 1: a = 0 if x <= 1.5 (33%); a = 1 if x > 1.5 and x <= 2.5 (33%); a = 0 if x > 2.5 (33%)",
  );
});

test("the newcomer's plan finds a planted tree, and keeps to the feasible arms", () => {
  const rows = draw(1500, 1, 0.1).map((row) => ({ ...row, y: row.y - (row.second ?? 0) * (row.score - 0.5) }));
  const result = fit(rows, { method: "value-search", outcome: "y", stages: [first] });
  const best = ({ age, site, frail }) =>
    age <= 50 ? (site === "north" ? "therapy" : "drug") : frail ? "therapy" : "both";
  const fresh = draw(500, 2);
  const advice = predict(result, fresh).map(({ treatment }) => treatment);
  expect(sum(fresh.map((row, at) => +(advice[at] === best(row))))).toBeGreaterThan(490);
  expect(fresh.some(({ frail }, at) => frail && advice[at] === "both")).toBe(false);
  expectClose(sum(leavesOf(result.rules[0].tree).map(({ share }) => share)), 1);
  expectClose(valueOf(result, "cross-fitted"), 0.5 + 0.5 * 1.7, 0.05);
  expect(warningOf(result, "search-not-exact")).toBeUndefined();
  expect(figuresOf(fit(rows.toReversed(), result.plan))).toEqual(figuresOf(result));
});

test("a new subject who cannot have their leaf's arm gets the first that they can", () => {
  const data = { x: [1, 1, 2, 2], ok: [1, 1, 1, 1], a: ["u", "v", "u", "v"], y: [0, 1, 0, 1] };
  const stage = { treatment: "a", propensity: 0.5, feasible: { v: "ok == 1" }, rule: { tree: ["x"] } };
  const result = fit(data, planOf([stage], { estimator: "ipwe" }));
  expect(predict(result, { x: [1, 1], ok: [1, 0] }).map(({ treatment }) => treatment)).toEqual(["v", "u"]);
});

test.each([
  { estimator: "ipwe" },
  { estimator: "aipwe", better: "lower" },
  { estimator: "dr", weights: "w" },
  { estimator: "dr", counts: "w", search: { refit: "exact" } },
])("with %o, no other tree does better at either stage, given the other", (options) => {
  const rows = draw(250, 3).map((row) => ({ ...row, frail: 0 }));
  const stages = [
    { ...first, feasible: undefined, covariates: ["band", "site"], rule: { tree: ["band", "site"], depth: 1 } },
    { ...second, rule: { tree: ["score", "first"], depth: 1 } },
  ];
  const result = fit(rows, planOf(stages, options));
  const bySite = ["east", "north", "west"].map((level) => `site == "${level}"`);
  const [own, ...others] = valuesOf(rows, result.plan, [
    result.regime,
    ...stumps([...bySite, ...[1, 2, 3, 4].map((cut) => `band <= ${cut}`)], [0, 1, 2]).map((entry) =>
      result.regime.with(0, entry),
    ),
    ...stumps(["score <= 0", "score <= 1", ...LEVELS.map((level) => `first == "${level}"`)], [0, 1]).map((entry) =>
      result.regime.with(1, entry),
    ),
  ]);
  expectClose(valueOf(result), own);
  expectClose(options.better ? Math.min(...others) : Math.max(...others), own);
  expect(result.search.exact).toBe(false);
});

test.each([
  [{ above: ["score"] }, "exact"],
  [{ linear: "score + age" }, "line"],
  [{ expression: "score > cut", bounds: { cut: [-1, 3] } }, "genetic"],
])("a tree mixes with %o", (rule, optimizer) => {
  const rows = draw(600, 4, 0.3);
  const result = fit(rows, planOf([first, { ...second, rule }], { search: { effort: 0.2 }, folds: 2 }));
  const [own, ...others] = valuesOf(rows, result.plan, [
    result.regime,
    ...[-1, 0, 1, 2].map((cut) => result.regime.with(1, `score > ${cut}`)),
  ]);
  expectClose(valueOf(result), own);
  expect(own).toBeGreaterThanOrEqual(Math.max(...others) - 1e-12);
  expect([result.search.optimizer, result.rules.map(({ tree }) => tree !== undefined)]).toEqual([
    optimizer,
    [true, false],
  ]);
  expect(result.estimates.filter(({ kind }) => kind === "rule").every(({ stage }) => stage === 2)).toBe(true);
  if (rule.above) expectClose(Math.max(...result.diagnostics.thresholds.curves[0].values), own);
});

test("a stump on one column is worth what the better threshold rule is", () => {
  const rows = draw(300, 5).filter(({ stays }) => stays);
  const valueWith = (rule) => valueOf(fit(rows, planOf([{ ...second, rule }])));
  const thresholds = [{ above: ["age"] }, { below: ["age"] }].map(valueWith);
  expectClose(valueWith({ tree: ["age"], depth: 1 }), Math.max(...thresholds));
});

test("with a logit link, dr holds its fits while it searches, and reports the tree's own value", () => {
  const rows = draw(400, 6).map((row) => ({ ...row, y: +(row.y > 1) }));
  const stages = [first, { ...second, rule: { tree: ["score"], depth: 1 } }];
  const result = fit(rows, planOf(stages, { estimator: "dr", link: "logit" }));
  const [own, control] = valuesOf(rows, result.plan, [result.regime, [0, 0]]);
  expect(result.search).toEqual({ optimizer: "exact", exact: false, refit: "iterated" });
  expectClose(valueOf(result), own, 1e-6);
  expect(own).toBeGreaterThan(control);
});

test("minLeaf counts subjects: counted rows as repeated ones, and never their weights", () => {
  const rows = draw(200, 7);
  const plan = planOf([{ ...first, rule: { ...first.rule, minLeaf: 45 } }]);
  const repeated = fit(
    rows.flatMap((row) => Array(row.w).fill(row)),
    plan,
  );
  expect(fit(rows, { ...plan, counts: "w" }).regime).toEqual(repeated.regime);
  const leaves = leavesOf(
    fit(
      rows.map((row) => ({ ...row, w: 100 })),
      { ...plan, weights: "w" },
    ).rules[0].tree,
  );
  expect(leaves.length).toBeGreaterThan(1);
  expect(Math.min(...leaves.map(({ share }) => share * 200))).toBeGreaterThan(44.99);
});

test("no effect at all gives one leaf of control", () => {
  const rows = draw(100, 8).map((row) => ({ ...row, y: 0.1 * row.age + 7 }));
  expect(fit(rows, planOf([{ ...first, rule: { ...first.rule, depth: 3 } }])).regime).toEqual([0]);
});

test("past the budget or depth 3 the search says that it looked ahead", async () => {
  const rows = draw(150, 9);
  const deep = (depth, search) => fit(rows, planOf([{ ...first, rule: { ...first.rule, depth } }], { search }));
  const [exact, hurried, deeper] = [deep(3), deep(3, { effort: 1e-9 }), deep(4)];
  expect([exact, hurried, deeper].map(({ search }) => search.exact)).toEqual([true, false, false]);
  expect(warningOf(exact, "search-not-exact")).toBeUndefined();
  expect(warningOf(hurried, "search-not-exact")).toContain("past its budget");
  expect(warningOf(deeper, "search-not-exact")).toContain("only to depth 3");
  const values = [deep(2), hurried, exact, deeper].map((result) => valueOf(result));
  expect(values).toEqual(values.toSorted((a, b) => a - b));
  expect(deep(3, { effort: 1e-9, optimizer: "exact" }).regime).toEqual(exact.regime);
  await expectRefusal(() => deep(4, "exact"), "invalid-plan", "to depth 3");
});

test("what a tree cannot use is refused by name", async () => {
  const rows = draw(300, 10).map((row, at) => ({ ...row, id: `p${at}` }));
  const plan = planOf([first, { ...second, rule: { tree: ["score"] } }]);
  const withTree = (tree) => () => fit(rows, withStage(plan, 0, { rule: { tree } }));
  const modelled = { baseline: "age", propensity: "age" };
  await expectRefusal(withTree(["age", "score"]), "time-order", "score", "stage 2");
  await expectRefusal(withTree(["second"]), "time-order", "second");
  await expectRefusal(withTree(["first"]), "time-order", "first");
  await expectRefusal(withTree(["y"]), "time-order", "y");
  await expectRefusal(withTree(["agee"]), "unknown-column", '"age"');
  await expectRefusal(
    () => fit(rows, planOf([{ ...first, ...modelled, rule: { tree: ["id"] } }])),
    "limit-exceeded",
    "id has 300 different values",
  );
  const split = { drug: "frail == 1", therapy: "frail == 0", both: "frail == 0" };
  const torn = planOf([{ ...first, ...modelled, feasible: split, rule: { tree: ["site"] } }]);
  const kept = rows.filter(({ frail, first }) => (first === "drug") === (frail === 1));
  await expectRefusal(() => fit(kept, torn), "invalid-plan", "no tree of depth 2");
  await expectRefusal(() => fit(rows, withStage(plan, 0, { rule: { above: ["age"] } })), "invalid-plan", "Use a tree");
});

test("a search on a thread shows progress, gives the same tree, and can be cancelled", async () => {
  const rows = draw(200, 11);
  const plan = planOf([{ ...first, rule: { ...first.rule, depth: 3 } }]);
  const steps = [];
  const result = await fitParallel(rows, plan, { threads: 1, onProgress: ({ done }) => steps.push(done) });
  expect(result).toEqual(fit(rows, plan));
  expect(steps.length).toBeGreaterThan(5);
  const stop = new AbortController();
  const options = { threads: 1, signal: stop.signal, onProgress: () => stop.abort() };
  await expectRefusal(() => fitParallel(rows, { ...plan, folds: 200 }, options), "cancelled");
});
