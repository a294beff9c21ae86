// A simulated two-stage trial with one follow-up time per subject. The numbers are invented.
import type { EventPlan, EventStage } from "../../plan/types";
import type { Scenario, Study } from "../types";

export function relapse(): Scenario {
  const hidden = true;
  return {
    description:
      "A two-stage trial with times to relapse, death and leaving; those still ill at 6 months are randomised again",
    variables: {
      age: { normal: { mean: 0, sd: 1 } },
      marker: { bernoulli: 0.4 },
      first: { bernoulli: 0.5 },
      death: { exponential: "0.004 * exp(0.5 * age)", hidden },
      leaving: { exponential: "0.008 * exp(0.5 * age)", hidden, withoutLeaving: 24 },
      early: { exponential: "0.03 * exp(0.3 * age - 0.4 * first)", hidden },
      ill: { bernoulli: "plogis(0.3 * age - 0.4 * first)", when: "pmin(early, death, leaving) > 6" },
      second: { bernoulli: 0.5, when: "ill == 1" },
      late: {
        exponential: "0.015 * exp(0.3 * age + ifelse(ill == 1, 1 + second * (0.5 - 1.5 * marker), 0))",
        when: "!is.na(ill)",
        otherwise: 24,
        hidden,
      },
      relapse: { value: "ifelse(early <= 6, early, 6 + late)", hidden },
      months: "pmin(relapse, death, leaving, 24)",
      relapsed: "relapse == months",
      died: "death == months",
    },
    optimal: [true, "marker == 1"],
  };
}

export function relapseStudy(): Study<EventPlan> {
  const stages: EventStage[] = [
    { treatment: "first", covariates: ["age", "marker"], propensity: 0.5 },
    { treatment: "second", covariates: ["ill"], eligible: "ill == 1", blip: "marker", propensity: 0.5 },
  ];
  const common = { survival: { time: "months", event: "relapsed", competing: "died", every: 6, until: 24 }, stages };
  return {
    description: "Risks of relapse under two regimes, and the learning of the best one",
    scenarios: ["relapse"],
    analyses: {
      tmle: {
        ...common,
        method: "regime-value",
        estimator: "tmle",
        regimes: { best: [true, "marker == 1"], never: 0 },
      },
      "a-learning": { ...common, method: "a-learning" },
    },
    n: 1000,
    datasets: 200,
    bootstrap: 200,
  };
}
