// The scenarios here are discrete, so their true values are exact and can be worked by hand.
import { describe, expect, test } from "vitest";
import { simulate, toRows } from "../../src/index";
import { BlockRunner } from "../../src/simulation/block";
import { Collector } from "../../src/simulation/collect";
import { designStudy } from "../../src/simulation/design";
import { expectClose, expectRefusal, mean } from "../support/helpers";

/** On this thread, which spares starting a pool for each. */
function run(scenario, plan, settings) {
  const design = designStudy({
    scenarios: [scenario],
    analyses: { plan },
    n: 1500,
    datasets: 1,
    bootstrap: 0,
    ...settings,
  });
  const [runner, collector] = [new BlockRunner(design), new Collector(design)];
  try {
    for (const block of collector.missing()) collector.add(block, runner.run(block));
  } finally {
    runner.close();
  }
  return collector.result();
}
const truthsOf = ({ rows }, kind, term) =>
  rows.filter((row) => row.kind === kind && (!term || row.term === term)).map(({ truth }) => truth);
const odds = (risk) => risk / (1 - risk);

// In each stage a tenth have the competing event, and of the rest 0.2 + 0.2 x − 0.1 a have the event.
const visit = (t, when) => ({
  [`a${t}`]: { bernoulli: "0.3 + 0.4 * x", when },
  [`lost${t}`]: { bernoulli: "0.05 + 0.2 * x", when },
  [`other${t}`]: { bernoulli: 0.1, when: `lost${t} == 0` },
  [`event${t}`]: { bernoulli: `0.2 + 0.2 * x - 0.1 * a${t}`, when: `other${t} == 0` },
});
const visits = (gone) => ({
  variables: {
    x: { bernoulli: 0.5 },
    ...visit(1),
    gone: { bernoulli: "0.3 * x", when: "event1 == 0", hidden: true, ...gone },
    ...visit(2, "gone == 0"),
  },
  optimal: [1, 1],
});
const scenario = visits({ withoutLeaving: 0 });
const happenings = { event: "event{t}", competing: "other{t}", censored: "lost{t}" };
const plan = {
  method: "regime-value",
  stages: [{ treatment: "a{t}", covariates: ["x"], ...happenings, times: [1, 2] }],
};
/** By stages 1 and 2, for the given chances of treatment. */
function risksAt(x, [first, second]) {
  const hazard = (a) => 0.9 * (0.2 + 0.2 * x - 0.1 * a);
  return [hazard(first), hazard(first) + (0.9 - hazard(first)) * hazard(second)];
}
const risks = (treatment) => [0, 1].map((stage) => mean([0, 1].map((x) => risksAt(x, treatment(x))[stage])));
const [always, never] = [1, 0].map((a) => risks(() => [a, a]));

describe("with events", () => {
  test("risks and their comparisons are those of a world that nobody leaves", () => {
    const result = run(scenario, {
      ...plan,
      regimes: { always: 1, natural: { natural: true }, sick: "x == 1" },
      contrasts: ["difference", "ratio", "odds-ratio"],
    });
    expectClose(truthsOf(result, "risk", "always"), always);
    expectClose(truthsOf(result, "risk", "never"), never);
    expectClose(
      truthsOf(result, "risk", "natural"),
      risks((x) => [0.3 + 0.4 * x, 0.3 + 0.4 * x]),
    );
    expectClose(
      truthsOf(result, "risk", "sick"),
      risks((x) => [x, x]),
    );
    expectClose(truthsOf(result, "risk-contrast", "always"), [always[0] - never[0], always[1] - never[1]]);
    expectClose(
      ["value", "contrast", "ratio", "odds-ratio"].flatMap((kind) => truthsOf(result, kind, "always")),
      [always[1], always[1] - never[1], always[1] / never[1], odds(always[1]) / odds(never[1])],
    );
    expect(result.warnings).toEqual([]);
  });

  test("a value is that of the last horizon, also within subgroups", () => {
    const result = run(scenario, { ...plan, by: ["x"], horizons: [1] });
    expectClose(truthsOf(result, "value", "always"), [always[0], risksAt(0, [1, 1])[0], risksAt(1, [1, 1])[0]]);
  });

  test("leaving that the scenario does not mark leaves later truths unknown, and the study says so", () => {
    const result = run(visits(), plan);
    expectClose(truthsOf(result, "risk", "always"), [always[0], null]);
    expect(truthsOf(result, "ratio")).toEqual([null]);
    expect(result.warnings).toMatchObject([
      { code: "unknown-truth", message: expect.stringMatching(/withoutLeaving/) },
    ]);
  });

  test("a competing event that is treated as censoring is removed from the truth", () => {
    const removing = { variables: { x: { bernoulli: 0.5 }, ...visit(1), lost1: 0 } };
    const stages = [{ treatment: "a1", covariates: ["x"], event: "event1", censored: "other1 == 1" }];
    expectClose(truthsOf(run(removing, { ...plan, stages }), "value"), [0.2, 0.3]);
  });

  test("a stage without treatment has no entry in a regime", () => {
    const stages = [{ ...plan.stages[0], times: [1] }, happenings];
    const result = run(scenario, { ...plan, stages });
    expectClose(
      truthsOf(result, "risk", "always"),
      risks((x) => [1, 0.3 + 0.4 * x]),
    );
  });

  test("a learned rule is judged by its risk, and its blips by their effects on those at risk", () => {
    const learning = { ...plan, method: "q-learning", stages: [{ ...plan.stages[0], blip: "x" }] };
    const result = run(scenario, learning, { n: 20_000, scoreWith: "dr" });
    const first = [0, 1].map((x) => risksAt(x, [1, 1])[1] - risksAt(x, [0, 1])[1]);
    expectClose(truthsOf(result, "blip"), [first[0], first[1] - first[0], -0.09, 0]);
    expectClose(truthsOf(result, "value"), [always[1], always[1], always[1]]);
    expectClose(result.rows.find(({ term }) => term === "true").mean, always[1]);
  });

  test.each([
    ["a tree", { method: "value-search" }, { rule: { tree: ["x"], depth: 1 } }],
    ["Q-learning", { method: "q-learning" }, {}],
  ])("the gain of %s over the care given is that of its own rule", (_, method, stage) => {
    const learning = {
      ...method,
      stages: [{ ...plan.stages[0], ...stage }],
      regimes: { usual: { natural: true }, never: 0 },
      reference: "usual",
      folds: 2,
      // The worst rule, which is not the scenario's optimal one.
      better: "higher",
    };
    const result = run(scenario, learning, { n: 8000 });
    const [, usual] = risks((x) => [0.3 + 0.4 * x, 0.3 + 0.4 * x]);
    for (const term of ["cross-fitted", "never"])
      expectClose(
        ["value", "contrast", "ratio"].flatMap((kind) => truthsOf(result, kind, term)),
        [never[1], never[1] - usual, never[1] / usual],
      );
    expectClose(truthsOf(result, "value", "usual"), [usual]);
  });

  test("coefficients on the logit scale have only the truths that the study gives", () => {
    const logit = run(scenario, { ...plan, method: "q-learning", link: "logit" });
    expect(truthsOf(logit, "blip")).toEqual([null, null]);
    const truths = [{ kind: "coefficient", term: "(Intercept)", truth: -1 }];
    const marginal = run(scenario, { ...plan, method: "ipw", msm: "a{t}" }, { truths });
    expect(truthsOf(marginal, "coefficient")).toEqual([-1, null]);
  });

  describe("as one time and status", () => {
    const timed = (withoutLeaving) => ({
      variables: {
        a: { bernoulli: 0.5 },
        when: { categorical: ["0.3 - 0.2 * a", 0.2, "0.5 + 0.2 * a"], hidden: true },
        leaves: { bernoulli: 0.3, hidden: true },
        last: { value: "ifelse(leaves, 7, 20)", hidden: true, withoutLeaving },
        time: "pmin(3 + 6 * when, last)",
        ended: "time < last",
      },
    });
    const survival = { time: "time", event: "ended", every: 6, until: 12 };
    const curves = { method: "ipw", survival, stages: [{ treatment: "a" }] };

    test.each([
      [20, [0.1, 0.3]],
      [12, [0.1, 0.3]],
      [11, [0.1, null]],
      [undefined, [0.1, null]],
    ])("follow-up until %s gives the risks %j", (withoutLeaving, expected) =>
      expectClose(truthsOf(run(timed(withoutLeaving), curves), "risk", "always"), expected),
    );
  });
});

describe("with an outcome", () => {
  const variables = { x: { bernoulli: 0.25 }, a: { bernoulli: "0.3 + 0.4 * x" } };
  const y = { normal: { mean: "1 + x + a * (1 + 2 * x)", sd: 1 } };
  const stages = [{ treatment: "a", covariates: ["x"] }];

  test("missing: censor is judged as if every outcome were seen", () => {
    const lost = { bernoulli: "0.5 * x", withoutLeaving: 0 };
    const leaving = { variables: { ...variables, lost, y: { ...y, when: "lost == 0" } } };
    const result = run(leaving, { method: "regime-value", outcome: "y", missing: "censor", stages });
    expectClose(truthsOf(result, "value"), [2.75, 1.25]);
  });

  test("an outcome of yes and no has a risk", () => {
    const worded = { variables: { ...variables, y: { bernoulli: "0.2 + 0.3 * a", labels: ["no", "yes"] } } };
    expectClose(truthsOf(run(worded, { method: "regime-value", outcome: "y", stages }), "value"), [0.5, 0.2]);
  });

  test("a default blip that gains terms is judged with them", () => {
    const result = run(
      { variables: { ...variables, y } },
      { method: "point-effects", outcome: "y", by: ["x"], stages },
    );
    expectClose(truthsOf(result, "blip"), [1, 2]);
    expectClose(truthsOf(result, "point-effect"), [1, 2]);
  });

  test("a blip whose knots come from the data has no truth", () => {
    const curved = { variables: { ...variables, x: { categorical: [0.3, 0.3, 0.4] }, a: { bernoulli: 0.5 }, y } };
    const withBlip = (blip) => run(curved, { method: "q-learning", outcome: "y", stages: [{ treatment: "a", blip }] });
    expect(truthsOf(withBlip("poly(x, 2)"), "blip")).toEqual([null, null, null]);
    expectClose(truthsOf(withBlip("x + I(x^2)"), "blip"), [1, 2, 0]);
  });

  test.each([1, 50])("the default regimes of three arms are named by the data (%d data sets)", (datasets) => {
    const arms = {
      variables: {
        a: { categorical: [0.3, 0.3, 0.4], labels: ["surgery", "drug", "exercise"] },
        y: { normal: { mean: '1 + 4 * (a == "surgery") + (a == "exercise")', sd: 1 } },
      },
    };
    const { rows } = run(arms, { method: "g-formula", outcome: "y", stages: [{ treatment: "a" }] }, { datasets });
    const values = rows.filter(({ kind }) => kind === "value");
    expect(values.map(({ term }) => term)).toEqual(["exercise", "surgery", "drug"]);
    expectClose(
      rows.map(({ truth }) => truth),
      [1, 4, 2, 5, 1, 1, 4],
    );
    expectClose(
      rows.map((row) => row.mean),
      [1, 4, 2, 5, 1, 1, 4],
      0.2,
    );
  });
});

test("an exponential variable has the rate that it is given", () => {
  const times = toRows(simulate({ variables: { t: { exponential: 0.5 } } }, { n: 20_000 })).map(({ t }) => t);
  expectClose([mean(times) / 2, mean(times.map((t) => +(t > 2)))], [1, Math.exp(-1)], 0.02);
});

test("what a scenario or study cannot do is refused by name", async () => {
  const draw = (t) => () => simulate({ variables: { t } }, { n: 5 });
  await expectRefusal(draw({ exponential: 0 }), "invalid-study", "rate above 0");
  await expectRefusal(draw({ bernoulli: 0.5, withoutLeaving: 2 }), "invalid-study", "withoutLeaving", "0 to 1");
  await expectRefusal(() => run(scenario, { ...plan, imputation: "x" }), "invalid-study", "imputation");
});
