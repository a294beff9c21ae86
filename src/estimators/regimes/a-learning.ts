// A-learning and dWOLS: fit each blip in a doubly robust way, add the regret to the outcome, and go back.
import { Vector } from "../../../bindings/buffers";
import { absolute, multiply, subtract } from "../../../bindings/vector";
import type { Prepared, PreparedStage } from "../../prepare/types";
import { backward, type Step } from "../backward";
import { gEstimation, leastSquares, type OutcomeModel } from "../outcome-model";
import { Propensity } from "../propensity";
import type { Sample } from "../sample";
import { type Learner, Learning } from "./learner";

/** Least squares with the balancing weights |A − π|. */
function balancedLeastSquares(
  stage: PreparedStage,
  propensity: Propensity,
): Pick<OutcomeModel, "blip" | "weigh" | "fit"> {
  const model = leastSquares(stage.outcome!);
  const balanced = new Vector(stage.arm.length);
  return {
    blip: model.blip,
    weigh: (weights) =>
      model.weigh(
        multiply(balanced, weights, absolute(balanced, subtract(balanced, stage.arm, propensity.fit(weights)))),
      ),
    fit: (response) => model.fit(response),
  };
}

export function aLearning(prepared: Prepared, sample: Sample): Learner {
  const { stages, plan } = prepared;
  const learning = new Learning(prepared, sample);
  const propensities = stages.map((stage) => new Propensity(stage, plan.truncate));
  const steps = stages.map((stage, k): Step => {
    const model = (plan.method === "dwols" ? balancedLeastSquares : gEstimation)(stage, propensities[k]);
    const out = new Vector(prepared.cellCount);
    return (value) => {
      model.weigh(sample.weights);
      learning.writeBlips[k](model.fit(value));
      return learning.addRegret(out, value, stage, model.blip);
    };
  });
  const estimate = (): void => learning.writeValue(backward(steps, sample.outcome));
  return { figures: learning.figures, decisions: learning.decisions, estimate, propensities };
}
