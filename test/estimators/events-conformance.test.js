// What every method must satisfy on an event plan with default models.
import { describe, expect, test } from "vitest";
import { fit, fitParallel } from "../../src/index";
import { describeMethod } from "../../src/methods/index";
import { cohortPlan, CURVES, ONE_OUTCOME, sideBySide, visits } from "../support/cohort";
import { estimatesOf, expectClose, figuresOf } from "../support/helpers";

const rows = sideBySide(visits);
const VARIANTS = [...CURVES, { method: "ipw", msm: "drug_{t} + I({t})" }, ...ONE_OUTCOME];

function planOf(options) {
  const isSearch = options.method === "value-search";
  const hasInfluence = isSearch || options.method === "regime-value";
  return cohortPlan(
    { ...options, long: undefined, bootstrap: hasInfluence ? 0 : 4, ...(isSearch && { folds: 2 }) },
    isSearch && { rule: { above: ["marker_{t}"] } },
  );
}

/** JSON would hide NaN as null. */
function expectFiniteOrNull(value, path = "result") {
  if (typeof value === "number" && !Number.isFinite(value)) throw new Error(`${path} is ${value}`);
  if (typeof value === "string" && value.includes("NaN")) throw new Error(`${path} says ${value}`);
  if (value && typeof value === "object")
    for (const [key, part] of Object.entries(value)) expectFiniteOrNull(part, `${path}.${key}`);
}

describe.each(VARIANTS)("%j", (options) => {
  const plan = planOf(options);
  const result = fit(rows, plan);
  const once = { ...plan, bootstrap: 0, folds: plan.folds && 0 };

  test("the order of rows does not matter", () =>
    expect(
      fit(
        rows.toSorted((a, b) => a.weight - b.weight),
        plan,
      ).estimates,
    ).toEqual(result.estimates));

  test("counts equal repeated rows, and weights give their estimates", () => {
    const counted = rows.map((row, at) => ({ ...row, count: 1 + (at % 3 === 0), w: 0.01 * (1 + (at % 3 === 0)) }));
    const repeated = fit(
      counted.flatMap((row) => Array(row.count).fill(row)),
      once,
    );
    expectClose(figuresOf(fit(counted, { ...once, counts: "count" })), figuresOf(repeated), 1e-6);
    expectClose(estimatesOf(fit(counted, { ...once, weights: "w" })), estimatesOf(repeated), 1e-6);
  });

  test("a subject entered twice in one cluster counts once", () =>
    expectClose(
      figuresOf(fit([...rows, ...rows], { ...plan, cluster: "id" })),
      figuresOf(fit(rows, { ...plan, cluster: "id" })),
      1e-6,
    ));

  test("the result survives JSON, and its plan gives it again", () => {
    const stored = JSON.parse(JSON.stringify(result));
    expect(stored).toStrictEqual(result);
    expect(fit(rows, stored.plan).estimates).toStrictEqual(result.estimates);
  });

  const changing = (change) => rows.map((row) => ({ ...row, ...change(row) }));
  const unless = (value, instead) => (value === null ? null : instead);
  test.each([
    ["a stage with no events", changing((row) => ({ event_2: unless(row.event_2, 0) }))],
    [
      "no events at all",
      changing((row) => Object.fromEntries([1, 2, 3].map((t) => [`event_${t}`, unless(row[`event_${t}`], 0)]))),
    ],
    ["events that a covariate separates", changing((row) => ({ event_3: unless(row.event_3, +(row.marker_3 > 0.5)) }))],
    ["a stage where all have the event", changing((row) => ({ event_3: unless(row.event_3, 1) }))],
    ["a regime that nobody follows", changing((row) => ({ drug_2: unless(row.drug_2, row.drug_1 ? 0 : row.drug_2) }))],
  ])("%s gives finite figures or null", (_, data) => {
    const found = fit(data, plan);
    expectFiniteOrNull(found);
    expect(found.estimates.length).toBeGreaterThan(0);
  });

  test("nobody left at risk is ordinary, unless that stage's blip is asked for", () => {
    const emptied = () =>
      fit(
        changing((row) => ({ event_2: unless(row.event_2, 1) })),
        plan,
      );
    if (describeMethod(plan.method).censors) expectFiniteOrNull(emptied());
    else expect(emptied).toThrow(/stage 3.*at risk/);
  });
});

test.each(CURVES)("%j has subgroups whose risks average to everyone's", (options) => {
  // Saturated in the subgroups, as ipw normalises its weights within each.
  const plan = cohortPlan(
    { ...options, long: undefined, by: ["sex"], horizons: [1] },
    { covariates: ["sex"], propensity: "sex", retention: "sex * drug_{t}" },
  );
  const [everyone, ...groups] = estimatesOf(fit(rows, plan), "value");
  const share = rows.filter(({ sex }) => sex).length / rows.length;
  expectClose((1 - share) * groups[0] + share * groups[1], everyone, 1e-7);
  const known = rows.filter(({ sex, drug_1, lost_1 }) => sex && drug_1 && !lost_1);
  expectClose(groups[1], known.filter(({ event_1 }) => event_1).length / known.length, 1e-6);
});

test("threads give the same result as one", async () => {
  const plan = cohortPlan({ method: "g-formula", bootstrap: 50 });
  expect(await fitParallel(visits, plan, { threads: 2 })).toEqual(fit(visits, plan));
});
