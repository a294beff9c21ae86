import { Integers, type Lanes, Vector } from "./buffers";
import { copyIntegers } from "./host-arrays";
import { kernels } from "./instance";

/** Rows dealt into groups; a row of group −1 is in none. */
export class Grouping {
  readonly groupOf: Integers;
  readonly starts: Integers;
  readonly members: Integers;
  /** Each group's weight at the latest call of `means`. */
  readonly totals: Vector;

  /** Given another grouping, shares its lists. */
  constructor(
    source: ArrayLike<number> | Grouping,
    readonly count: number,
    readonly lanes: Lanes = 1,
  ) {
    const isListed = source instanceof Grouping;
    this.groupOf = isListed ? source.groupOf : Integers.from(source);
    this.starts = isListed ? source.starts : new Integers(count + 1);
    this.members = isListed ? source.members : new Integers(source.length);
    this.totals = this.vector();
    if (!isListed)
      kernels.listMembers(this.starts.pointer, this.members.pointer, count, this.groupOf.pointer, source.length);
  }

  widened(lanes: Lanes): Grouping {
    return new Grouping(this, this.count, lanes);
  }

  /** The same groups, without the rows where `marks` is 0. */
  among(marks: Vector): Grouping {
    const [groupOf, values] = [copyIntegers(this.groupOf.values), marks.values];
    for (let row = 0; row < groupOf.length; row++) if (values[row * this.lanes] === 0) groupOf[row] = -1;
    return new Grouping(groupOf, this.count, this.lanes);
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
    return gather(out, byGroup, this.groupOf);
  }

  /** Adds scale × weight × their group's value to the rows of the last groups, as many as `byGroup` has values for. */
  addSpread(out: Vector, weights: Vector, byGroup: Vector, scale: number): Vector {
    const groups = byGroup.length / this.lanes;
    kernels.addSpread(
      out.pointer,
      this.starts.pointer + 4 * (this.count - groups),
      this.members.pointer,
      groups,
      weights.pointer,
      byGroup.pointer,
      scale,
      this.lanes > 1,
    );
    return out;
  }
}

/** The table's rows at `index`, and 0 where that is −1. */
export function gather(out: Vector, table: Vector, index: Integers): Vector {
  kernels.gather(out.pointer, table.pointer, index.pointer, index.length, out.length > index.length);
  return out;
}

export function collapse(
  cellWeights: Vector,
  cellSums: Vector,
  starts: Integers,
  weights: Vector,
  outcome: Vector,
): void {
  const cells = starts.length - 1;
  kernels.collapse(
    cellWeights.pointer,
    cellSums.pointer,
    starts.pointer,
    cells,
    weights.pointer,
    outcome.pointer,
    cellWeights.length > cells,
  );
}

/** `collapse` of eight replicates' draws, from `replicate` on, among at most 8192 subjects. */
export function resampleCells(
  cellWeights: Vector,
  cellSums: Vector,
  starts: Integers,
  outcome: Vector,
  seed: number,
  replicate: number,
): void {
  kernels.resampleCells(
    cellWeights.pointer,
    cellSums.pointer,
    starts.pointer,
    starts.length - 1,
    outcome.pointer,
    seed,
    replicate,
  );
}
