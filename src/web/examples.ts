import type { Plan } from "../plan/types";
import { depressionPlan } from "../simulation/built-in/depression";
import { wangYinPlan } from "../simulation/built-in/wang-yin";
import { linearPlan } from "../simulation/built-in/zhang";

export interface Example {
  title: string;
  scenario: string;
  n: number;
  plan: Plan;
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
  { title: "Two stages: the best linear rules", scenario: "zhang-linear", n: 500, plan: linearPlan("aipwe") },
];
