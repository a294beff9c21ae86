// A-learning: fit each blip by the g-estimation equations, add the regret to the outcome, and go back.
import { gEquations } from "../estimators/blip-equations";
import { learnByRegrets } from "../estimators/regimes/learning";
import { ASSUMPTIONS, EVERY_MODEL, type MethodDescription } from "./description";
import { LEARNING_OPTIONS, learningAssumptions, learningTraits, settleLearning } from "./learned-worth";

export const aLearning: MethodDescription = {
  name: "a-learning",
  title: "A-learning",
  family: "learning",
  options: LEARNING_OPTIONS,
  errors: "bootstrap",
  learnsRules: true,
  settle: settleLearning,
  traits: (plan) => learningTraits(plan, { models: EVERY_MODEL }),
  assumes: (plan) => learningAssumptions(plan, [ASSUMPTIONS.eitherModel]),
  estimator: (prepared, sample) => learnByRegrets(prepared, sample, gEquations),
};
