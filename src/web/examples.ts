import type { EventPlan, Plan } from "../plan/types";
import { cohortPlan } from "../simulation/built-in/cohort";
import { depressionPlan } from "../simulation/built-in/depression";
import { wangYinPlan } from "../simulation/built-in/wang-yin";
import { linearPlan } from "../simulation/built-in/zhang";

export interface Example {
  title: string;
  scenario: string;
  n: number;
  plan: Plan | EventPlan;
}

export const EXAMPLES: Example[] = [
  {
    title: "Depression trial: switch or augment?",
    scenario: "depression",
    n: 1260,
    plan: depressionPlan({ method: "a-learning" }),
  },
  {
    title: "Three treatments: what did each do?",
    scenario: "wang-yin-normal",
    n: 400,
    plan: { ...wangYinPlan(), sensitivity: [-1, 1] } as Plan,
  },
  { title: "Cohort: risk over time, on and off a drug", scenario: "cohort", n: 2000, plan: cohortPlan() },
  { title: "Two stages: the best linear rules", scenario: "zhang-linear", n: 500, plan: linearPlan("aipwe") },
];
