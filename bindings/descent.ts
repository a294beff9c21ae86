// The lasso's kernels; assembly/learners/listed-products.ts and descent.ts define each.
import type { Integers, Matrix, Vector } from "./buffers";
import { kernels } from "./instance";
import type { Span } from "./losses";

/** The first `size` of `columns`, which number the columns of `design`. */
export interface ListedColumns {
  design: Matrix;
  columns: Integers;
  size: number;
}

/** The products of a vector with the listed columns `from` to `to`. */
export function listedDots(
  out: Vector,
  { design, columns }: ListedColumns,
  { from, to }: Span,
  vector: Vector,
): Vector {
  kernels.listedDots(out.pointer, design.pointer, design.rows, columns.pointer + 4 * from, to - from, vector.pointer);
  return out;
}

export function listedTimes(out: Vector, listed: ListedColumns, coefficients: Vector, { from, to }: Span): Vector {
  const { design, columns, size } = listed;
  kernels.listedTimes(out.pointer, design.pointer, design.rows, columns.pointer, size, coefficients.pointer, from, to);
  return out;
}

/**
 * Entry 4 i + l of `out` is the weighted product of the listed columns `among.from` + i and `first` + l.
 * It needs 4 entries more than those.
 */
export function listedProducts(
  out: Vector,
  { design, columns }: ListedColumns,
  among: Span,
  first: number,
  weights: Vector,
  rows: Span,
): Vector {
  const [list, count] = [columns.pointer + 4 * among.from, among.to - among.from];
  kernels.listedProducts(
    out.pointer,
    design.pointer,
    design.rows,
    list,
    count,
    first - among.from,
    weights.pointer,
    rows.from,
    rows.to,
  );
  return out;
}

export interface Quadratic {
  size: number;
  coefficients: Vector;
  hessian: Matrix;
  penalised: Vector;
}

export interface Penalties {
  lasso: number;
  ridge: number;
  leastRidge: number;
}

export function descendCoordinates(
  quadratic: Quadratic,
  slopes: Vector,
  penalties: Penalties,
  tolerance: number,
): void {
  const { size, coefficients, hessian, penalised } = quadratic;
  kernels.descendCoordinates(
    coefficients.pointer,
    slopes.pointer,
    hessian.pointer,
    hessian.rows,
    size,
    penalised.pointer,
    penalties.lasso,
    penalties.ridge,
    penalties.leastRidge,
    tolerance,
  );
}
