import { expect, test } from "vitest";
import { fit, predict } from "../../src/index";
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
