// Q-learning: regress, take the fitted value at the best feasible arm, and go back.
import { Carry } from "../estimators/carry";
import type { Estimator, Learned } from "../estimators/estimator";
import { describeLogit } from "../estimators/regimes/describe-rule";
import { LearningFigures } from "../estimators/regimes/learning";
import { horizonsOf } from "../estimators/risk-sets";
import type { Sample } from "../estimators/sample";
import type { Prepared } from "../prepare/types";
import { QuasiBinomial } from "../regression/quasi-binomial";
import { type MethodDescription, OUTCOME_MODELS } from "./description";

function estimator(prepared: Prepared, sample: Sample): Estimator {
  const learning = new LearningFigures(prepared, sample);
  const carry = new Carry(prepared, { optimises: true });
  const regressions = carry.steps.map(({ fits }) => fits[0].regression);
  const [outcome] = horizonsOf(prepared, sample);

  function estimate(): void {
    carry.weigh(sample.weights);
    learning.writeValue(carry.optimal(outcome));
    for (let k = 0; k < regressions.length; k++) learning.writeBlips[k](regressions[k].blip);
  }

  function learned(): Learned {
    const found = learning.learned(carry.steps.map(({ decision }) => decision!));
    const rules = found.rules.map(({ entry, rule }, k) => {
      const regression = regressions[k];
      return {
        entry,
        rule:
          regression instanceof QuasiBinomial
            ? { ...rule, logit: describeLogit(prepared, prepared.stages[k], regression.coefficients.values) }
            : rule,
      };
    });
    return { ...found, rules };
  }

  return { figures: learning.figures, estimate, learned, findings: () => ({ regressions: carry.troubles() }) };
}

export const qLearning: MethodDescription = {
  name: "q-learning",
  title: "Q-learning",
  family: "learning",
  options: ["better", "link"],
  errors: "bootstrap",
  learnsRules: true,
  traits: () => ({ models: OUTCOME_MODELS, passesBack: true }),
  assumes: () => ["Every stage's baseline and blip are right."],
  estimator,
};
