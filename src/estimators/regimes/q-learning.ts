// Q-learning: regress, take the fitted value at the best feasible arm, and go back.
import { Vector } from "../../../bindings/buffers";
import { addScaled, choose, exceeds, multiply } from "../../../bindings/vector";
import { describeRow } from "../../data/table";
import { countOf, errorAt, type Warning } from "../../errors";
import { onEligibleCells } from "../../prepare/prepare";
import type { Prepared, PreparedStage } from "../../prepare/types";
import { backward, keepIneligible, type Step } from "../backward";
import { blipValues, leastSquares } from "../outcome-model";
import type { Sample } from "../sample";
import { type Learner, Learning } from "./learner";

/** By arm, 1 where it may be given. */
function feasibleArms({ spec }: Prepared, stage: PreparedStage): Vector[] {
  const arms = stage.spec.feasible.map((input) => {
    const allowed = input && spec.inputs.numbers(input);
    return allowed ? onEligibleCells(stage.where, (row) => +(allowed[row] !== 0)) : stage.eligible;
  });
  const stuck = stage.where.active.find((cell) => arms.every(({ values }) => values[cell] === 0));
  if (stuck === undefined) return arms;
  throw errorAt(
    "invalid-plan",
    ["stages", stage.index, "feasible"],
    `no arm is feasible for ${describeRow(spec.inputs.scope.rows, stage.where.rows[stuck])}. Use "eligible" for subjects who face no choice.`,
  );
}

function warnAboutInfeasible(
  { subjects: { cellStarts } }: Prepared,
  { index, where, arm }: PreparedStage,
  feasible: Vector[],
): Warning[] {
  const count = where.active.reduce(
    (total, cell) => total + (feasible[arm.values[cell]].values[cell] ? 0 : cellStarts[cell + 1] - cellStarts[cell]),
    0,
  );
  return count === 0
    ? []
    : [
        {
          code: "infeasible-treatment",
          message: `Stage ${index + 1}: ${countOf(count, "subject")} got an arm that "feasible" rules out for them. They stay in the fit; check the conditions.`,
        },
      ];
}

export function qLearning(prepared: Prepared, sample: Sample): Learner {
  const { stages, cellCount } = prepared;
  const learning = new Learning(prepared, sample);
  const { figures, decisions, sign } = learning;
  const [best, contrast, isBetter] = [new Vector(cellCount), new Vector(cellCount), new Vector(cellCount)];
  const feasible = stages.map((stage) => feasibleArms(prepared, stage));

  const steps = stages.map((stage, k): Step => {
    const model = leastSquares(stage.outcome!);
    const terms = stage.outcome!.blipDesign.columns.length;
    const arms = feasible[k].slice(1).map((allowed, at) => ({
      allowed,
      coefficients: model.blip.part(at * terms, terms),
      position: Vector.filled(cellCount, at + 1),
    }));
    const controlGain = onEligibleCells({ ...stage.where, rows: Int32Array.from(stage.where.rows.keys()) }, (cell) =>
      feasible[k][0].values[cell] ? 0 : -sign * Infinity,
    );
    const [out, control] = [new Vector(cellCount), new Vector(cellCount)];
    return (value) => {
      model.weigh(sample.weights);
      learning.writeBlips[k](model.fit(value));
      best.copyFrom(controlGain);
      decisions[k].copyFrom(control);
      for (const { allowed, coefficients, position } of arms) {
        multiply(isBetter, allowed, exceeds(isBetter, blipValues(contrast, stage.outcome!, coefficients), best, sign));
        choose(best, isBetter, contrast, best);
        choose(decisions[k], isBetter, position, decisions[k]);
      }
      return keepIneligible(stage, addScaled(out, model.control(out), best, 1), value);
    };
  });

  const estimate = (): void => learning.writeValue(backward(steps, sample.outcome));
  return {
    figures,
    decisions,
    estimate,
    review: () => stages.flatMap((stage) => warnAboutInfeasible(prepared, stage, feasible[stage.index])),
  };
}
