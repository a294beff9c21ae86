// Making a learner's columns; assembly/learners/columns.ts defines each.
import { type Integers, Matrix, Vector } from "./buffers";
import { kernels, scoped } from "./instance";

export function pickRows(source: Matrix, rows: Integers): Matrix {
  const out = new Matrix(rows.length, source.columns);
  kernels.pickRows(out.pointer, source.pointer, source.columns, source.rows, rows.pointer, rows.length);
  return out;
}

export function differsFrom(values: Vector, value: number, weights: Vector): boolean {
  return kernels.differsFrom(values.pointer, value, weights.pointer, values.length) !== 0;
}

/** An input held within [low, high], less `centre`. */
export interface Clamp {
  low: number;
  high: number;
  centre: number;
}

export function timesClamped(out: Vector, base: Vector, values: Vector, { low, high, centre }: Clamp): Vector {
  kernels.timesClamped(out.pointer, base.pointer, values.pointer, low, high, centre, out.length);
  return out;
}

/** The column becomes (column − mean) scale. */
export function standardise(values: Vector, weights: Vector): { mean: number; scale: number } {
  return scoped(() => {
    const moments = new Vector(2);
    kernels.standardiseColumn(moments.pointer, values.pointer, weights.pointer, values.length);
    return { mean: moments.values[0], scale: moments.values[1] };
  });
}

/** All the columns of a matrix as one vector, padding included. */
export function entriesOf(matrix: Matrix): Vector {
  return new Vector(kernels.paddedLength(matrix.rows) * matrix.columns, matrix.pointer);
}

export const asColumn = ({ length, pointer }: Vector): Matrix => new Matrix(length, 1, pointer);

/** A column of 0s and 1s for each arm. */
export function indicators(arms: Vector, count: number): Matrix {
  const out = new Matrix(arms.length, count);
  for (let arm = 0; arm < count; arm++) {
    const [column, received] = [out.column(arm).values, arms.values];
    for (let row = 0; row < column.length; row++) column[row] = +(received[row] === arm);
  }
  return out;
}

export function weightedRows({ values }: Vector): Int32Array {
  const rows = new Int32Array(values.length);
  let count = 0;
  for (let row = 0; row < values.length; row++) if (values[row] > 0) rows[count++] = row;
  return rows.subarray(0, count);
}
