// Dealing a learner's rows into the folds on which it is validated.
import { Integers, Vector } from "../../bindings/buffers";
import { weightedRows } from "../../bindings/learner-columns";
import type { Span } from "../../bindings/losses";
import type { RandomStream } from "../../bindings/random";
import type { LearningTask } from "./types";

export const INNER_FOLDS = 5;
/** Each fold is padded with rows of share 0 to a multiple of this, so that kernels need no tail. */
const BLOCK = 16;

export interface InnerFolds {
  /** Fold by fold: rows of the task, and the share of each that is meant. */
  picked: Integers;
  shares: Vector;
  spans: Span[];
  /** Clusters, or else subjects. */
  units: number;
}

function shuffled(items: ArrayLike<number>, stream: RandomStream): Int32Array {
  const order = Integers.from(items);
  stream.shuffle(order);
  return order.values.slice();
}

/** Each class in turn, so that every fold has its share of a rare one. */
function byClass(rows: Int32Array, { loss, arms, response: { values } }: LearningTask): Int32Array {
  if (loss === "squared") return rows;
  const sorted = new Int32Array(rows.length);
  for (let level = 0, count = 0; level < (loss === "logistic" ? 2 : arms!); level++)
    for (let at = 0; at < rows.length; at++) if (Math.round(values[rows[at]]) === level) sorted[count++] = rows[at];
  return sorted;
}

/** Of each row, the fold of its first copy and how many it has. The others follow in turn. */
interface Dealt {
  rows: Int32Array;
  firsts: Uint8Array;
  counts: Float64Array;
  units: number;
}

function dealClusters(rows: Int32Array, clusters: Int32Array, stream: RandomStream): Dealt {
  const own = rows.map((row) => clusters[row]);
  const order = shuffled([...new Set(own)], stream);
  const foldOf = new Map(Array.from(order, (cluster, at) => [cluster, at % INNER_FOLDS]));
  const firsts = new Uint8Array(own.map((cluster) => foldOf.get(cluster)!));
  return { rows, firsts, counts: new Float64Array(rows.length).fill(1), units: order.length };
}

function dealSubjects(rows: Int32Array, copies?: Float64Array): Dealt {
  const [firsts, counts] = [new Uint8Array(rows.length), new Float64Array(rows.length)];
  let units = 0;
  for (let at = 0, next = 0; at < rows.length; at++) {
    const count = copies ? Math.max(1, Math.round(copies[rows[at]])) : 1;
    firsts[at] = next;
    next = (next + (count < INNER_FOLDS ? count | 0 : count % INNER_FOLDS)) % INNER_FOLDS;
    units += counts[at] = count;
  }
  return { rows, firsts, counts, units };
}

function layOut({ rows, firsts, counts, units }: Dealt): InnerFolds {
  const sizes = new Int32Array(INNER_FOLDS);
  for (let at = 0; at < rows.length; at++)
    for (let turn = 0; turn < counts[at] && turn < INNER_FOLDS; turn++) sizes[(firsts[at] + turn) % INNER_FOLDS]++;
  let end = 0;
  const spans = Array.from(sizes, (size) => ({ from: end, to: (end += BLOCK * Math.ceil(size / BLOCK)) }));
  const [picked, shares] = [new Integers(end), new Vector(end)];
  const [pickedRows, ownShares] = [picked.values.fill(rows[0]), shares.values];
  const next = Int32Array.from(spans, ({ from }) => from);
  for (let at = 0; at < rows.length; at++) {
    for (let turn = 0; turn < counts[at] && turn < INNER_FOLDS; turn++) {
      const place = next[(firsts[at] + turn) % INNER_FOLDS]++;
      pickedRows[place] = rows[at];
      ownShares[place] = Math.ceil((counts[at] - turn) / INNER_FOLDS) / counts[at];
    }
  }
  return { picked, shares, spans, units };
}

export function dealFolds(task: LearningTask, stream: RandomStream): InnerFolds {
  const rows = weightedRows(task.weights);
  if (task.clusters) return layOut(dealClusters(rows, task.clusters, stream));
  const order = byClass(shuffled(rows, stream), task);
  return layOut(dealSubjects(order, task.copies?.values));
}
