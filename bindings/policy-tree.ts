// The policy tree with the highest total reward. It sees covariates and a table of rewards, nothing else.
import { Integers, Matrix, Vector } from "./buffers";
import { scoped } from "./instance";
import { bestRootOfThree } from "./tree-depth-three";
import { type Feature, type Root, TreeSubset } from "./tree-subset";

export interface TreeColumn {
  /** Finite numbers, or for text the codes of its levels. */
  values: ArrayLike<number>;
  /** Text has no order: a split sets one level against the rest. */
  isText?: boolean;
}

/** Every array has one entry for each row, and is the host's own: a view of kernel memory would not last. */
export interface TreeProblem {
  columns: TreeColumn[];
  /** One array for each arm, already weighted. */
  rewards: ArrayLike<number>[];
  /** One array for each arm, 0 where a row cannot have it. An arm without one is open to all. */
  feasible?: (ArrayLike<number> | undefined)[];
  /** The whole number of subjects that each row stands for; 1 by default. A row of size 0 is left out. */
  sizes?: ArrayLike<number>;
  /** If the rewards are differences: the total size of what was subtracted, whose rounding errors they carry. */
  magnitude?: number;
  depth: number;
  /** The least size of a leaf below a split. */
  minLeaf?: number;
  /** The most `depthThreeWork` at which depth 3 is searched exactly. */
  budget?: number;
  /** Called often with the share done, which never falls. Throwing from it cancels the search. */
  onProgress?: (done: number) => void;
}

/** `yes` takes the rows whose value is at most `atMost`, or is the level `equals`. */
export type PolicyTree =
  | { arm: number }
  | { column: number; atMost: number; yes: PolicyTree; no: PolicyTree }
  | { column: number; equals: number; yes: PolicyTree; no: PolicyTree };

export interface TreeSolution {
  /** Absent if no tree was found whose every leaf has an arm that is feasible for all in it. */
  tree?: PolicyTree;
  /** The tree's total reward, or −∞. */
  reward: number;
  /** False if the search looked ahead two levels at a time, so that a better tree may exist. */
  isExact: boolean;
  /** Whether an exact search of depth 3 was called for, and was too much work. */
  isPastBudget: boolean;
}

export const TREE_BUDGET = 5e10;

type ColumnFeature = Feature & { column: number };

interface Grown {
  tree: PolicyTree;
  root: Root;
}

type Progress = (done: number) => void;

function partOf(onProgress: Progress, from: number, to: number): Progress {
  return (done) => onProgress(Math.min(from + done * (to - from), to));
}

export function armOfRow(tree: PolicyTree, columns: TreeColumn[], row: number): number {
  let node = tree;
  while (!("arm" in node)) {
    const value = columns[node.column].values[row];
    node = ("atMost" in node ? value <= node.atMost : value === node.equals) ? node.yes : node.no;
  }
  return node.arm;
}

/** Halves are added so as not to overflow. Between adjacent floats, the lower is the only cut that parts them. */
function midway(low: number, high: number): number {
  const middle = low / 2 + high / 2;
  return middle < high ? middle : low;
}

function featuresOf(columns: TreeColumn[], rows: Int32Array): ColumnFeature[] {
  return columns.flatMap(({ values, isText }, column): ColumnFeature[] => {
    if (!isText) return [{ column, values }];
    const levels = [...new Set(rows.map((row) => values[row]))].sort((a, b) => a - b);
    return (levels.length === 2 ? levels.slice(0, 1) : levels).map((level) => ({ column, values, level }));
  });
}

function rewardTable({ rewards, feasible }: TreeProblem, rows: Int32Array): Matrix {
  const table = new Matrix(rows.length, rewards.length);
  for (let arm = 0; arm < rewards.length; arm++) {
    const { values } = table.column(arm);
    const isOpen = feasible?.[arm];
    for (let at = 0; at < rows.length; at++) {
      if (isOpen && !isOpen[rows[at]]) values[at] = -Infinity;
      else if (Number.isFinite(rewards[arm][rows[at]])) values[at] = rewards[arm][rows[at]];
      else throw new RangeError("A tree's rewards must be finite.");
    }
  }
  return table;
}

class TreeSearch {
  readonly table: TreeSubset;
  private readonly features: ColumnFeature[];
  private readonly minLeaf: number;
  private readonly leastSize: number;

  constructor(
    private readonly problem: TreeProblem,
    private readonly rows: Int32Array,
  ) {
    const sizes = Float64Array.from(rows).map((row) => problem.sizes?.[row] ?? 1);
    this.leastSize = sizes.reduce((least, size) => Math.min(least, size), Infinity);
    this.minLeaf = Math.max(problem.minLeaf ?? 1, 1);
    this.features = featuresOf(problem.columns, rows);
    this.table = TreeSubset.ofTable(
      rewardTable(problem, rows),
      Vector.from(sizes),
      this.features,
      Integers.from(rows),
      problem.magnitude ?? 0,
    );
  }

  /** The number of cuts over all features, counting at most `most` for each. */
  cuts(most = Infinity): number {
    return this.features.reduce((sum, _, at) => sum + Math.min(Math.max(this.table.ranks(at) - 1, 0), most), 0);
  }

  /** About 2 √n cuts of a feature are tried at the root, and each takes a pass over the rows and the grid. */
  depthThreeWork(): number {
    const cuts = this.cuts(2 * Math.sqrt(this.rows.length));
    return this.problem.rewards.length * cuts * (this.rows.length * this.features.length ** 2 + 4 * cuts ** 2);
  }

  /** Takes each split from the best tree of two levels, which is exact up to depth 2. */
  lookAhead(subset: TreeSubset, depth: number, onProgress: Progress): Grown {
    const share = depth > 2 ? 1 / (depth - 1) : 1;
    const root =
      depth < 2
        ? subset.bestRoot(depth, this.minLeaf)
        : subset.bestRoot(2, this.minLeaf, subset.bestRoot(1, this.minLeaf).column, partOf(onProgress, 0, share));
    return this.grow(subset, root, depth, partOf(onProgress, share, 1));
  }

  exactToThree(onProgress: Progress): Grown {
    const known = this.lookAhead(this.table, 3, () => onProgress(0));
    const root = bestRootOfThree(this.table, this.minLeaf, this.leastSize, known.root, onProgress);
    return root === known.root ? known : this.grow(this.table, root, 3, () => onProgress(1));
  }

  private grow(subset: TreeSubset, { column, cut }: Root, depth: number, onProgress: Progress): Grown {
    if (column < 0) {
      const { arm, cost } = subset.bestLeaf();
      return { tree: { arm }, root: { cost, column, cut } };
    }
    const [yes, no] = [0, 1].map((side) =>
      subset.onSide(column, cut, side === 1, (rows) =>
        this.lookAhead(rows, depth - 1, partOf(onProgress, side / 2, (side + 1) / 2)),
      ),
    );
    const { column: source, values, level } = this.features[column];
    const valueAt = (rank: number): number => values[this.rows[subset.rowOfRank(column, rank)]];
    const test = level === undefined ? { atMost: midway(valueAt(cut - 1), valueAt(cut)) } : { equals: level };
    return {
      tree: { column: source, ...test, yes: yes.tree, no: no.tree },
      root: { cost: yes.root.cost + no.root.cost, column, cut },
    };
  }
}

function presentRows({ rewards, sizes }: TreeProblem): Int32Array {
  const rows = new Int32Array(rewards[0].length);
  let count = 0;
  for (let row = 0; row < rows.length; row++) if (!sizes || sizes[row] > 0) rows[count++] = row;
  return rows.subarray(0, count);
}

/**
 * Exact to depth 2 always, and at depth 3 within the budget. Among trees whose rewards differ by rounding alone, the one
 * with the fewest leaves wins; then the first column, the lowest cut and the first arm.
 */
export function solvePolicyTree(problem: TreeProblem): TreeSolution {
  const { columns, rewards, budget = TREE_BUDGET, onProgress = () => {} } = problem;
  const rows = presentRows(problem);
  return scoped(() => {
    const search = new TreeSearch(problem, rows);
    const depth = Math.min(problem.depth, search.cuts());
    const isPastBudget = depth >= 3 && search.depthThreeWork() > budget;
    const triesThree = depth >= 3 && !isPastBudget;
    const isExact = depth < 3 || (depth === 3 && triesThree);
    const share = !triesThree ? 0 : isExact ? 1 : 0.9;
    // Looking ahead can miss a tree of depth 3, and a deeper tree should never be the worse one.
    const three = triesThree ? search.exactToThree(partOf(onProgress, 0, share)) : undefined;
    const ahead = three && isExact ? three : search.lookAhead(search.table, depth, partOf(onProgress, share, 1));
    const { tree, root } = three && three.root.cost <= ahead.root.cost ? three : ahead;
    onProgress(1);
    if (root.cost === Infinity) return { reward: -Infinity, isExact, isPastBudget };
    return {
      tree,
      reward: rows.reduce((sum, row) => sum + rewards[armOfRow(tree, columns, row)][row], 0),
      isExact,
      isPastBudget,
    };
  });
}
