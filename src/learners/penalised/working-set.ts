// The columns that a penalised fit is working on. The others' coefficients are 0 for as long as their slopes allow.
import { Integers, Matrix, Vector } from "../../../bindings/buffers";
import { descendCoordinates, type ListedColumns, type Penalties, type Quadratic } from "../../../bindings/descent";
import { scoped } from "../../../bindings/instance";
import type { Span } from "../../../bindings/losses";

/** Standardised columns: first the `free` ones, which the lasso leaves alone, and of them first the intercept. */
export interface PenalisedDesign {
  design: Matrix;
  free: number;
  /** The most columns that may be worked on. */
  capacity: number;
  /** The least gain in mean loss that is worth a sweep. */
  tolerance: number;
}

/** What sets one fit apart: the rows that it leaves out, and the columns that it may use, the free ones first. */
export interface FitPlan {
  held: Span;
  allowed: readonly number[];
}

/** Several fits of one design, each at falling penalties from its last solution. */
export interface PathSolver {
  /** Returns false if more columns were wanted than there is room for. */
  solve(fit: number, penalties: Penalties): boolean;
  /** The largest slope among the columns that are not worked on: a penalty above it lets none of them in. */
  steepest(fit: number): number;
  /** By output. */
  quadratics(fit: number): LocalQuadratic[];
}

/** A penalty that lets no column in. */
export const NO_ENTRY = Number.MAX_VALUE;

/** `leastRidge` keeps a coefficient finite under separation. */
export const penalties = (lasso: number, ridge = 0): Penalties => ({ lasso, ridge, leastRidge: 1e-9 });

export const NO_ROWS: Span = { from: 0, to: 0 };

export class WorkingSet implements ListedColumns {
  readonly design: Matrix;
  /** All the columns that may be used, with the members first. */
  readonly columns: Integers;
  readonly capacity: number;
  size: number;

  constructor({ design, free, capacity }: PenalisedDesign, allowed: Iterable<number>) {
    this.design = design;
    this.columns = Integers.from([...new Set(allowed)]);
    this.capacity = Math.min(capacity, this.columns.length);
    this.size = Math.min(free, this.capacity);
  }

  /** `slopes` is by column. */
  steepest({ values: slopes }: Vector): number {
    const columns = this.columns.values;
    let steepest = 0;
    for (let at = this.size; at < columns.length; at++) steepest = Math.max(steepest, Math.abs(slopes[columns[at]]));
    return steepest;
  }

  /**
   * Takes in the steepest columns above `penalty`, and a few more to fill a block of four. Only some are taken at once,
   * as a column's neighbours are steep until it has been fitted. Returns false if there is no room.
   */
  admit({ values: slopes }: Vector, penalty: number): boolean {
    const outside = this.columns.values.subarray(this.size);
    const steepness = (column: number): number => Math.abs(slopes[column]);
    const [near, far]: number[][] = [[], []];
    let wanted = 0;
    for (const column of outside) {
      (steepness(column) > 0.5 * penalty ? near : far).push(column);
      wanted += +(steepness(column) > penalty);
    }
    outside.set(near.sort((a, b) => steepness(b) - steepness(a)));
    outside.set(far, near.length);
    const count = Math.min(4 * Math.ceil(Math.min(wanted, 8 + this.size / 2) / 4), this.capacity - this.size);
    this.size += count;
    return count > 0;
  }

  /** Values by member, as values by column. */
  scatter({ values }: Vector): Float64Array {
    const [out, columns] = [new Float64Array(this.design.columns), this.columns.values];
    for (let at = 0; at < this.size; at++) out[columns[at]] = values[at];
    return out;
  }
}

/** One fit's loss near its coefficients, over the members of a working set. */
export class LocalQuadratic implements Quadratic {
  readonly coefficients: Vector;
  /** Of the gain, at those coefficients. */
  readonly slopes: Vector;
  readonly hessian: Matrix;
  /** What multiplies each member's penalty. */
  readonly penalised: Vector;

  constructor(readonly set: WorkingSet) {
    const { capacity } = set;
    this.coefficients = new Vector(capacity);
    this.slopes = new Vector(capacity);
    this.hessian = new Matrix(capacity, capacity);
    this.penalised = new Vector(capacity);
    this.penalised.values.fill(1, set.size);
  }

  get size(): number {
    return this.set.size;
  }

  /** The coefficients with the same ones 0, and the others freed from the penalty. For a log loss, by one Newton step. */
  relaxed(tolerance: number): Vector {
    const coefficients = new Vector(this.coefficients.length).copyFrom(this.coefficients);
    return scoped(() => {
      const { size, hessian } = this;
      const [penalised, slopes] = [Vector.from(this.penalised.values), Vector.from(this.slopes.values)];
      for (let at = 0; at < size; at++) if (coefficients.values[at] !== 0) penalised.values[at] = 0;
      descendCoordinates({ size, coefficients, hessian, penalised }, slopes, penalties(NO_ENTRY), tolerance);
      return coefficients;
    });
  }
}
