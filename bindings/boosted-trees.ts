// Binned columns and the trees that are grown on them; assembly/learners/bins.ts, grow.ts and route.ts define each.
import { type Integers, type Matrix, Vector } from "./buffers";
import { kernels, scoped } from "./instance";
import type { Span } from "./losses";
import type { RandomStream } from "./random";

export const BINS = 128;

export interface Cuts {
  /** Ascending. */
  values: Float64Array;
  /** The share of the weight below each. */
  shares: Float64Array;
}

export function findCuts(values: Vector, weights: Vector): Cuts {
  return scoped(() => {
    const [cuts, shares] = [new Vector(BINS), new Vector(BINS)];
    const count = kernels.findCuts(cuts.pointer, shares.pointer, values.pointer, weights.pointer, values.length);
    return { values: cuts.values.slice(0, count), shares: shares.values.slice(0, count) };
  });
}

/** A byte for each entry of a matrix. A column without cuts is all in bin 0. */
export class Bins {
  readonly pointer: number;
  readonly rows: number;

  constructor(inputs: Matrix, cuts: readonly Float64Array[]) {
    this.rows = inputs.rows;
    const columnBytes = 64 * Math.ceil(inputs.rows / 64);
    this.pointer = kernels.allocate(columnBytes * inputs.columns);
    const padded = new Vector(BINS);
    cuts.forEach((own, column) => {
      if (own.length === 0) return;
      padded.values.fill(Infinity).set(own);
      kernels.assignBins(this.pointer + column * columnBytes, inputs.column(column).pointer, padded.pointer, this.rows);
    });
  }
}

export interface TreeShape {
  depth: number;
  /** The share of its Newton step that a leaf takes. */
  rate: number;
  /** Added to each leaf's curvature. */
  ridge: number;
  /** The least curvature of a leaf. */
  least: number;
}

/** How many floats hold one tree. */
export const treeLength = (depth: number): number => 2 << depth;

export interface Growth {
  bins: Bins;
  cutCounts: Integers;
  /** From `pairDerivatives`. */
  pairs: Vector;
  held: Span;
  stream: RandomStream;
  /** The first `width` may be split on. */
  columns: Integers;
  width: number;
  /** By column: the gains that it offered, and those of its splits. */
  offered: Vector;
  taken: Vector;
  /** The last again, with `BINS` entries for each column. */
  takenByCut: Vector;
}

/** Writes tree `index` of `trees`, and adds it to the scores. */
export function growTree(trees: Vector, index: number, scores: Vector, growth: Growth, shape: TreeShape): void {
  kernels.growBoostedTree(
    trees.pointer + 8 * index * treeLength(shape.depth),
    scores.pointer,
    growth.pairs.pointer,
    growth.bins.pointer,
    growth.cutCounts.pointer,
    growth.bins.rows,
    growth.held.from,
    growth.held.to,
    growth.stream.pointer,
    growth.columns.pointer,
    growth.width,
    growth.offered.pointer,
    growth.taken.pointer,
    growth.takenByCut.pointer,
    shape.depth,
    shape.rate,
    shape.ridge,
    shape.least,
  );
}

export function addTrees(scores: Vector, trees: Vector, depth: number, bins: Bins): void {
  kernels.addBoostedTrees(
    scores.pointer,
    trees.pointer,
    trees.length / treeLength(depth),
    depth,
    bins.pointer,
    bins.rows,
  );
}
