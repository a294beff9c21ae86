import type { Estimator, Learned } from "../estimators/estimator";
import type { Sample } from "../estimators/sample";
import type { Prepared, PreparedRegime } from "../prepare/types";

/** An analysis with its estimate on the full sample. Replicates and folds reweight `sample`, and so move the estimator's state. */
export interface Estimated {
  prepared: Prepared;
  sample: Sample;
  estimator: Estimator;
  /** The figures at the full sample. */
  point: Float64Array;
  learned?: Learned;
}

/** The learned regime, if there is one, and then the plan's. */
export function regimesOf({ prepared, learned }: Estimated): PreparedRegime[] {
  return learned
    ? [{ name: "optimal", decisions: learned.decisions, treatsNobody: false }, ...prepared.regimes]
    : prepared.regimes;
}

/** Puts the sample and the estimator back at the full sample. */
export function settle({ sample, estimator }: Estimated): void {
  sample.restore();
  estimator.estimate();
}
