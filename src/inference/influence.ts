// A sandwich or influence error is the root sum of squares of an estimate's derivatives in each subject's log weight.
// The estimators give those of their means, and every figure's follow by the delta method.
import { Vector } from "../../bindings/buffers";
import { sizeAmong } from "../../bindings/describe";
import { scoped } from "../../bindings/instance";
import { addScaled, dot, mean, rescale } from "../../bindings/vector";
import { slopeOf } from "../estimators/comparisons";
import type { Population, Prepared } from "../prepare/types";
import type { Estimated } from "./estimated";

/** Summed within clusters. Otherwise a row that stands for N subjects adds N squares of 1 / N of its derivative. */
export function rootSumOfSquares(influence: Vector, { clusters, counts }: Population): number {
  if (clusters)
    return scoped(() => {
      const totals = clusters.sums(new Vector(clusters.count), influence);
      return Math.sqrt(dot(totals, totals));
    });
  return Math.sqrt(sizeAmong(counts, influence).squares);
}

/** `weights` in the named subgroup, or everywhere, and 0 elsewhere. */
export function withinGroup(weights: Vector, { subgroups }: Prepared, group: string | undefined): Vector {
  const members = new Vector(weights.length).copyFrom(weights);
  if (group === undefined) return members;
  const [wanted, values] = [subgroups!.names.indexOf(group), members.values];
  subgroups!.cells.groupOf.values.forEach((own, subject) => own !== wanted && (values[subject] = 0));
  return members;
}

/** One error per figure. The estimator must be at the full sample. */
export function influenceErrors({ prepared, sample, estimator, point }: Estimated): number[] {
  const { population, cellCount, subgroups } = prepared;
  const { labels } = estimator.figures;
  const errors = labels.map(() => NaN);
  for (const group of [undefined, ...(subgroups?.names ?? [])])
    scoped(() => {
      const members = group === undefined ? sample.weights : withinGroup(sample.weights, prepared, group);
      const influences: Vector[] = [];
      const influenceOf = (at: number): Vector => {
        if (influences[at]) return influences[at];
        const influence = (influences[at] = new Vector(population.counts.length));
        estimator.addInfluence!(influence.part(0, cellCount), at, members);
        if (estimator.errors === "sandwich") sample.leavers?.addInfluence(influence);
        return influence;
      };
      labels.forEach((label, figure) => {
        if (label.group !== group || !label.means) return;
        const [own, reference] = label.means;
        const slope = (at: number): number => slopeOf(label, point[figure], () => mean(members, estimator.scores!(at)));
        const [first, second] = [influenceOf(own), reference !== undefined && influenceOf(reference)];
        errors[figure] = scoped(() => {
          const total = rescale(new Vector(first.length), first, slope(own));
          if (second) addScaled(total, total, second, -slope(reference!));
          return rootSumOfSquares(total, population);
        });
      });
    });
  return errors;
}
