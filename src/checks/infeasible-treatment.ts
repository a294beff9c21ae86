import { countOf } from "../errors";
import { findInfeasible } from "../prepare/frames";
import type { Check } from "./finished";

export const infeasibleTreatment: Check = ({ prepared }) =>
  prepared.stages.flatMap((stage) => {
    const found = findInfeasible(stage, stage.arm);
    if (!found) return [];
    const message = `Stage ${stage.spec.period + 1}: ${countOf(found.count, "subject")} got an arm that "feasible" rules out for them. They stay in the fit; check the conditions.`;
    return { code: "infeasible-treatment", message };
  });
