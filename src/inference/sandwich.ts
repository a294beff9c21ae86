// The stacked sandwich error is the root sum of squares of an estimate's derivatives in each subject's log weight.
// The estimators give those derivatives by running their recursion in reverse, so no Jacobian is formed.
import { Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { dot, subtract } from "../../bindings/vector";
import type { Label } from "../estimators/figures";
import type { ValueModel } from "../estimators/regimes/value-model";
import type { Sample } from "../estimators/sample";
import type { Population, Prepared } from "../prepare/types";

/** Summed within clusters. Otherwise a row that stands for N subjects adds N squares of 1 / N of its derivative. */
export function rootSumOfSquares(influence: Vector, { clusters, counts }: Population): number {
  if (clusters)
    return scoped(() => {
      const totals = clusters.sums(new Vector(clusters.count), influence);
      return Math.sqrt(dot(totals, totals));
    });
  const { values } = influence;
  const sizes = counts.values;
  let squares = 0;
  for (let subject = 0; subject < values.length; subject++)
    squares += (values[subject] * values[subject]) / sizes[subject];
  return Math.sqrt(squares);
}

/** `weights` in the named subgroup, or everywhere, and 0 elsewhere. */
export function withinGroup(weights: Vector, { subgroups }: Prepared, group: string | undefined): Vector {
  const members = new Vector(weights.length).copyFrom(weights);
  if (group === undefined) return members;
  const [wanted, values] = [subgroups!.names.indexOf(group), members.values];
  subgroups!.cells.groupOf.values.forEach((own, subject) => own !== wanted && (values[subject] = 0));
  return members;
}

/** One error per label. The model must be weighed at the full sample. */
export function sandwichErrors(
  prepared: Prepared,
  sample: Sample,
  model: ValueModel,
  labels: readonly Label[],
): number[] {
  const { population, regimes, plan, cellCount } = prepared;
  const influenceOf = (name: string | undefined, members: Vector): Vector => {
    const influence = new Vector(population.counts.length);
    model.addInfluence(
      influence.part(0, cellCount),
      regimes.find((regime) => regime.name === name)!.decisions,
      members,
    );
    return influence;
  };
  return labels.map(({ kind, term, group }) =>
    scoped(() => {
      const members = withinGroup(sample.weights, prepared, group);
      const influence = influenceOf(term, members);
      if (kind === "contrast") subtract(influence, influence, influenceOf(plan.reference, members));
      sample.addRetentionInfluence(influence);
      return rootSumOfSquares(influence, population);
    }),
  );
}
