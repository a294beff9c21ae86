// All that the reports know of a method.
import { describeMethod } from "../methods/index";
import type { Traits } from "../plan/resolution";
import type { AnyPlan } from "../plan/types";

export interface MethodFacts {
  title: string;
  family: "effects" | "learning" | "value";
  errors: "bootstrap" | "influence";
  /** Which of a stage's models the analysis fits. */
  models: Traits["models"];
  /** What must be right about those models, in sentences. */
  assumes: string[];
}

/** `plan` is a result's, with its defaults filled in. */
export function methodOf(plan: AnyPlan): MethodFacts {
  const { title, family, errors, traits, assumes } = describeMethod(plan.method);
  return { title, family, errors, models: traits(plan).models, assumes: assumes(plan) };
}
