import { Integers, Vector } from "./buffers";
import { copyIntegers, integers, sequence } from "./host-arrays";
import { kernels, scoped } from "./instance";
import { addScaled } from "./vector";

export interface Ranking {
  /** Rows in sorted order; ties keep their order. */
  order: Int32Array;
  /** Each row's place among the distinct rows. */
  rank: Int32Array;
  /** The first row of each rank. */
  first: Int32Array;
  count: number;
}

function numberRuns({ order, rank, first }: Ranking, begins: Int32Array): void {
  for (let at = 0, current = -1; at < order.length; at++) {
    if (at === 0 || begins[at]) first[++current] = order[at];
    rank[order[at]] = current;
  }
}

/** Sorts rows by several keys, the first slowest, and numbers the distinct ones. Keys are read only while ties remain. */
export function rankRows(rows: number, keys: Iterable<ArrayLike<number>>): Ranking {
  return scoped(() => {
    const order = Integers.from(sequence(rows));
    const breaks = new Integers(rows);
    const values = new Vector(rows);
    let count = Math.min(rows, 1);
    // Keys that are small whole numbers become the digits of one key, below `span`, and so share one sort.
    const digits = new Vector(rows);
    let span = 1;
    const sortByDigits = (): void => {
      if (span === 1) return;
      count = kernels.refineOrder(order.pointer, breaks.pointer, rows, digits.pointer);
      digits.clear();
      span = 1;
    };
    for (const key of keys) {
      values.values.set(key);
      const base = kernels.digitBase(values.pointer, rows);
      if (base > 0) {
        addScaled(digits, values, digits, base);
        span *= base;
        if (count * span >= rows) sortByDigits();
      } else {
        sortByDigits();
        count = kernels.refineOrder(order.pointer, breaks.pointer, rows, values.pointer);
      }
      if (count === rows) break;
    }
    sortByDigits();
    const ranking = { order: copyIntegers(order.values), rank: integers(rows), first: integers(count), count };
    numberRuns(ranking, breaks.values);
    return ranking;
  });
}
