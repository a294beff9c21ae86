// Exact trees of depth 3: branch and bound over the root's cuts, with the kernels' depth 2 on each side.
//
// More rows never cost less. So every cut between two others costs at least the left side of the lower one plus the
// right side of the higher, and an interval is halved until that rules it out. `minLeaf` would break this, as a row
// that arrives can make a split legal; so a side that serves as a bound is solved with `minLeaf` less all that may arrive.
import { costToBeat, type Root, type TreeSubset } from "./tree-subset";

/** The cuts from `first` to `last` of a column, and the least that each side of them can cost. */
interface Interval {
  column: number;
  first: number;
  last: number;
  left: number;
  right: number;
}

/** Halving every column this often, before any is finished, finds a good tree early. */
const OPENING_ROUNDS = 3;

const cutsIn = (intervals: Interval[]): number => intervals.reduce((sum, { first, last }) => sum + last - first + 1, 0);

class RootSearch {
  private readonly sizesBelow: Float64Array[];
  /** The column that last won on each side, which is likely to win again. */
  private readonly hints = [0, 0];

  constructor(
    private readonly subset: TreeSubset,
    private readonly minLeaf: number,
    private readonly leastSize: number,
    public best: Root,
  ) {
    this.sizesBelow = Array.from({ length: subset.columns }, (_, column) => subset.sizesBelowCuts(column));
  }

  legalIntervals(): Interval[] {
    return this.sizesBelow
      .map((sizes, column) => ({
        column,
        first: sizes.findIndex((size) => size >= this.minLeaf),
        last: sizes.findLastIndex((size) => sizes[sizes.length - 1] - size >= this.minLeaf),
        left: 0,
        right: 0,
      }))
      .filter(({ first, last }) => first > 0 && first <= last);
  }

  /** Settles the middle cut, and returns the halves on either side of it, the more promising last. */
  halve({ column, first, last, left, right }: Interval): Interval[] {
    if (left + right >= costToBeat(this.best, column, first)) return [];
    const cut = (first + last) >> 1;
    const sizes = this.sizesBelow[column];
    const arriving = [sizes[last] - sizes[cut], sizes[cut] - sizes[first]];
    const bounds = arriving.map((size, side) => this.sideCost(column, cut, side, this.minLeaf - size));
    const limit = costToBeat(this.best, column, cut);
    const costs = [...bounds];
    for (const side of [0, 1])
      if (costs[0] + costs[1] < limit && arriving[side] > 0 && this.minLeaf > this.leastSize)
        costs[side] = this.sideCost(column, cut, side, this.minLeaf);
    if (costs[0] + costs[1] < limit) this.best = { cost: costs[0] + costs[1], column, cut };
    return mostPromisingLast([
      { column, first, last: cut - 1, left, right: bounds[1] },
      { column, first: cut + 1, last, left: bounds[0], right },
    ]).filter((half) => half.first <= half.last);
  }

  private sideCost(column: number, cut: number, side: number, minLeaf: number): number {
    const root = this.subset.onSide(column, cut, side === 1, (rows) => rows.bestRoot(2, minLeaf, this.hints[side]));
    this.hints[side] = root.column;
    return root.cost;
  }
}

function mostPromisingLast(intervals: Interval[]): Interval[] {
  return intervals.sort((a, b) => b.left + b.right - (a.left + a.right) || 0);
}

/** `known` is the root of any legal tree of depth at most 3, with that tree's cost. */
export function bestRootOfThree(
  subset: TreeSubset,
  minLeaf: number,
  leastSize: number,
  known: Root,
  onProgress: (done: number) => void,
): Root {
  const search = new RootSearch(subset, minLeaf, leastSize, known);
  let open = search.legalIntervals();
  const total = cutsIn(open);
  let settled = 0;
  const halve = (interval: Interval): Interval[] => {
    const halves = search.halve(interval);
    settled += cutsIn([interval]) - cutsIn(halves);
    onProgress(settled / total);
    return halves;
  };
  for (let round = 0; round < OPENING_ROUNDS; round++) open = open.flatMap(halve);
  mostPromisingLast(open);
  while (open.length > 0) open.push(...halve(open.pop()!));
  return search.best;
}
