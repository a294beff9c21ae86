// The cross-fitted value: learn the rule and its models without a fold, then score the fold.
// The scores' own variance treats the rules as fixed, and is too small because they are not. So the variance of each
// subject's gap between the held-out rule's score and the reported rule's is added; it vanishes as the rules settle.
import { Integers, Matrix, Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { Purpose, RandomStream } from "../../bindings/random";
import { addProduct, addScaled, dot, multiply, rescale, subtract, sum } from "../../bindings/vector";
import { errorAt } from "../errors";
import type { OnProgress } from "../estimators/estimator";
import type { Population } from "../prepare/types";
import type { Estimated } from "./estimated";
import { rootSumOfSquares, withinGroup } from "./influence";

const MOST_SHUFFLED_UNITS = 2 ** 24;

/** `foldOf` is by cluster, or else by copy of a subject. */
function countHeld(
  held: Float64Array,
  foldOf: Int32Array,
  fold: number,
  sizes: Float64Array,
  clusterOf?: Int32Array,
): void {
  held.fill(0);
  for (let subject = 0, unit = 0; subject < held.length; subject++) {
    if (clusterOf) held[subject] = foldOf[clusterOf[subject]] === fold ? sizes[subject] : 0;
    else for (const end = unit + sizes[subject]; unit < end; unit++) held[subject] += +(foldOf[unit] === fold);
  }
}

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
  const foldOf = new Integers(units);
  const inTurn = foldOf.values;
  for (let unit = 0; unit < units; unit++) inTurn[unit] = unit % folds;
  stream.shuffle(foldOf);
  return (out, fold) => {
    countHeld(out.values, foldOf.values, fold, counts.values, clusters?.groupOf.values);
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

  /** Of the mean of x with the given weights, which add up to 1. */
  variance(members: Vector, population: Population): number {
    const centre = dot(members, this.first);
    const influence = new Vector(population.counts.length);
    const out = influence.values;
    const shares = members.values;
    const means = this.first.values;
    const squares = this.second.values;
    for (let subject = 0; subject < shares.length; subject++) {
      // Copies of a row may fall in different folds, and then its spread over them counts too.
      const spread = population.clusters ? 0 : Math.max(0, squares[subject] - means[subject] * means[subject]);
      const deviation = means[subject] - centre;
      out[subject] = shares[subject] * (population.clusters ? deviation : Math.sqrt(deviation * deviation + spread));
    }
    const error = rootSumOfSquares(influence, population);
    return error * error;
  }
}

function writeShares({ values: shares }: Vector, { values: held }: Vector, { values: counts }: Vector): void {
  for (let subject = 0; subject < shares.length; subject++) shares[subject] = held[subject] / counts[subject];
}

/**
 * Overall and then by subgroup. The sample is left as it was found, but the model must be weighed again.
 */
export function crossFit({ prepared, sample, learned }: Estimated, onProgress?: OnProgress): CrossFitted[] {
  const { population, plan, cellCount } = prepared;
  const { model, learn } = learned!.again!;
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
      writeShares(share, held, population.counts);
      sample.update();
      model.weigh();
      add(scores, rescale(gap, model.scores(learn(fold + 1)), 1, -origin));
      add(gaps, rescale(gap, subtract(gap, gap, model.scores(learned!)), 1, origin));
      onProgress?.((fold + 1) / plan.folds!);
    }
    sample.restore();

    return [undefined, ...(prepared.subgroups?.names ?? [])].map((group) => {
      const members = withinGroup(weights, prepared, group);
      rescale(members, members, 1 / sum(members));
      return {
        estimate: origin + dot(members, scores.first),
        stdError: Math.sqrt(scores.variance(members, population) + gaps.variance(members, population)),
      };
    });
  });
}
