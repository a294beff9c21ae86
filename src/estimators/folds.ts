// Dealing subjects into folds.
import { Integers, Matrix, Vector } from "../../bindings/buffers";
import { Purpose, RandomStream } from "../../bindings/random";
import { sum } from "../../bindings/vector";
import { errorAt } from "../errors";
import type { Population } from "../prepare/types";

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
export function assignFolds(
  { counts, clusters }: Population,
  folds: number,
  seed: number,
): (out: Vector, fold: number) => Vector {
  const units = clusters?.count ?? sum(counts);
  if (units < folds)
    throw errorAt(
      "invalid-plan",
      ["folds"],
      `${folds} folds need as many ${clusters ? "clusters" : "subjects"}, but there are ${units}. Use fewer, or 0 (a learner needs at least 2).`,
    );
  const stream = new RandomStream(seed, Purpose.folds, 0);
  if (units > MOST_SHUFFLED_UNITS) {
    const [table, dealt, shares] = [new Matrix(counts.length, folds), new Vector(folds), Vector.filled(folds, 1)];
    const columns = table.allColumns();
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
