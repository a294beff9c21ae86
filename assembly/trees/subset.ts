// The rows that reach one node of a policy tree, numbered from 0 and sorted by every column.
//
// A row's loss under an arm is how far that arm's reward falls short of its best, and infinite if the arm is not
// feasible. Losses are whole numbers whose sum stays below 2^53, so every total is exact in whatever order it is taken.
import { mark, release, reserve } from "../arena";
import { getFloat, getInt, getPair, setFloat, setInt, setPair } from "../pointers";


@unmanaged
export class Column {
  /** How many distinct values the rows take. A cut c sends the ranks below c to the left. */
  ranks: i32;
  /** The rows in order of rank, where each rank starts in that list, and each row's rank. */
  order: usize;
  starts: usize;
  rank: usize;
  /** Runs of ranks: how many, the first rank of each, and the place of the first among all columns' buckets. */
  buckets: i32;
  firstRanks: usize;
  firstBucket: i32;

  /** Whether a bucket holds a single rank, so that no cut falls inside it. */
  @inline
  isPure(bucket: i32): bool {
    return getInt(this.firstRanks, bucket + 1) - getInt(this.firstRanks, bucket) == 1;
  }

  /** Where a bucket starts in `order`. */
  @inline
  bucketStart(bucket: i32): i32 {
    return getInt(this.starts, getInt(this.firstRanks, bucket));
  }
}


@unmanaged
export class Subset {
  rows: i32;
  columns: i32;
  arms: i32;
  /** Added for each leaf. It exceeds what rounding can gain, so that ties go to the smaller tree. */
  leafCost: f64;
  /** The least size of any row: a `minLeaf` up to this rules nothing out. */
  leastSize: f64;
  /** couples × rows pairs. A couple is two adjacent arms, and an odd arm out is coupled with an infeasible one. */
  losses: usize;
  sizes: usize;
  /** Each row's number in the whole table. */
  sources: usize;
  columnList: usize;
  /** Over all columns: how many buckets, each row's bucket (rows × columns), and a mask of ones for each pure bucket. */
  buckets: i32;
  bucketOf: usize;
  pureMasks: usize;


  @inline
  get couples(): i32 {
    return (this.arms + 1) >> 1;
  }


  @inline
  column(index: i32): Column {
    return changetype<Column>(this.columnList + <usize>index * offsetof<Column>());
  }


  @inline
  coupleLosses(couple: i32): usize {
    return this.losses + ((<usize>couple * <usize>this.rows) << 4);
  }

  /** Row i's loss under this arm is float 2 i from here. */
  @inline
  armLosses(arm: i32): usize {
    return this.coupleLosses(arm >> 1) + ((<usize>(arm & 1)) << 3);
  }
}

export function reserveSubset(rows: i32, columns: i32, arms: i32): Subset {
  const subset = changetype<Subset>(reserve(<f64>offsetof<Subset>()));
  subset.rows = rows;
  subset.columns = columns;
  subset.arms = arms;
  subset.losses = reserve(16 * <f64>rows * <f64>subset.couples);
  subset.sizes = reserve(8 * <f64>rows);
  subset.sources = reserve(4 * <f64>rows);
  subset.columnList = reserve(<f64>columns * <f64>offsetof<Column>());
  subset.buckets = 0;
  return subset;
}

/** `order` has a spare entry, for filters that write before they know whether a row is kept. */
export function reserveColumn(column: Column, rows: i32, mostRanks: i32): void {
  column.order = reserve(4 * <f64>(rows + 1));
  column.rank = reserve(4 * <f64>rows);
  column.starts = reserve(4 * <f64>(mostRanks + 2));
}

export function numberRanks(column: Column): void {
  const order = column.order;
  const ranks = column.rank;
  for (let rank = 0, at = 0; rank < column.ranks; rank++)
    for (const end = getInt(column.starts, rank + 1); at < end; at++) setInt(ranks, getInt(order, at), rank);
}

function narrowColumn(column: Column, whole: Column, renumbered: usize): void {
  const order = column.order;
  const wholeOrder = whole.order;
  let ranks = 0;
  let kept = 0;
  for (let rank = 0, at = 0; rank < whole.ranks; rank++) {
    const start = kept;
    for (const end = getInt(whole.starts, rank + 1); at < end; at++) {
      const row = getInt(renumbered, getInt(wholeOrder, at));
      setInt(order, kept, row);
      kept += <i32>(row >= 0);
    }
    setInt(column.starts, ranks, start);
    ranks += <i32>(kept > start);
  }
  setInt(column.starts, ranks, kept);
  column.ranks = ranks;
  numberRanks(column);
}

/** The rows on one side of a cut, as a new subset, in O(rows × columns). */
export function narrowSubset(pointer: usize, columnIndex: i32, cut: i32, isRight: bool): usize {
  const whole = changetype<Subset>(pointer);
  const by = whole.column(columnIndex);
  const from = isRight ? getInt(by.starts, cut) : 0;
  const rows = (isRight ? whole.rows : getInt(by.starts, cut)) - from;
  const subset = reserveSubset(rows, whole.columns, whole.arms);
  subset.leafCost = whole.leafCost;
  subset.leastSize = whole.leastSize;
  for (let index = 0; index < whole.columns; index++)
    reserveColumn(subset.column(index), rows, min(rows, whole.column(index).ranks));
  const position = mark();
  const renumbered = reserve(4 * <f64>whole.rows);
  memory.fill(renumbered, 255, (<usize>whole.rows) << 2);
  for (let row = 0; row < rows; row++) {
    const old = getInt(by.order, from + row);
    setInt(renumbered, old, row);
    setFloat(subset.sizes, row, getFloat(whole.sizes, old));
    setInt(subset.sources, row, getInt(whole.sources, old));
    for (let couple = 0; couple < whole.couples; couple++)
      setPair(subset.coupleLosses(couple), row, getPair(whole.coupleLosses(couple), old));
  }
  for (let index = 0; index < whole.columns; index++)
    narrowColumn(subset.column(index), whole.column(index), renumbered);
  release(position);
  return changetype<usize>(subset);
}

export function subsetRanks(pointer: usize, columnIndex: i32): i32 {
  return changetype<Subset>(pointer).column(columnIndex).ranks;
}

/** A row of the whole table that has this rank in the subset. */
export function sourceOfRank(pointer: usize, columnIndex: i32, rank: i32): i32 {
  const subset = changetype<Subset>(pointer);
  const column = subset.column(columnIndex);
  return getInt(subset.sources, getInt(column.order, getInt(column.starts, rank)));
}

/** out[c] = the size of the rows to the left of cut c, for c from 0 to the number of ranks. */
export function sizesBelowCuts(out: usize, pointer: usize, columnIndex: i32): void {
  const subset = changetype<Subset>(pointer);
  const column = subset.column(columnIndex);
  let size: f64 = 0;
  for (let cut = 0, at = 0; cut <= column.ranks; cut++) {
    for (const end = getInt(column.starts, cut); at < end; at++)
      size += getFloat(subset.sizes, getInt(column.order, at));
    setFloat(out, cut, size);
  }
}
