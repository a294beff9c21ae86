import { countOf } from "../errors";
import { findInfeasible } from "../prepare/frames";
import { type Check, mergeStages } from "./finished";

export const infeasibleTreatment: Check = ({ prepared }) =>
  mergeStages(
    prepared.stages.flatMap((stage) => {
      const found = findInfeasible(stage, stage.arm);
      if (!found) return [];
      const message = `Stage ${stage.spec.period + 1}: ${countOf(found.count, "subject")} got an arm that "feasible" rules out for them. They stay in the fit; check the conditions.`;
      return { stage: stage.spec.period + 1, code: "infeasible-treatment", message };
    }),
  );
