import { Integers, type Lanes, Vector } from "./buffers";
import { kernels, scoped } from "./instance";

/** Rows dealt into groups; a row of group −1 is in none. */
export class Grouping {
  readonly groupOf: Integers;
  readonly starts: Integers;
  readonly members: Integers;
  /** Each group's weight at the latest call of `means`. */
  readonly totals: Vector;

  constructor(
    groupOf: ArrayLike<number>,
    readonly count: number,
    readonly lanes: Lanes = 1,
  ) {
    this.groupOf = Integers.from(groupOf);
    this.starts = new Integers(count + 1);
    this.members = new Integers(groupOf.length);
    this.totals = this.vector();
    kernels.listMembers(this.starts.pointer, this.members.pointer, count, this.groupOf.pointer, groupOf.length);
  }

  widened(lanes: Lanes): Grouping {
    return new Grouping(this.groupOf.values.slice(), this.count, lanes);
  }

  /** Room for one value per group. */
  vector(): Vector {
    return new Vector(this.count * this.lanes);
  }

  sums(out: Vector, values: Vector): Vector {
    kernels.groupSums(
      out.pointer,
      this.starts.pointer,
      this.members.pointer,
      this.count,
      values.pointer,
      this.lanes > 1,
    );
    return out;
  }

  means(out: Vector, weights: Vector, values: Vector): Vector {
    kernels.groupMeans(
      out.pointer,
      this.totals.pointer,
      this.starts.pointer,
      this.members.pointer,
      this.count,
      weights.pointer,
      values.pointer,
      this.lanes > 1,
    );
    return out;
  }

  /** Gives each row its group's value, or 0 if it has no group. */
  spread(out: Vector, byGroup: Vector): Vector {
    kernels.gather(out.pointer, byGroup.pointer, this.groupOf.pointer, this.groupOf.length, this.lanes > 1);
    return out;
  }
}

export function collapse(
  cellWeights: Vector,
  cellMeans: Vector,
  starts: Integers,
  weights: Vector,
  outcome: Vector,
): void {
  const cells = starts.length - 1;
  kernels.collapse(
    cellWeights.pointer,
    cellMeans.pointer,
    starts.pointer,
    cells,
    weights.pointer,
    outcome.pointer,
    cellWeights.length > cells,
  );
}

export interface Ranking {
  /** Rows in sorted order; ties keep their order. */
  order: Int32Array;
  /** Each row's place among the distinct rows. */
  rank: Int32Array;
  /** The first row of each rank. */
  first: Int32Array;
  count: number;
}

/** Sorts rows by several keys, the first slowest, and numbers the distinct ones. Keys are read only while ties remain. */
export function rankRows(rows: number, keys: Iterable<ArrayLike<number>>): Ranking {
  return scoped(() => {
    const order = new Integers(rows);
    const breaks = new Integers(rows);
    const values = new Vector(rows);
    const identity = order.values;
    for (let row = 0; row < rows; row++) identity[row] = row;
    let count = Math.min(rows, 1);
    for (const key of keys) {
      values.values.set(key);
      count = kernels.refineOrder(order.pointer, breaks.pointer, rows, values.pointer);
      if (count === rows) break;
    }
    const sorted = order.values.slice();
    const begins = breaks.values;
    const rank = new Int32Array(rows);
    const first = new Int32Array(count);
    for (let at = 0, current = -1; at < rows; at++) {
      if (at === 0 || begins[at]) first[++current] = sorted[at];
      rank[sorted[at]] = current;
    }
    return { order: sorted, rank, first, count };
  });
}
