// Q-learning: regress, take the fitted value at the best feasible arm, and go back.
import type { Warning } from "../errors";
import { Carry } from "../estimators/carry";
import type { Estimator, Learned } from "../estimators/estimator";
import { describeLogit } from "../estimators/regimes/describe-rule";
import { isScored, LearningFigures } from "../estimators/regimes/learning";
import { horizonsOf } from "../estimators/risk-sets";
import type { Sample } from "../estimators/sample";
import type { AnyPlan } from "../plan/types";
import type { Prepared } from "../prepare/types";
import { QuasiBinomial } from "../regression/quasi-binomial";
import { type MethodDescription, OUTCOME_MODELS } from "./description";
import { LEARNING_OPTIONS, learningAssumptions, learningTraits, settleLearning } from "./learned-worth";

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
    const found = learning.learned(estimate, () => carry.steps.map(({ decision }) => decision!));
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

  return {
    figures: learning.figures,
    estimate,
    learned,
    propensities: learning.scoringPropensities,
    findings: () => ({ regressions: carry.troubles() }),
  };
}

/** Q-learning itself has no propensities to truncate. */
function settle(plan: AnyPlan, warnings: Warning[]): Partial<AnyPlan> {
  const settled = settleLearning(plan, warnings);
  if (plan.truncate !== undefined && !isScored({ ...plan, ...settled })) {
    delete plan.truncate;
    warnings.push({
      code: "unused-option",
      message: 'The option "truncate" has no effect on the method q-learning without folds or regimes.',
    });
  }
  return settled;
}

export const qLearning: MethodDescription = {
  name: "q-learning",
  title: "Q-learning",
  family: "learning",
  options: [...LEARNING_OPTIONS, "link"],
  errors: "bootstrap",
  learnsRules: true,
  settle,
  traits: (plan) => learningTraits(plan, { models: OUTCOME_MODELS, passesBack: true }),
  assumes: (plan) => learningAssumptions(plan, ["Every stage's baseline and blip are right."]),
  estimator,
};
