// A simulated cohort in which a marker both prompts treatment and answers to it. The numbers are invented.
import type { EventPlan, RegimeValuePlan } from "../../plan/types";
import type { Scenario, Study } from "../types";

const VISITS = 4;

/** Subjects leave in two ways, both by their marker: `lost` hides the interval's outcome, and `gone` only what follows it. */
function visit(t: number): Scenario["variables"] {
  const [marker, drug, lost, other, event] = ["marker", "drug", "lost", "other", "event"].map((name) => `${name}_${t}`);
  const here = t === 1 ? {} : { when: `gone_${t - 1} == 0` };
  const mean = t === 1 ? "0.02 * (age - 60)" : `0.7 * marker_${t - 1} - 0.5 * drug_${t - 1} + 0.2`;
  return {
    [marker]: { normal: { mean, sd: t === 1 ? 1 : 0.7 }, ...here },
    [drug]: { bernoulli: `plogis(0.6 * ${marker} + ${t === 1 ? 0 : `2.4 * drug_${t - 1} - 1.2`})`, ...here },
    [lost]: { bernoulli: `plogis(-3.2 + 0.5 * ${marker} - 0.3 * ${drug})`, withoutLeaving: 0, ...here },
    [other]: { bernoulli: "plogis(-3.8 + 0.04 * (age - 60))", when: `${lost} == 0` },
    [event]: {
      bernoulli: `(1 - ${other}) * plogis(-2.4 + 0.6 * ${marker} + 0.02 * (age - 60) - 0.5 * ${drug})`,
      when: `${lost} == 0`,
    },
    [`gone_${t}`]: {
      bernoulli: `plogis(-3 + 0.5 * ${marker})`,
      when: `${event} == 0 & ${other} == 0`,
      hidden: true,
      withoutLeaving: 0,
    },
  };
}

export function cohort({ stages = VISITS }: Record<string, number>): Scenario {
  const variables: Scenario["variables"] = {
    years: { uniform: { min: 40, max: 80 }, hidden: true },
    age: "round(years)",
  };
  for (let t = 1; t <= stages; t++) Object.assign(variables, visit(t));
  return {
    description: "Visits (parameter: stages) with an event, a competing event, and two ways to leave",
    parameters: { stages },
    variables,
  };
}

/** Every model is left to its default. */
export function cohortPlan(stages = VISITS): EventPlan<RegimeValuePlan> {
  const times = Array.from({ length: stages }, (_, at) => at + 1);
  return {
    method: "regime-value",
    estimator: "tmle",
    stages: [
      {
        treatment: "drug_{t}",
        covariates: ["age", "marker_{t}"],
        event: "event_{t}",
        competing: "other_{t}",
        censored: "lost_{t}",
        times,
      },
    ],
  };
}

export function cohortStudy({ stages = VISITS }: Record<string, number>): Study<EventPlan> {
  const { estimator, ...common } = cohortPlan(stages);
  return {
    description: "Risk curves by four methods on default models, with informative leaving",
    scenarios: [{ scenario: "cohort", parameters: { stages } }],
    analyses: {
      tmle: { ...common, estimator },
      dr: { ...common, estimator: "dr" },
      "g-formula": { ...common, method: "g-formula" },
      ipw: { ...common, method: "ipw" },
    },
    n: 3000,
    datasets: 200,
    bootstrap: 200,
  };
}
