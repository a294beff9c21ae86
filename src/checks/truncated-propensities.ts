import { countOf } from "../errors";
import type { Propensity } from "../estimators/propensity";
import { type Check, listed } from "./finished";

function countChanged({ stage, estimated, chances, control }: Propensity): number {
  const arms = [
    ...estimated.map((own, at) => ({ estimated: own, chances: chances[at] })),
    ...(control ? [control] : []),
  ];
  const pairs = arms.map((arm) => [arm.estimated.values, arm.chances.values]);
  const copies = stage.where.copies!();
  let count = 0;
  for (const cell of stage.where.active)
    for (let arm = 0; arm < pairs.length; arm++) {
      if (pairs[arm][0][cell] === pairs[arm][1][cell]) continue;
      count += copies[cell];
      break;
    }
  return count;
}

export const truncatedPropensities: Check = ({ prepared: { plan }, estimator }) => {
  if (!plan.truncate) return [];
  const counts = (estimator.propensities?.() ?? [])
    .map((propensity) => ({ stage: propensity.stage.spec.period + 1, count: countChanged(propensity) }))
    .filter(({ count }) => count > 0);
  if (counts.length === 0) return [];
  const total = counts.reduce((sum, { count }) => sum + count, 0);
  const places =
    counts.length === 1
      ? `at stage ${counts[0].stage}`
      : `(${listed(counts.map(({ stage, count }) => `${count} at stage ${stage}`))})`;
  return [
    {
      code: "truncated-propensities",
      message: `truncate: ${plan.truncate} changed ${countOf(total, "propensity", "propensities")} ${places}. That steadies the estimates, but lets some confounding back in. Compare with a smaller truncate, or none.`,
    },
  ];
};
