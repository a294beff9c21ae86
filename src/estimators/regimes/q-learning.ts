// Q-learning: regress, take the fitted value at the best feasible arm, and go back.
import { Vector } from "../../../bindings/buffers";
import { scoped } from "../../../bindings/instance";
import { addScaled, choose, exceeds, multiply } from "../../../bindings/vector";
import { describeRow } from "../../data/table";
import { countOf, errorAt, type Warning } from "../../errors";
import { onEligibleCells } from "../../prepare/prepare";
import type { Prepared, PreparedStage } from "../../prepare/types";
import { backward, keepIneligible, type Step } from "../backward";
import { blipValues, leastSquares } from "../outcome-model";
import type { Sample } from "../sample";
import { type Learner, Learning } from "./learner";

/** The first eligible cell that may get no arm, or −1. */
function findStuck(active: Int32Array, arms: readonly Vector[]): number {
  const choices = new Vector(arms[0].length);
  for (const allowed of arms) addScaled(choices, choices, allowed, 1);
  const { values } = choices;
  for (let at = 0; at < active.length; at++) if (values[active[at]] === 0) return active[at];
  return -1;
}

/** By arm, 1 where it may be given. */
function feasibleArms({ spec }: Prepared, stage: PreparedStage): Vector[] {
  const arms = stage.spec.feasible.map((input) => {
    if (!input) return stage.eligible;
    const allowed = onEligibleCells(stage.where, spec.inputs.numbers(input));
    return choose(allowed, allowed, stage.eligible, allowed);
  });
  const stuck = scoped(() => findStuck(stage.where.active, arms));
  if (stuck < 0) return arms;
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
    const [out, control] = [new Vector(cellCount), new Vector(cellCount)];
    const controlGain = Vector.filled(cellCount, -sign * Infinity);
    choose(controlGain, feasible[k][0], control, multiply(controlGain, stage.eligible, controlGain));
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
