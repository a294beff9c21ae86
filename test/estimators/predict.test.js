import { expect, test } from "vitest";
import { fit, predict, simulate, toRows } from "../../src/index";
import { estimatesOf, expectClose, expectRefusal, loadCase, mean, withStage } from "../support/helpers";

const { rows, plan: base } = await loadCase("regimes-responders-q-learning");
const data = rows.map((row) => ({ ...row, region: ["north", "south", "west"][row.site % 3] }));
const plan = withStage(withStage(base, 0, { covariates: ["q1", "slope1", "region"], blip: "slope1 + region" }), 1, {
  blip: "slope2 + a1",
});
const saved = (own) => JSON.parse(JSON.stringify(fit(data, own)));
const result = saved(plan);
const subject = { q0: 18, q1: 14, slope1: -0.5, region: "south", a1: "switch", q2: 12, slope2: 0.5 };
const without = (...names) => Object.fromEntries(Object.entries(subject).filter(([name]) => !names.includes(name)));
const treatments = (advice) => advice.map(({ treatment }) => treatment);

test("the advice is the better arm by the blips, and the gain is their size", () => {
  const [intercept, slope, south, , second, secondSlope, afterSwitch] = estimatesOf(result, "blip");
  const contrasts = [intercept - 0.5 * slope + south, second + 0.5 * secondSlope + afterSwitch];
  const advice = predict(result, [subject]);
  expect(advice.map(({ row, stage, treatment }) => [row, stage, treatment])).toEqual(
    contrasts.map((contrast, at) => [1, at + 1, contrast > 0 ? "switch" : "augment"]),
  );
  expectClose(
    advice.map(({ gain }) => gain),
    contrasts.map(Math.abs),
  );
});

test.each([
  { method: "a-learning", better: "lower" },
  { method: "value-search", folds: 0 },
  {
    method: "value-search",
    folds: 0,
    stages: plan.stages.map((stage, at) => ({ ...stage, rule: { above: [`slope${at + 1}`] } })),
  },
  { stages: withStage(plan, 0, { feasible: { switch: "q1 > 10" } }).stages },
])("on its own data, rule %# treats the share that it reports, as does its regime", (options) => {
  const own = saved({ ...plan, ...options });
  const advice = predict(own, data);
  const shareAt = (stage) =>
    mean(
      advice
        .filter((row) => row.stage === stage && row.treatment !== null)
        .map(({ treatment }) => +(treatment === "switch")),
    );
  expectClose(
    [shareAt(1), shareAt(2)],
    own.rules.map(({ shares }) => shares[1]),
  );
  expect(advice[0].gain === null).toBe(
    own.method === "value-search" || (own.plan.stages[0].feasible !== undefined && data[0].q1 <= 10),
  );
  const scored = fit(data, { ...own.plan, method: "regime-value", regimes: { optimal: own.regime } });
  expect(scored.diagnostics.regimes[0].followers).toBe(own.diagnostics.regimes[0].followers);
});

test("stages that have not happened, or that the subject skips, get no advice", () => {
  const [first] = treatments(predict(result, [subject]));
  for (const row of [
    without("a1", "q2", "slope2"),
    { ...subject, slope2: null },
    { ...subject, a1: null },
    { ...subject, q2: 3 },
  ]) {
    expect(predict(result, [row]).slice(1)).toEqual([{ row: 1, stage: 2, treatment: null, gain: null }]);
    expect(predict(result, [row])[0].treatment).toBe(first);
  }
});

test("an unseen level or a missing column is named", async () => {
  await expectRefusal(
    () => predict(result, [subject, { ...subject, region: "east" }]),
    "invalid-value",
    "region",
    '"east"',
    "row 2",
  );
  await expectRefusal(() => predict(result, [{ ...subject, a1: "wait" }]), "invalid-value", "a1", '"wait"');
  await expectRefusal(() => predict(result, [without("slope1")]), "unknown-column", '"slope1"', "stage 1");
  await expectRefusal(() => predict(result, [without("slope2")]), "unknown-column", '"slope2"', "stage 2");
});

test("a combination of strata that the fit never saw is named", async () => {
  const strata = await loadCase("effects-strata");
  const own = fit(
    strata.rows.filter(({ x11, x12 }) => !(x11 && x12)),
    { ...strata.plan, method: "q-learning" },
  );
  await expectRefusal(() => predict(own, [{ x11: 1, x12: 1 }]), "invalid-value", "x11=1, x12=1");
});

test("what is not a result with rules is refused", async () => {
  await expectRefusal(() => predict(saved({ ...plan, method: "ipw" }), [subject]), "invalid-result", "no learned rule");
  await expectRefusal(() => predict(plan, [subject]), "invalid-result", "not a blipwise result");
  await expectRefusal(() => predict({ ...result, format: 2 }, [subject]), "invalid-result", "format 2");
  await expectRefusal(() => predict({ ...result, rules: [{}, {}] }, [subject]), "invalid-result", "damaged");
});

test("inputs beyond the range that the fit saw are named, and its own subjects never are", () => {
  const search = saved({ ...plan, method: "value-search", folds: 0 });
  for (const own of [result, search]) {
    expect(predict(own, data).filter(({ outside }) => outside)).toEqual([]);
    expect(predict(own, [{ ...subject, slope1: 350 }]).map(({ outside }) => outside)).toEqual([["slope1"], undefined]);
  }
  const eligible = data.filter(({ q0, q2 }) => q2 > Math.max(5, q0 / 2)).map(({ slope2 }) => slope2);
  expect(result.rules[1].ranges).toEqual([
    { column: "slope2", min: Math.min(...eligible), max: Math.max(...eligible) },
  ]);
});

test("a derived input is checked too, though its sources are each in range", () => {
  const own = saved({
    ...withStage(plan, 0, { covariates: ["q0", "q1"], blip: "fall" }),
    define: { ...plan.define, fall: "q0 - q1" },
  });
  const range = (name) => own.rules[0].ranges.find(({ column }) => column === name);
  expect(predict(own, [{ q0: range("q0").max, q1: range("q1").min }])[0].outside).toEqual(["fall"]);
});

test("the gain's interval is the normal one of the replicates, however far a column is from 0", () => {
  const [near, far] = [0, 1e7].map((offset) => {
    const own = fit(
      data.map((row) => ({ ...row, slope1: row.slope1 + offset })),
      { ...plan, bootstrap: 50 },
    );
    return { own, ...predict(own, [{ slope1: offset, region: "north" }])[0] };
  });
  const margin = 1.959963984540054 * near.own.estimates[0].stdError;
  expectClose([near.lower, near.upper], [near.gain - margin, near.gain + margin]);
  expectClose([far.lower, far.upper], [near.lower, near.upper], 1e-6);
  expect(predict(result, [subject])[0]).not.toHaveProperty("lower");
});

test.each([
  ["three arms", {}, (linear, noise) => linear + noise, (linear) => linear],
  [
    "a logit link",
    { link: "logit" },
    (linear, _, uniform) => +(uniform < 1 / (1 + Math.exp(-linear))),
    (linear) => 1 / (1 + Math.exp(-linear)),
  ],
])("with %s the gain's interval covers the true gain", (_, options, outcome, truthOf) => {
  const linear = (x, arm) => -1 + 0.5 * x + [0, 0.8 + 0.4 * x, 1.2 + 0.8 * x][arm];
  const variables = {
    x: { normal: { mean: 0, sd: 1 } },
    a: { categorical: [0.4, 0.3, 0.3] },
    e: { normal: { mean: 0, sd: 1 } },
    u: { uniform: { min: 0, max: 1 } },
  };
  const covered = Array.from({ length: 100 }, (_, seed) => {
    const drawn = toRows(simulate({ variables }, { n: 300, seed })).map((row) => ({
      ...row,
      y: outcome(linear(row.x, row.a), row.e, row.u),
    }));
    const own = fit(drawn, {
      method: "q-learning",
      outcome: "y",
      stages: [{ treatment: "a", covariates: ["x"], blip: "x" }],
      bootstrap: 50,
      ...options,
    });
    const [{ treatment, lower, upper }] = predict(own, [{ x: 1 }]);
    const truth = truthOf(linear(1, treatment)) - truthOf(linear(1, 3 - treatment));
    return +(lower <= truth && truth <= upper);
  });
  expect(mean(covered)).toBeGreaterThanOrEqual(0.9);
  expect(mean(covered)).toBeLessThan(1);
});

test("a damaged covariance is refused", async () => {
  const covariance = { terms: ["1"], root: [[1, 2]] };
  await expectRefusal(
    () => predict({ ...result, rules: result.rules.with(0, { ...result.rules[0], covariance }) }, [subject]),
    "invalid-result",
    "rules 1",
  );
});
