// The rows at one node of a policy tree, and the kernels' searches on them, which reach depth 2.
import { Integers, type Matrix, Vector } from "./buffers";
import { kernels, scoped } from "./instance";

/**
 * The root of a tree: a split that sends a column's ranks below `cut` to the left, or a leaf if `column` is −1.
 * `cost` is a whole number: the tree's shortfall from every row's best arm, and a little for each leaf.
 */
export interface Root {
  cost: number;
  column: number;
  cut: number;
}

/** A column as the kernels see it: numbers, or whether text differs from one level. */
export interface Feature {
  values: ArrayLike<number>;
  level?: number;
}

/** A root must cost less than this to replace `best`. Among equals the first column wins, and then the first cut. */
export function costToBeat(best: Root, column: number, cut = 0): number {
  return best.cost + Number(column < best.column || (column === best.column && cut < best.cut));
}

export class TreeSubset {
  private constructor(
    private readonly pointer: number,
    readonly columns: number,
    private readonly answer: Integers,
  ) {}

  /** `rewards` is rows × arms, with −∞ where an arm is not feasible. `entries` gives each row's place in the features. */
  static ofTable(
    rewards: Matrix,
    sizes: Vector,
    features: Feature[],
    entries: Integers,
    magnitude: number,
  ): TreeSubset {
    const columns = features.length;
    const pointer = kernels.treeTable(
      rewards.pointer,
      sizes.pointer,
      rewards.rows,
      columns,
      rewards.columns,
      magnitude,
    );
    const copy = new Vector(features[0]?.values.length ?? 0);
    features.forEach((feature, column) => {
      copy.values.set(feature.values);
      if (!kernels.sortTreeColumn(pointer, column, copy.pointer, entries.pointer, feature.level ?? NaN))
        throw new RangeError("A tree's columns must be finite.");
    });
    return new TreeSubset(pointer, columns, new Integers(1));
  }

  /** Runs `work` on the rows on one side of a cut. */
  onSide<T>(column: number, cut: number, isRight: boolean, work: (side: TreeSubset) => T): T {
    return scoped(() =>
      work(new TreeSubset(kernels.narrowSubset(this.pointer, column, cut, isRight), this.columns, this.answer)),
    );
  }

  ranks(column: number): number {
    return kernels.subsetRanks(this.pointer, column);
  }

  /** A row of the whole table that has this rank here. */
  rowOfRank(column: number, rank: number): number {
    return kernels.sourceOfRank(this.pointer, column, rank);
  }

  /** For each cut from 0 to the number of ranks, the size of the rows to its left. */
  sizesBelowCuts(column: number): Float64Array {
    return scoped(() => {
      const sizes = new Vector(this.ranks(column) + 1);
      kernels.sizesBelowCuts(sizes.pointer, this.pointer, column);
      return sizes.values.slice();
    });
  }

  bestLeaf(): { cost: number; arm: number } {
    return { cost: kernels.bestLeaf(this.answer.pointer, this.pointer), arm: this.answer.values[0] };
  }

  /** Exact, for depths up to 2. A good `firstColumn` saves time and changes nothing. `onColumn` follows each column. */
  bestRoot(depth: number, minLeaf: number, firstColumn = 0, onColumn?: (done: number) => void): Root {
    let best: Root = { cost: this.bestLeaf().cost, column: -1, cut: 0 };
    if (depth === 0) return best;
    const search = depth === 1 ? kernels.bestStump : kernels.bestFork;
    scoped(() => {
      if (depth === 2) kernels.bucketSubset(this.pointer);
      for (let step = 0; step < this.columns; step++) {
        const column = (Math.max(firstColumn, 0) + step) % this.columns;
        const limit = costToBeat(best, column);
        const cost = search(this.answer.pointer, this.pointer, column, minLeaf, limit);
        if (cost < limit) best = { cost, column, cut: this.answer.values[0] };
        onColumn?.((step + 1) / this.columns);
      }
    });
    return best;
  }
}
