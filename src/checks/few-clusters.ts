import type { Check } from "./finished";

const FEW_CLUSTERS = 15;

export const fewClusters: Check = ({ prepared: { population, spec }, errors }) => {
  const count = population.clusters?.count ?? Infinity;
  if (count >= FEW_CLUSTERS) return [];
  const effect =
    errors === "jackknife"
      ? "the standard errors are themselves very uncertain"
      : "the intervals are likely to be too narrow";
  return [
    { code: "few-clusters", message: `There are only ${count} clusters in ${spec.cluster!.label}, so ${effect}.` },
  ];
};
