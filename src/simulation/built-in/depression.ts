// Simulated data in the shape of Zhang et al.'s STAR*D analysis (supplement, section 9). The numbers are invented.
import type { Plan, Stage } from "../../plan/types";
import type { Scenario, Study } from "../types";

const ARMS = ["augment", "switch"];
const CONTINUES = "q2 > pmax(5, q0 / 2)";

/** A whole-number symptom score from 0 to 27. */
function score(name: string, mean: string, sd: number, when?: string): Scenario["variables"] {
  const only = when && { when };
  return {
    [`${name}.raw`]: { normal: { mean, sd }, hidden: true, ...only },
    [name]: { value: `pmin(27, pmax(0, round(${name}.raw)))`, ...only },
  };
}

export function depression(): Scenario {
  return {
    description: "A simulated two-stage depression trial in which responders stop after stage 1",
    variables: {
      ...score("q0", "17", 3),
      ...score("q1", "0.75 * q0", 3),
      slope1: "(q1 - q0) / 4",
      a1: { bernoulli: "plogis(-0.8 + 0.07 * q1 + 0.2 * slope1)", labels: ARMS },
      ...score("q2", '0.52 * q1 - (a1 == "switch") * 1.2 * (slope1 + 1.3)', 3),
      slope2: "(q2 - q1) / 4",
      a2: { bernoulli: "plogis(-0.6 + 0.06 * q2 + 0.2 * slope2)", labels: ARMS, when: CONTINUES },
      ...score("end", '0.8 * q2 - 1.5 * (a2 == "switch")', 3, CONTINUES),
    },
    optimal: ["slope1 > -1.3", true],
  };
}

export function depressionPlan(options: Pick<Plan, "method"> & { estimator?: "aipwe" | "dr" }): Plan {
  const stages: Stage[] = [
    {
      treatment: "a1",
      levels: ARMS,
      covariates: ["q1", "slope1"],
      baseline: "q1 + slope1",
      blip: "slope1",
      propensity: "q1 + slope1",
      rule: { above: ["slope1"] },
    },
    {
      treatment: "a2",
      levels: ARMS,
      covariates: ["q2", "slope2"],
      eligible: "q2 > max0",
      baseline: "q2 + slope2",
      blip: "1",
      propensity: "q2 + slope2 + a1",
      rule: { above: ["slope2"] },
    },
  ];
  return {
    ...options,
    outcome: "score",
    define: { max0: "pmax(5, q0 / 2)", score: "ifelse(q2 <= max0, -q2, -(q2 + end) / 2)" },
    stages,
  } as Plan;
}

export function depressionStudy(): Study {
  return {
    description: "Four ways to learn a regime in a simulated depression trial, each rule scored by dr",
    scenarios: ["depression"],
    analyses: {
      "q-learning": depressionPlan({ method: "q-learning" }),
      "a-learning": depressionPlan({ method: "a-learning" }),
      aipwe: depressionPlan({ method: "value-search", estimator: "aipwe" }),
      dr: depressionPlan({ method: "value-search", estimator: "dr" }),
    },
    n: 1260,
    datasets: 200,
    bootstrap: 0,
    scoreWith: "dr",
    truths: [{ kind: "rule", stage: 1, term: "slope1", truth: -1.3 }],
  };
}
