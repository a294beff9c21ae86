import fc from "fast-check";
import { expect, test } from "vitest";
import { BlipwiseError, fit, simulate, toRows } from "../../src/index";
import {
  estimatesOf,
  expectClose,
  expectRefusal,
  loadCase,
  mean,
  rowOf,
  valueOf,
  warningOf,
  withStage,
} from "../support/helpers";

const search = (data, plan) => fit(data, { ...plan, method: "value-search", folds: plan.folds ?? 0 });
const score = (data, { plan }, regimes) =>
  fit(data, {
    ...plan,
    method: "regime-value",
    search: undefined,
    folds: undefined,
    regimes,
    reference: Object.keys(regimes)[0],
  });
const combine = (lists) =>
  lists.reduce((heads, list) => heads.flatMap((head) => list.map((entry) => [...head, entry])), [[]]);

const value = fc.nat(3);
const bit = fc.nat(1);
const subjects = fc.array(
  fc.record({
    x1: value,
    a1: bit,
    x2: value,
    a2: bit,
    x3: value,
    a3: bit,
    y: fc.integer({ min: -9, max: 9 }),
    w: fc.constantFrom(0.5, 1, 3),
  }),
  { minLength: 16, maxLength: 40 },
);

test.each(
  combine([
    ["ipwe", "aipwe", "dr"],
    [1, 2, 3],
  ]),
)("the exact %s search over %i stages equals brute force", (estimator, count) => {
  const kinds = new Set();
  fc.assert(
    fc.property(subjects, fc.array(fc.boolean(), { minLength: 5, maxLength: 5 }), (data, [lower, skips, ...above]) => {
      const stages = above.slice(0, count).map((isAbove, at) => {
        const x = `x${at + 1}`;
        return {
          treatment: `a${at + 1}`,
          covariates: [x],
          baseline: x,
          propensity: at === 0 ? 0.4 : 1,
          rule: { [isAbove ? "above" : "below"]: [x] },
          ...(at === 1 && skips && { eligible: "x1 > 0" }),
        };
      });
      let result;
      try {
        result = search(data, { estimator, outcome: "y", weights: "w", better: lower ? "lower" : "higher", stages });
      } catch (error) {
        fc.pre(!(error instanceof BlipwiseError && ["not-identified", "invalid-treatment"].includes(error.code)));
        throw error;
      }
      const everyRule = combine(
        stages.map((_, at) => [-0.5, 0.5, 1.5, 2.5, 3.5].map((cut) => `x${at + 1} ${above[at] ? ">" : "<"} ${cut}`)),
      );
      const values = estimatesOf(score(data, result, { found: result.regime, ...everyRule }), "value");
      expectClose(
        [valueOf(result), values.at(-1)],
        [0, 1].map(() => (lower ? Math.min : Math.max)(...values)),
      );
      expect(result.search.exact).toBe(true);
      result.regime.forEach((entry) => kinds.add(typeof entry === "string" ? "threshold" : entry));
    }),
    { numRuns: count === 3 ? 40 : 100 },
  );
  expect(kinds).toEqual(new Set(["threshold", true, false]));
});

test("a threshold is the middle of the optimal interval, and null if it treats all or none", () => {
  const plan = {
    estimator: "ipwe",
    outcome: "y",
    stages: [{ treatment: "a", propensity: 0.5, rule: { above: ["x"] } }],
  };
  const run = (y) => search({ x: [1, 2, 3, 10, 12], a: [0, 1, 1, 1, 1], y }, plan);
  const middle = run([1, -1, 0, 1, 1]);
  expect([middle.regime, rowOf(middle, "rule", 1).estimate]).toEqual([["x > 6"], 6]);
  expect(middle.rules[0].text).toBe("stage 1: a = 1 if x > 6, otherwise a = 0; 40% of eligible subjects");
  const all = run([-1, 1, 1, 1, 1]);
  expect([all.regime, rowOf(all, "rule", 1).estimate]).toEqual([[true], null]);
});

/** Data in which following the planted rules is worth 0 and every departure loses 1, so that they are the only optimum. */
function planted(first, second) {
  const x = { uniform: { min: 0, max: 1 } };
  const data = toRows(
    simulate(
      {
        variables: {
          u: x,
          v: x,
          a1: { bernoulli: 0.5 },
          s: x,
          t: x,
          a2: { bernoulli: 0.5 },
          y: `(a1 == (${first})) * (a2 == (${second})) * 2 - 1`,
        },
      },
      { n: 300 },
    ),
  );
  return (rules, options) => {
    const result = search(data, {
      estimator: "ipwe",
      outcome: "y",
      stages: rules.map((rule, at) => ({ treatment: `a${at + 1}`, propensity: 0.5, rule })),
      ...options,
    });
    expectClose(valueOf(result), mean(data.map(({ y }) => 4 * (y > 0))));
    return result;
  };
}

test.each(["auto", "line", "genetic"])("planted thresholds are recovered by the %s search", (optimizer) => {
  const result = planted("u > 0.3", "s < 0.6")([{ above: ["u"] }, { below: ["s"] }], { search: optimizer });
  expectClose(estimatesOf(result, "rule"), [0.3, 0.6], 0.02);
  expect(result.search).toEqual({
    optimizer: optimizer === "auto" ? "exact" : optimizer,
    exact: optimizer === "auto",
    refit: null,
  });
});

test("planted rules with several thresholds, linear terms and parameters are recovered", () => {
  const boxes = planted(
    "u > 0.3 & v < 0.7",
    "s > 0.4 & t > 0.2",
  )([{ above: ["u"], below: ["v"] }, { above: ["s", "t"] }]);
  expectClose(estimatesOf(boxes, "rule"), [0.3, 0.7, 0.4, 0.2], 0.04);
  const lines = planted("3 * u - 4 * v > -0.5", "s + t > 1")([{ linear: "u + v" }, { linear: "s + t" }]);
  expectClose(estimatesOf(lines, "rule"), [0.1, 0.6, -0.8, -Math.SQRT1_2, Math.SQRT1_2, Math.SQRT1_2], 0.05);
  const band = planted(
    "abs(u - 0.4) < 0.2",
    "s > 0.5",
  )([{ expression: "abs(u - centre) < width", bounds: { centre: [0, 1], width: [0, 1] } }, { above: ["s"] }]);
  expectClose(estimatesOf(band, "rule"), [0.4, 0.2, 0.5], 0.02);
  expect(band.search.optimizer).toBe("genetic");
});

const linear = await loadCase("regimes-q");

test.each([1, 2, 3])("the default linear search reaches the best known value, with seed %i", (seed) => {
  expect(valueOf(search(linear.rows, { ...linear.plan, seed }))).toBeGreaterThan(9.96887);
});

// The walk magnifies a change in the last digit of a score into another rule.
test.each([
  ["aipwe", 1, [0.287235127878, 10.0476181336, 9.32955155776]],
  ["dr", 2, [-0.0643614872478, 9.9624201675, 9.73787382236]],
  ["ipwe", 3, [-0.444775664553, 10.9151419572, 8.85877072324]],
  ["dr", 1, [0.28725661731, 10.0547987416, 9.34472777682]],
  ["aipwe", 4, [-0.236644958088, 10.0977249663, 9.7361734832]],
])(
  "a linear search by %s on data set %i finds what earlier releases found, also in its folds",
  (estimator, seed, released) => {
    const result = search(simulate("zhang-linear", { n: 500, seed }), { ...linear.plan, estimator, folds: 5 });
    expectClose([estimatesOf(result, "rule")[0], ...estimatesOf(result, "value")], released, 1e-9);
  },
);

test("on fresh data sets, ten times the effort seldom finds more", () => {
  const gaps = Array.from({ length: 12 }, (_, seed) => {
    const data = simulate("zhang-linear", { n: 500, seed });
    return (
      valueOf(search(data, { ...linear.plan, seed: 2, search: { effort: 10 } })) - valueOf(search(data, linear.plan))
    );
  });
  expect(gaps.filter((gap) => gap > 1e-9).length).toBeLessThanOrEqual(1);
});

test.each([
  ["regimes-q", {}],
  ["regimes-q", { estimator: "dr" }],
  ["regimes-q", { estimator: "dr", search: { refit: "iterated" } }],
  ["regimes-q", { estimator: "ipwe", search: "genetic" }],
  ["regimes-responders-ties-dr", { weights: "weight", cluster: "site", better: "lower" }],
])("%s with %j: the regime found has the value reported, and the search repeats", async (name, options) => {
  const { rows, plan } = await loadCase(name);
  const result = search(rows, { ...plan, ...options });
  const [reported, scored] = [
    rowOf(result, "value", "optimal"),
    rowOf(score(rows, result, { optimal: result.regime }), "value", "optimal"),
  ];
  expectClose([scored.estimate, scored.stdError], [reported.estimate, reported.stdError]);
  expect(search(rows, { ...plan, ...options })).toEqual(result);
});

test("iterated dr lies between the aipwe rule and the exact optimum", async () => {
  const { rows, plan } = await loadCase("regimes-exact-two-dr");
  const iterated = search(rows, { ...plan, search: { refit: "iterated" } });
  expect(iterated.search).toEqual({ optimizer: "exact", exact: false, refit: "iterated" });
  expect(valueOf(iterated)).toBeLessThanOrEqual(valueOf(search(rows, plan)) + 1e-9);
  expect(valueOf(iterated)).toBeGreaterThanOrEqual(
    valueOf(score(rows, iterated, { start: search(rows, { ...plan, estimator: "aipwe" }).regime }), "start") - 1e-9,
  );
});

test("past its budget the exact search falls back, and says so", async () => {
  const { rows, plan } = await loadCase("regimes-exact-three");
  const result = search(rows, { ...plan, search: { effort: 1e-5 } });
  expect(result.search).toMatchObject({ optimizer: "line", exact: false });
  expect(warningOf(result, "search-not-exact")).toContain("budget");
  await expectRefusal(
    () => search(linear.rows, { ...linear.plan, search: "exact" }),
    "invalid-plan",
    "one threshold per stage",
  );
  await expectRefusal(
    () => search(rows, withStage(plan, 0, { rule: { expression: "x1 - cut", bounds: { cut: [0, 1] } } })),
    "invalid-expression",
    "must be a condition",
  );
});

test("leaving out one cluster at a time, by hand", () => {
  // Without site 1 treating looks best, and site 1 then scores 0 and −4; without site 2 control does, and site 2 scores 2 and 0.
  const data = { site: [1, 1, 2, 2], a: [0, 1, 0, 1], y: [3, -2, 1, 5] };
  const result = search(data, {
    estimator: "ipwe",
    outcome: "y",
    cluster: "site",
    folds: 2,
    stages: [{ treatment: "a", propensity: 0.5 }],
  });
  expectClose([valueOf(result), valueOf(result, "cross-fitted")], [2, -0.5]);
});

test("the curves and the surface hold the values of the rules they pass through", async () => {
  const { rows, plan } = await loadCase("regimes-responders-ties-dr");
  const result = search(rows, plan);
  const {
    curves: [first, second],
    surface,
  } = result.diagnostics.thresholds;
  const regimes = {
    along: [`slope1 > ${first.thresholds[9]}`, result.regime[1]],
    across: [`slope1 > ${first.thresholds[20]}`, `slope2 > ${second.thresholds[13]}`],
  };
  expectClose([first.values[9], surface[13][20]], estimatesOf(score(rows, result, regimes), "value"));
});
