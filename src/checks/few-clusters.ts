import { scoped } from "../../bindings/instance";
import { dot, multiply, sum } from "../../bindings/vector";
import type { Population } from "../prepare/types";
import type { Check } from "./finished";

const FEW_CLUSTERS = 15;

/** Kish's (Σ size)² / Σ size²: the number of equal clusters that would tell as much. */
function effectiveCount({ clusters, counts, samplingWeights }: Population): number {
  return scoped(() => {
    const totals = clusters!.vector();
    if (samplingWeights) multiply(totals, clusters!.means(totals, counts, samplingWeights), clusters!.totals);
    else clusters!.sums(totals, counts);
    return sum(totals) ** 2 / dot(totals, totals);
  });
}

export const fewClusters: Check = ({ prepared: { population, spec }, errors }) => {
  if (!population.clusters) return [];
  const [{ count }, { label }] = [population.clusters, spec.cluster!];
  const effect =
    errors === "jackknife"
      ? "the standard errors are themselves very uncertain"
      : "the intervals are likely to be too narrow";
  if (count < FEW_CLUSTERS)
    return [{ code: "few-clusters", message: `There are only ${count} clusters in ${label}, so ${effect}.` }];
  // The jackknife copes with unequal sizes.
  const effective = errors && errors !== "jackknife" ? effectiveCount(population) : Infinity;
  if (!(effective < FEW_CLUSTERS - 0.5)) return [];
  const advice =
    errors === "bootstrap" && count < 100
      ? " With bootstrap: 0, regime-value gives jackknife errors, which allow for that."
      : "";
  return [
    {
      code: "few-clusters",
      message: `The ${count} clusters in ${label} are so unequal in size that they count as about ${Math.round(effective)}, so ${effect}.${advice}`,
    },
  ];
};
