// Yes-or-no outcomes: targeting, the logit link, ratios, censoring, capped weights and marginal structural models.
import { describe, expect, test } from "vitest";
import { fit, predict } from "../../src/index";
import {
  estimatesOf,
  expectClose,
  expectRefusal,
  figuresOf,
  loadCase,
  mean,
  rowOf,
  valueOf,
  warningOf,
} from "../support/helpers";

const cell = (x, a, size, events) => Array.from({ length: size }, (_, at) => ({ x, a, y: +(at < events) }));
// Half have x = 1. The risks are 0.1 and 0.3 untreated, and 0.2 and 0.6 treated, so 0.2 and 0.4 overall.
const rows = [...cell(0, 0, 40, 4), ...cell(0, 1, 10, 2), ...cell(1, 0, 10, 3), ...cell(1, 1, 40, 24)];
const planOf = (options, stage) => ({
  method: "regime-value",
  outcome: "y",
  stages: [{ treatment: "a", covariates: ["x"], blip: "x", ...stage }],
  bootstrap: 0,
  ...options,
});
const tmle = { estimator: "tmle" };
const ALL = ["difference", "ratio", "odds-ratio"];
const VALUED = [
  tmle,
  { link: "logit" },
  { method: "g-formula", link: "logit" },
  { method: "ipw" },
  { estimator: "ipwe" },
];
const Z = 1.959963984540054;
const logit = (risk) => Math.log(risk / (1 - risk));

describe("targeting", () => {
  test("the errors of values, differences and ratios, by hand", () => {
    const result = fit(rows, planOf({ ...tmle, contrasts: ALL }));
    // Σ (D − estimate)²: Σ W² n p (1 − p) within cells, and then the spread of Q between them.
    const [always, never, both] = [40 + 15 + 4, 5.625 + 52.5 + 1, 2].map((total) => total / 100 ** 2);
    const error = (own, other) => Math.sqrt(own ** 2 * always + other ** 2 * never - 2 * own * other * both);
    const [logRatio, logOdds] = [error(1 / 0.4, 1 / 0.2), error(1 / 0.24, 1 / 0.16)];
    expectClose(
      result.estimates.map(({ stdError }) => stdError),
      [error(1, 0), error(0, 1), error(1, 1), 2 * logRatio, (8 / 3) * logOdds],
      1e-7,
    );
    const { lower, upper } = rowOf(result, "ratio", "always");
    expectClose([lower, upper], [2 * Math.exp(-Z * logRatio), 2 * Math.exp(Z * logRatio)], 1e-6);
    expect(result.plan.link).toBe("logit");
  });

  test.each([
    ["outcome", { baseline: "1", blip: "1", propensity: "x" }],
    ["propensity", { propensity: "1" }],
  ])("a wrong %s model is made up for", (_, stage) =>
    expectClose(estimatesOf(fit(rows, planOf(tmle, stage)), "value"), [0.4, 0.2], 1e-7),
  );

  test("with both wrong it gives the crude risks", () =>
    expectClose(estimatesOf(fit(rows, planOf(tmle, { baseline: "1", blip: "1" })), "value"), [26 / 50, 7 / 50], 1e-7));

  test("an outcome on another scale gives the same answer on that scale", async () => {
    const { rows: data, plan } = await loadCase("targeted-tmle");
    const [plain, moved] = ["y", "3 * y - 100"].map((outcome) =>
      rowOf(fit(data, { ...plan, outcome }), "value", "best"),
    );
    expectClose([moved.estimate, moved.stdError], [3 * plain.estimate - 100, 3 * plain.stdError], 1e-7);
  });

  test("a regime that nobody follows keeps the models' answer, with a warning", () => {
    // Nobody with x = 0 is treated, and everybody with x = 1 is.
    const data = [...cell(0, 0, 40, 4), ...cell(1, 1, 40, 24)];
    const plan = planOf({ ...tmle, regimes: { contrary: "x == 0" } }, { baseline: "1", blip: "1", propensity: 0.5 });
    const result = fit(data, plan);
    expectClose(valueOf(result, "contrary"), 0.35, 1e-7);
    expect(warningOf(result, "not-targeted")).toContain('"contrary"');
    expect(warningOf(fit(rows, plan), "not-targeted")).toBeUndefined();
  });
});

describe.each(VALUED)("%j", (options) => {
  test("values, their difference and their ratios, overall and by subgroup", () => {
    const result = fit(rows, planOf({ ...options, contrasts: ALL, by: ["x"] }));
    expectClose(estimatesOf(result, "value"), [0.4, 0.2, 0.6, 0.2, 0.1, 0.3], 1e-7);
    expectClose(estimatesOf(result, "contrast"), [0.2, 0.1, 0.3], 1e-7);
    expectClose(estimatesOf(result, "ratio"), [2, 2, 2], 1e-7);
    expectClose(estimatesOf(result, "odds-ratio"), [8 / 3, 2.25, 3.5], 1e-7);
  });

  test("missing: censor keeps leavers' covariates", () => {
    const leavers = [...cell(1, 1, 40, 0), ...cell(0, 0, 20, 0)].map((row) => ({ ...row, y: null }));
    const result = fit([...rows, ...leavers], planOf({ ...options, missing: "censor" }, { retention: "a * x" }));
    expectClose(estimatesOf(result, "value"), [(70 * 0.2 + 90 * 0.6) / 160, (70 * 0.1 + 90 * 0.3) / 160], 1e-7);
    expect(result.subjects.used).toBe(160);
    expect(estimatesOf(result, "blip")).toEqual([]);
  });

  test("the natural course is worth the mean outcome", () => {
    const result = fit(rows, planOf({ ...options, regimes: { usual: { natural: true } } }));
    expectClose(valueOf(result, "usual"), mean(rows.map(({ y }) => y)), 1e-7);
  });

  test("a risk of 0 has no ratio, and says why", () => {
    const result = fit(
      rows.map((row) => ({ ...row, y: row.y * row.a })),
      planOf({ ...options, contrasts: ALL }),
    );
    expectClose(estimatesOf(result, "value"), [0.4, 0], 1e-7);
    expect([...estimatesOf(result, "ratio"), ...estimatesOf(result, "odds-ratio")]).toEqual([null, null]);
    expect(warningOf(result, "certain-risk") ?? warningOf(result, "undefined-estimate")).toBeDefined();
  });

  test.each([0, 1])("an outcome that is %d for everyone has that value", (y) => {
    const result = fit(
      rows.map((row) => ({ ...row, y })),
      planOf(options),
    );
    expectClose(estimatesOf(result, "value"), [y, y], 1e-7);
    expect(figuresOf(result).every((figure) => figure === null || Number.isFinite(figure))).toBe(true);
  });

  test("a ratio that the outcome's range makes meaningless is refused", async () => {
    const ratio = (outcome, contrast) => () => fit(rows, planOf({ ...options, outcome, contrasts: [contrast] }));
    await expectRefusal(ratio("y - 0.5", "ratio"), "invalid-plan", "contrasts");
    await expectRefusal(ratio("2 * y", "odds-ratio"), "invalid-plan", "contrasts");
  });
});

describe("the logit link", () => {
  test("Q-learning's blips are log odds ratios, and its gains are differences of risk", () => {
    const result = fit(rows, planOf({ method: "q-learning", link: "logit" }));
    expectClose(estimatesOf(result, "blip"), [Math.log(2.25), Math.log(3.5 / 2.25)], 1e-7);
    expectClose(valueOf(result), 0.4, 1e-7);
    expectClose(
      predict(result, [{ x: 0 }, { x: 1 }]).map(({ gain }) => gain),
      [0.1, 0.3],
      1e-7,
    );
  });

  test("it keeps a risk above 0 where a straight line does not", () => {
    const data = [...cell(0, 0, 100, 1), ...cell(1, 0, 20, 16), ...cell(0, 1, 5, 0), ...cell(1, 1, 20, 1)];
    const riskBy = (link) => valueOf(fit(data, planOf({ method: "g-formula", link }, { blip: "1" })), "always");
    expect(riskBy("identity")).toBeLessThan(0);
    expect(riskBy("logit")).toBeGreaterThan(0);
  });

  test("separation gives the finite limit, with a warning", () => {
    const plan = planOf({ method: "g-formula", link: "logit" });
    const result = fit(
      rows.map((row) => ({ ...row, y: row.x })),
      plan,
    );
    expectClose(estimatesOf(result, "value"), [0.5, 0.5], 1e-6);
    expect(warningOf(result, "outcome-separation")).toContain("stage 1");
    expect(warningOf(fit(rows, plan), "outcome-separation")).toBeUndefined();
  });
});

test("maxWeight caps the weights of 5, and counts those who had them", () => {
  const [normalised, plain] = [{ method: "ipw" }, { estimator: "ipwe" }].map((options) =>
    fit(rows, planOf({ ...options, maxWeight: 2.5 })),
  );
  const events = 2.5 * 2 + 1.25 * 24;
  expectClose([valueOf(normalised, "always"), valueOf(plain, "always")], [events / (25 + 50), events / 100], 1e-7);
  expect(warningOf(plain, "capped-weights")).toMatch(/\b10\b/);
  expect(warningOf(fit(rows, planOf({ estimator: "ipwe", maxWeight: 6 })), "capped-weights")).toBeUndefined();
});

describe("a marginal structural model", () => {
  const marginal = (msm, options, stage) => fit(rows, planOf({ method: "ipw", msm, ...options }, stage));

  test("its coefficients on either scale, by hand", () => {
    expectClose(estimatesOf(marginal("a")), [0.2, 0.2], 1e-7);
    expectClose(estimatesOf(marginal("a", { link: "logit" })), [logit(0.2), Math.log(8 / 3)], 1e-7);
    expectClose(estimatesOf(marginal("a * x")), [0.1, 0.1, 0.2, 0.2], 1e-7);
  });

  test("its weights are 0.5 / 0.8 or 0.5 / 0.2, and 1 once the numerator has the confounder", () => {
    const weightsOf = (msm) => Object.values(marginal(msm).diagnostics.stabilisedWeights[0]);
    expectClose(weightsOf("a"), [1, 1, 0.75, 0.625, 2.5], 1e-7);
    expectClose(weightsOf("a + x"), [1, 1, 0, 1, 1], 1e-6);
  });

  test("maxWeight caps the stabilised weight", () =>
    expectClose(estimatesOf(marginal("a", { maxWeight: 1.25 })), [(2.5 + 3.75) / 37.5, (17.5 - 6.25) / 37.5], 1e-7));

  test("a covariate in the numerator alone, or one from a later stage, is refused", async () => {
    await expectRefusal(() => marginal("a", {}, { numerator: "x" }), "invalid-plan", '"x"', "confounding");
    const { rows: data, plan } = await loadCase("targeted-tmle");
    const later = { method: "ipw", outcome: "y", stages: plan.stages, msm: "a1 + a2 + x21" };
    await expectRefusal(() => fit(data, later), "time-order", '"x21"');
  });
});
