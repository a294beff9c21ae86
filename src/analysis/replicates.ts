// Runs an analysis's bootstrap replicates, eight at a time where it can.
import type { Estimator } from "../estimators/estimator";
import { Sample } from "../estimators/sample";
import { adaptiveSize } from "../inference/adaptive";
import { type Bootstrap, bootstrapper, type Draws, type Joint, jointly } from "../inference/bootstrap";
import type { Estimated } from "../inference/estimated";
import { describeMethod } from "../methods/index";
import { canWiden, widen } from "../prepare/lanes";
import type { Prepared } from "../prepare/types";

export interface WideEstimators {
  sample: Sample;
  estimators: Estimator[];
  bootstrap: Bootstrap;
}

/** One sample and one bootstrap for analyses that can be widened, and whose subjects, cells and weights are the same. */
export function wideEstimators(
  analyses: readonly Prepared[],
  join: (estimators: Estimator[], sample: Sample) => Joint = jointly,
): WideEstimators {
  const widened = analyses.map(widen);
  const sample = new Sample(widened[0]);
  const estimators = widened.map((wide) => describeMethod(wide.plan.method).estimator(wide, sample));
  return { sample, estimators, bootstrap: bootstrapper(widened[0], sample, join(estimators, sample)) };
}

/** Returns what runs replicates `from` to `to` − 1, by default all. After that the sample may no longer be the full one. */
export function replicator(estimated: Estimated): (from?: number, to?: number) => Draws {
  const { prepared, sample, estimator } = estimated;
  const size = adaptiveSize(estimated);
  const { plan } = prepared;
  const bootstrap = canWiden(prepared)
    ? wideEstimators([prepared]).bootstrap
    : bootstrapper(prepared, sample, jointly([estimator]), size && size.drawn < size.units ? size.drawn : undefined);
  return (from = 0, to = plan.bootstrap) => bootstrap(plan.seed, from, to)[0];
}
