// A-learning: fit each blip by the g-estimation equations, add the regret to the outcome, and go back.
import { gEquations } from "../estimators/blip-equations";
import { learnByRegrets } from "../estimators/regimes/learning";
import { ASSUMPTIONS, EVERY_MODEL, type MethodDescription } from "./description";

export const aLearning: MethodDescription = {
  name: "a-learning",
  title: "A-learning",
  family: "learning",
  options: ["better", "truncate"],
  errors: "bootstrap",
  learnsRules: true,
  traits: () => ({ models: EVERY_MODEL }),
  assumes: () => [ASSUMPTIONS.eitherModel],
  estimator: (prepared, sample) => learnByRegrets(prepared, sample, gEquations),
};
