// What a result takes on trust.
import type { AnyResult } from "../result/types";
import { methodOf } from "./method";
import { hasEvents, outcomeName, planOf, treatedStages } from "./question";
import { present } from "./words";

export function assumptions(result: AnyResult): string[] {
  const plan = planOf(result);
  const hasDropped = Object.keys(result.subjects.dropped).some((cause) => cause !== "zero weight");
  const hasLeavers = result.diagnostics.followUp?.some(({ leavers }) => leavers > 0);
  const isWeighted = plan.missing === "weight" || hasEvents(result);
  const arms = treatedStages(result).some(({ levels }) => levels.length > 2) ? "any feasible" : "either";
  return present([
    "No unmeasured confounding: given the history in the plan, each treatment was as good as randomised. The data cannot test this.",
    `Positivity: whatever their history, an eligible subject could have had ${arms} treatment.`,
    "Consistency: each treatment is well defined, and one subject's treatment does not affect another's outcome.",
    ...methodOf(plan).assumes,
    (hasLeavers || (hasDropped && isWeighted)) &&
      "Leaving the study depends only on the terms of the retention models.",
    hasDropped && plan.missing !== "weight" && "The subjects who were dropped are like those who were kept.",
    outcomeName(result, "competing") &&
      "Competing events are left to happen, so a regime can lower the risk by causing them.",
    plan.imputation && "The imputation model is right, and values are missing at random.",
  ]);
}
