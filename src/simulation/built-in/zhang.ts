// The simulations of Zhang, Tsiatis, Laber and Davidian (2013): section 5, and section 8 of the supplement.
import type { Plan, Stage, ValueEstimator } from "../../plan/types";
import type { KnownTruth, RandomVariable, Scenario, Study, StudyArm } from "../types";

const normal = (mean: number | string, sd: number): RandomVariable => ({ normal: { mean, sd } });

export function zhangLinear(): Scenario {
  const optimal = ["2 * x11 + 2 * x12 - x13 > 0.3", "2 * x21 - x22 + 2 * x23 > 0.3"];
  return {
    description: "Two stages whose best rules are linear in three covariates",
    variables: {
      x11: normal(0, 1),
      x12: normal(0, 1),
      x13: normal(0, 1),
      a1: { bernoulli: "plogis(0.5 * x11 + 0.5 * x12 - 0.25 * x13)" },
      x21: normal(0, 1),
      x22: normal(0, 1),
      x23: normal(0, 1),
      a2: { bernoulli: "plogis(0.5 * x21 - 0.25 * x22 + 0.5 * x23)" },
      y: normal(
        `10 - (x11 + x12 + x13 - 1)^2 * (a1 != (${optimal[0]})) - (x21 + x22 + x23 - 1)^2 * (a2 != (${optimal[1]}))`,
        1,
      ),
    },
    optimal,
  };
}

type Approach = "q-learning" | "a-learning" | ValueEstimator;

function planFor(approach: Approach, stages: readonly Stage[]): Plan {
  const common = { outcome: "y", stages, bootstrap: 0 };
  return approach === "q-learning" || approach === "a-learning"
    ? { method: approach, ...common }
    : { method: "value-search", estimator: approach, ...common };
}

export function linearPlan(approach: Approach, wrongPropensity = false): Plan {
  const stage = (k: number, baseline: string): Stage => {
    const covariates = [1, 2, 3].map((j) => `x${k}${j}`);
    const terms = covariates.join(" + ");
    return {
      treatment: `a${k}`,
      covariates,
      baseline: baseline + terms,
      blip: terms,
      propensity: wrongPropensity ? "1" : terms,
      rule: { linear: terms },
    };
  };
  return planFor(approach, [stage(1, ""), stage(2, "a1 * (x11 + x12 + x13) + ")]);
}

export function zhangLinearStudy(): Study {
  const robust = ["a-learning", "aipwe", "dr", "ipwe"] as const;
  const bestRules = [
    { "(Intercept)": -0.1, x11: 2 / 3, x12: 2 / 3, x13: -1 / 3 },
    { "(Intercept)": -0.1, x21: 2 / 3, x22: -1 / 3, x23: 2 / 3 },
  ];
  return {
    description: "Zhang et al.'s linear rules, with right and wrong propensities",
    scenarios: ["zhang-linear"],
    analyses: Object.fromEntries([
      ...(["q-learning", ...robust] as const).map((approach) => [approach, linearPlan(approach)]),
      ...robust.map((approach) => [`${approach}-wrong-propensity`, linearPlan(approach, true)]),
    ]),
    n: 500,
    truths: [
      { kind: "value", term: "optimal", truth: 10 },
      ...bestRules.flatMap((rule, at) =>
        Object.entries(rule).map(([term, truth]): KnownTruth => ({ kind: "rule", stage: at + 1, term, truth })),
      ),
      // The true contrasts are not linear, so their coefficients have no true value.
      { kind: "blip", truth: null },
    ],
  };
}

const BEST_THRESHOLDS = [250, 360, 300];

function thresholdScenario(description: string, losses: readonly string[]): Scenario {
  const optimal = losses.map((_, at) => `x${at + 1} < ${BEST_THRESHOLDS[at]}`);
  const regret = losses.map((loss, at) => `${loss} * (a${at + 1} != (${optimal[at]}))`).join(" + ");
  const second = { bernoulli: "plogis(0.8 - 0.004 * x2)" };
  const later: Scenario["variables"] =
    losses.length === 2
      ? { a2: { ...second, when: "a1 == 0", otherwise: 1 } }
      : { a2: second, x3: normal("0.8 * x2", 60), a3: { bernoulli: "plogis(1 - 0.004 * x3)" } };
  const first = { x1: normal(450, 150), a1: { bernoulli: "plogis(2 - 0.006 * x1)" }, x2: normal("1.25 * x1", 60) };
  return { description, variables: { ...first, ...later, y: normal(`400 + 1.6 * x1 - (${regret})`, 60) }, optimal };
}

export const zhangOne = (): Scenario =>
  thresholdScenario("Two thresholds; the contrasts are linear", ["abs(250 - x1)", "(1 - a1) * abs(720 - 2 * x2)"]);
export const zhangTwo = (): Scenario =>
  thresholdScenario("Two thresholds; the contrasts are not linear", [
    "abs(250 - 0.6 * x1)",
    "(1 - a1) * abs(720 - 1.4 * x2)",
  ]);
export const zhangThree = (): Scenario =>
  thresholdScenario("Three thresholds", ["abs(500 - 1.4 * x1)", "abs(720 - 1.4 * x2)", "abs(600 - 1.4 * x3)"]);

function thresholdArm(
  scenario: string,
  n: number,
  baselines: readonly string[],
  approaches: readonly Approach[],
): StudyArm {
  const stages = baselines.map((baseline, at): Stage => {
    const x = `x${at + 1}`;
    return {
      treatment: `a${at + 1}`,
      covariates: [x],
      ...(baselines.length === 2 && at === 1 && { eligible: "a1 == 0" }),
      baseline,
      blip: x,
      propensity: x,
      rule: { below: [x] },
    };
  });
  return {
    scenario,
    n,
    analyses: Object.fromEntries(approaches.map((approach) => [approach, planFor(approach, stages)])),
  };
}

export function zhangThresholdsStudy(): Study {
  const approaches = ["q-learning", "a-learning", "aipwe", "ipwe"] as const;
  return {
    description: "Zhang et al.'s three scenarios with one threshold per stage",
    scenarios: [
      thresholdArm("zhang-1", 500, ["x1", "x1 + x2"], [...approaches, "dr"]),
      thresholdArm("zhang-2", 500, ["x1", "x1 + x2"], [...approaches, "dr"]),
      thresholdArm("zhang-3", 1000, ["x1", "x1 * a1 + x2", "x1 * a1 + x2 * a2 + x3"], approaches),
    ],
    truths: [
      { kind: "value", term: "optimal", truth: 1120 },
      ...BEST_THRESHOLDS.map((truth, at): KnownTruth => ({ kind: "rule", stage: at + 1, truth })),
      { kind: "blip", truth: null },
    ],
  };
}
