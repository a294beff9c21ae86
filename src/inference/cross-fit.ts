// The cross-fitted value: learn the rule and its models without a fold, then score the fold.
// The scores' own variance treats the rules as fixed, and is too small because they are not. So the variance of each
// subject's gap between the held-out rule's score and the reported rule's is added; it vanishes as the rules settle.
import { Integers, Matrix, Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { Purpose, RandomStream } from "../../bindings/random";
import { addProduct, addScaled, dot, multiply, rescale, subtract, sum } from "../../bindings/vector";
import { errorAt } from "../errors";
import type { RuleSearch } from "../estimators/regimes/search/rule-search";
import type { ValueModel } from "../estimators/regimes/value-model";
import type { Sample } from "../estimators/sample";
import type { Population, Prepared } from "../prepare/types";
import { rootSumOfSquares, withinGroup } from "./sandwich";

const MOST_SHUFFLED_UNITS = 2 ** 24;

/** Returns the function that writes how many of each subject's copies are in a fold. Clusters stay together. */
function assignFolds(
  { counts, clusters }: Population,
  folds: number,
  seed: number,
): (out: Vector, fold: number) => Vector {
  const units = clusters?.count ?? sum(counts);
  if (units < folds)
    throw errorAt(
      "invalid-plan",
      ["folds"],
      `${folds} folds need as many ${clusters ? "clusters" : "subjects"}, but there are ${units}. Use fewer, or 0.`,
    );
  const stream = new RandomStream(seed, Purpose.folds, 0);
  if (units > MOST_SHUFFLED_UNITS) {
    const [table, dealt, shares] = [new Matrix(counts.length, folds), new Vector(folds), Vector.filled(folds, 1)];
    const columns = Array.from({ length: folds }, (_, fold) => table.column(fold));
    for (let subject = 0; subject < counts.length; subject++) {
      stream
        .splitCount(dealt, counts.values[subject], shares)
        .values.forEach((count, fold) => (columns[fold].values[subject] = count));
    }
    return (out, fold) => out.copyFrom(columns[fold]);
  }
  const foldOf = Integers.from(Int32Array.from({ length: units }, (_, unit) => unit % folds));
  stream.shuffle(foldOf);
  return (out, fold) => {
    const [held, assigned, sizes, clusterOf] = [
      out.values.fill(0),
      foldOf.values,
      counts.values,
      clusters?.groupOf.values,
    ];
    for (let subject = 0, unit = 0; subject < held.length; subject++) {
      if (clusterOf) held[subject] = assigned[clusterOf[subject]] === fold ? sizes[subject] : 0;
      else for (const end = unit + sizes[subject]; unit < end; unit++) held[subject] += +(assigned[unit] === fold);
    }
    return out;
  };
}

export interface CrossFitted {
  estimate: number;
  stdError: number;
}

/** Sums over the folds, per subject, of share × weight × x and of the same with x², for a held-out score x. */
class Moments {
  readonly first: Vector;
  readonly second: Vector;

  constructor(size: number) {
    this.first = new Vector(size);
    this.second = new Vector(size);
  }
}

/**
 * Overall and then by subgroup. The sample is left as it was found, but the model must be weighed again.
 */
export function crossFit(
  prepared: Prepared,
  sample: Sample,
  model: ValueModel,
  search: RuleSearch,
  onFold?: (done: number) => void,
): CrossFitted[] {
  const { population, plan, cellCount } = prepared;
  const reported = prepared.regimes[0].decisions;
  return scoped(() => {
    const writeFold = assignFolds(population, plan.folds!, plan.seed);
    const vector = (): Vector => new Vector(cellCount);
    const [held, weights] = [new Vector(population.counts.length), vector().copyFrom(sample.weights)];
    const [share, work, gap] = [vector(), vector(), vector()];
    // Per subject, averaged over their copies: the held-out score and its gap to the reported rule's, and their squares.
    const [scores, gaps] = [new Moments(cellCount), new Moments(cellCount)];
    const origin = dot(weights, sample.outcome) / sum(weights);
    const add = ({ first, second }: Moments, values: Vector): void => {
      addScaled(first, first, multiply(work, share, values), 1);
      addProduct(second, second, work, values);
    };
    for (let fold = 0; fold < plan.folds!; fold++) {
      subtract(sample.copies, population.counts, writeFold(held, fold));
      share.values.set(
        held.values.subarray(0, cellCount).map((copies, subject) => copies / population.counts.values[subject]),
      );
      sample.update();
      model.weigh();
      search.run(fold + 1);
      add(scores, rescale(gap, model.scores(search.decisions), 1, -origin));
      add(gaps, rescale(gap, subtract(gap, gap, model.scores(reported)), 1, origin));
      onFold?.(fold + 1);
    }
    sample.restore();

    return [undefined, ...(prepared.subgroups?.names ?? [])].map((group) => {
      const members = withinGroup(weights, prepared, group);
      rescale(members, members, 1 / sum(members));
      const varianceOf = ({ first, second }: Moments): number => {
        const centre = dot(members, first);
        const influence = new Vector(population.counts.length);
        const [out, shares, means, squares] = [influence.values, members.values, first.values, second.values];
        for (let subject = 0; subject < cellCount; subject++) {
          // Copies of a row may fall in different folds, and then its spread over them counts too.
          const spread = population.clusters ? 0 : Math.max(0, squares[subject] - means[subject] * means[subject]);
          const deviation = means[subject] - centre;
          out[subject] =
            shares[subject] * (population.clusters ? deviation : Math.sqrt(deviation * deviation + spread));
        }
        const error = rootSumOfSquares(influence, population);
        return error * error;
      };
      return {
        estimate: origin + dot(members, scores.first),
        stdError: Math.sqrt(varianceOf(scores) + varianceOf(gaps)),
      };
    });
  });
}
