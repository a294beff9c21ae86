// Matrix products, solvers and the logistic fit. Small matrices are row-major `Vector`s.
import { Integers, type Lanes, type Matrix, Vector } from "./buffers";
import type { Grouping } from "./groups";
import { kernels } from "./instance";
import { expit } from "./vector";

/** out (x.columns × y.columns) = X' W Y. */
export function crossProduct(out: Vector, x: Matrix, y: Matrix, weights: Vector): Vector {
  kernels.crossProduct(out.pointer, x.pointer, x.columns, y.pointer, y.columns, weights.pointer, x.rows);
  return out;
}

export function transposeTimes(out: Vector, x: Matrix, vector: Vector): Vector {
  kernels.transposeTimes(out.pointer, x.pointer, x.columns, vector.pointer, x.rows);
  return out;
}

/** out = X' W v, over the weights that are not 0. */
export function weightedTransposeTimes(out: Vector, x: Matrix, weights: Vector, vector: Vector): Vector {
  kernels.weightedTransposeTimes(out.pointer, x.pointer, x.columns, weights.pointer, vector.pointer, x.rows);
  return out;
}

/** What the g-estimation equations are made of. */
export interface InstrumentedDesign {
  /** Of the blip's columns b, then of the others, and then room for one more. The last `baselineSize` columns are h. */
  columns: Integers;
  blipSize: number;
  baselineSize: number;
  /** Of π_a, for each arm but control. */
  chances: Integers;
  byArm: Grouping;
}

/** Lists of columns go to the kernels as these. */
export const addressesOf = (vectors: readonly Vector[], spare = 0): Integers =>
  Integers.from([...vectors.map(({ pointer }) => pointer), ...new Array<number>(spare).fill(0)]);

/** matrix = Z' W [h, A b] and right = Z' W response, where Z = [(1{A = a} − π_a) b, h]. */
export function sumGEquations(
  matrix: Vector,
  right: Vector,
  design: InstrumentedDesign,
  weights: Vector,
  response: Vector,
): void {
  const { columns, blipSize, baselineSize, chances, byArm } = design;
  kernels.gEquations(
    matrix.pointer,
    right.pointer,
    columns.pointer,
    columns.length - 1,
    blipSize,
    baselineSize,
    chances.pointer,
    byArm.count,
    byArm.starts.pointer,
    byArm.members.pointer,
    weights.pointer,
    response.pointer,
    response.length,
  );
}

export function times(out: Vector, x: Matrix, coefficients: Vector): Vector {
  kernels.times(out.pointer, x.pointer, x.columns, coefficients.pointer, x.rows);
  return out;
}

/** A symmetric system that is factored once and solved for any number of right sides. */
export class SymmetricSystem {
  /** The matrix; after `factor`, its lower triangle is the Cholesky factor. */
  readonly matrix: Vector;

  constructor(readonly size: number) {
    this.matrix = new Vector(size * size);
  }

  /** Returns the last column that depends on earlier ones, or −1. */
  factor(): number {
    return kernels.cholesky(this.matrix.pointer, this.size);
  }

  factorGram(x: Matrix, weights: Vector): number {
    crossProduct(this.matrix, x, x, weights);
    return this.factor();
  }

  solve(vector: Vector): Vector {
    kernels.choleskySolve(this.matrix.pointer, this.size, vector.pointer);
    return vector;
  }

  markUnidentified(coefficients: Vector): void {
    kernels.markUnidentified(this.matrix.pointer, this.size, coefficients.pointer);
  }
}

/** The matrix is the last columns of `rows`. Returns the last column that depends on earlier ones, or −1. */
export function solveSquare(out: Vector, rows: Vector, right: Vector): number {
  return kernels.solveSquare(out.pointer, rows.pointer, out.length, rows.length / out.length, right.pointer);
}

/** Returns what fits `response` on `x` in each lane by least squares. Coefficients that are not identified are NaN. */
export function regressor(out: Vector, x: Matrix, response: Vector, lanes: Lanes): () => void {
  if (lanes > 1)
    return () => kernels.wideRegression(out.pointer, x.pointer, x.columns, response.pointer, x.rows / lanes);
  const system = new SymmetricSystem(x.columns);
  const ones = Vector.filled(x.rows, 1);
  return () => {
    const hasGaps = system.factorGram(x, ones) >= 0;
    system.solve(transposeTimes(out, x, response));
    if (hasGaps) system.markUnidentified(out);
  };
}

export interface LogisticProblem {
  design: Matrix;
  /** In [0, 1]. */
  response: Vector;
  coefficients: Vector;
  /** What `tabulateStart` made of the coefficients that a fit starts from. */
  startTable?: Vector;
  /** Without it, nothing is predicted. */
  probabilities?: Vector;
  /** The probabilities of rows of weight 0 are never read, and may stay as they were. */
  skipsUnweighted?: boolean;
}

/** Room for `tabulateStart`, if the design is narrow and begins with a constant. */
export function roomForStart(design: Matrix): Vector | undefined {
  if (!kernels.isNarrow(design.columns, design.rows)) return undefined;
  const { values } = design.column(0);
  return values.every((value) => value === values[0]) ? new Vector(4 * design.rows) : undefined;
}

/** Makes quicker the fits that start from these coefficients. Overwrites `work`, which has an entry for each row. */
export function tabulateStart(out: Vector, design: Matrix, coefficients: Vector, work: Vector): Vector {
  expit(work, times(work, design, coefficients));
  kernels.tabulateStart(out.pointer, design.pointer, design.columns, work.pointer, design.rows);
  return out;
}

/** Starts from the problem's coefficients. Returns false under separation. */
export function logisticFit(problem: LogisticProblem, weights: Vector, tolerance: number): boolean {
  const { design, response, coefficients, probabilities } = problem;
  return (
    kernels.logisticFit(
      probabilities?.pointer ?? 0,
      coefficients.pointer,
      problem.startTable?.pointer ?? 0,
      design.pointer,
      design.columns,
      response.pointer,
      weights.pointer,
      design.rows,
      tolerance,
      !problem.skipsUnweighted,
    ) !== 0
  );
}

/** out = w p (1 − p), the rows' weights in the information. */
export function logisticCurvature(out: Vector, probabilities: Vector, weights: Vector): Vector {
  kernels.logisticCurvature(out.pointer, probabilities.pointer, weights.pointer, weights.length);
  return out;
}
