import { structuralNested } from "../estimators/effects/g-estimation";
import { gFormula } from "../estimators/effects/g-formula";
import { ipw } from "../estimators/effects/ipw";
import { pointEffects } from "../estimators/effects/point-effects";
import type { Estimator } from "../estimators/figures";
import { aLearning } from "../estimators/regimes/a-learning";
import { imor } from "../estimators/regimes/imor";
import { qLearning } from "../estimators/regimes/q-learning";
import { Sample } from "../estimators/sample";
import { type Bootstrap, bootstrapper } from "../inference/bootstrap";
import type { Method } from "../plan/types";
import { widen } from "../prepare/lanes";
import type { Prepared } from "../prepare/types";

const ESTIMATORS: Partial<Record<Method, (prepared: Prepared, sample: Sample) => Estimator>> = {
  "point-effects": pointEffects,
  "g-formula": gFormula,
  ipw,
  "g-estimation": structuralNested,
  "q-learning": qLearning,
  "a-learning": aLearning,
  dwols: aLearning,
  imor,
};

/** For the methods that have no sandwich. */
export function createEstimator(prepared: Prepared, sample: Sample): Estimator {
  return ESTIMATORS[prepared.plan.method]!(prepared, sample);
}

export interface WideEstimators {
  sample: Sample;
  estimators: Estimator[];
  bootstrap: Bootstrap;
}

/** One sample and one bootstrap for analyses that can be widened, and whose subjects, cells and weights are the same. */
export function wideEstimators(analyses: readonly Prepared[]): WideEstimators {
  const widened = analyses.map(widen);
  const sample = new Sample(widened[0]);
  const estimators = widened.map((wide) => createEstimator(wide, sample));
  return { sample, estimators, bootstrap: bootstrapper(widened[0], sample, estimators) };
}
