// Dynamic weighted least squares: as A-learning, with each blip fitted by least squares under weights that balance the arms.
import { Vector } from "../../bindings/buffers";
import { absolute, addScaled, average, divide, multiply, subtract } from "../../bindings/vector";
import type { Propensity } from "../estimators/propensity";
import { type BlipFit, learnByRegrets } from "../estimators/regimes/learning";
import type { PreparedStage } from "../prepare/types";
import { linearFit } from "../regression/choose";
import { ASSUMPTIONS, EVERY_MODEL, type MethodDescription } from "./description";
import { LEARNING_OPTIONS, learningAssumptions, learningTraits, settleLearning } from "./learned-worth";

/** (1 / p) / Σ_a (1 / π_a) over the feasible arms, which for two arms is |A − π|. */
function balancer({ arm, eligible, feasible }: PreparedStage, propensity: Propensity): (out: Vector) => Vector {
  const { control, chances } = propensity;
  if (!control) return (out) => absolute(out, subtract(out, arm, chances[0]));
  const [total, byArm] = [new Vector(arm.length), [control.chances, ...chances]];
  return (out) => {
    total.clear();
    byArm.forEach((own, at) =>
      addScaled(total, total, multiply(out, feasible?.[at] ?? eligible, divide(out, eligible, own)), 1),
    );
    return multiply(out, eligible, average(out, propensity.inverse(out), total));
  };
}

function balancedLeastSquares(stage: PreparedStage, propensity: Propensity): BlipFit {
  const model = linearFit(stage.outcome!);
  const [balance, balanced] = [balancer(stage, propensity), new Vector(stage.arm.length)];
  return {
    weigh: (weights) => model.weigh(multiply(balanced, weights, balance(balanced))),
    fit: (response) => model.fit(response),
  };
}

export const dwols: MethodDescription = {
  name: "dwols",
  title: "Dynamic weighted least squares",
  family: "learning",
  options: LEARNING_OPTIONS,
  errors: "bootstrap",
  learnsRules: true,
  settle: settleLearning,
  traits: (plan) => learningTraits(plan, { models: EVERY_MODEL }),
  assumes: (plan) => learningAssumptions(plan, [ASSUMPTIONS.eitherModel]),
  estimator: (prepared, sample) => learnByRegrets(prepared, sample, balancedLeastSquares),
};
