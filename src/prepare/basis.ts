// Designs are orthonormalised once. Every later fit is then well conditioned, whatever the columns' units and offsets.
import { times, transposeTimes } from "../../bindings/algebra";
import { Matrix, Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { dot, largestMagnitude, multiply, rescale, subtract, sum } from "../../bindings/vector";
import { type DesignColumn, writeColumn } from "./design";
import type { Rows } from "./strata";

/** A column is collinear if this little of its spread is left (R's tolerance), or only rounding error of its size. */
const SPREAD_TOLERANCE = 1e-7;
const ROUNDING_TOLERANCE = 1e-13;

export interface Basis {
  /** Spans the kept columns, with weighted mean square 1 and no correlation. */
  matrix: Matrix;
  kept: DesignColumn[];
  /** The columns that depend on earlier ones. */
  leftOut: DesignColumn[];
  /** Entry j holds the coefficients, on the kept columns, of the basis's column j. */
  recipes: Float64Array[];
}

function norm(vector: Vector, shares: Vector, work: Vector): number {
  return Math.sqrt(dot(multiply(work, shares, vector), vector));
}

function subtractRecipes(recipe: Float64Array, earlier: readonly Float64Array[], amounts: Float64Array): void {
  for (let j = 0; j < earlier.length; j++) for (let at = 0; at <= j; at++) recipe[at] -= amounts[j] * earlier[j][at];
}

/** Gram-Schmidt with a second pass, in 4 n p² multiply-adds. `write` fills a vector with a column's values. */
export function orthonormalise(
  room: Matrix,
  columns: readonly DesignColumn[],
  weights: Vector,
  write: (out: Float64Array, index: number) => void,
): Basis {
  const basis: Basis = { matrix: room.part(0, 0), kept: [], leftOut: [], recipes: [] };
  scoped(() => {
    const shares = rescale(new Vector(room.rows), weights, 1 / sum(weights));
    const work = new Vector(room.rows);
    const centred = new Vector(room.rows);
    const overlaps = new Vector(columns.length);
    columns.forEach((column, index) => {
      const rank = basis.kept.length;
      const vector = room.column(rank);
      write(vector.values, index);
      const scale = 1 / (largestMagnitude(vector) || 1);
      rescale(vector, vector, scale);
      const size = norm(vector, shares, work);
      const spread = norm(rescale(centred, vector, 1, -dot(shares, vector)), shares, work);
      const recipe = new Float64Array(rank + 1);
      recipe[rank] = scale;
      for (let pass = 0; pass < 2 && rank > 0; pass++) {
        transposeTimes(overlaps, basis.matrix, multiply(work, shares, vector));
        subtract(vector, vector, times(work, basis.matrix, overlaps));
        subtractRecipes(recipe, basis.recipes, overlaps.values);
      }
      const left = norm(vector, shares, work);
      if (!(left > SPREAD_TOLERANCE * spread && left > ROUNDING_TOLERANCE * size)) {
        basis.leftOut.push(column);
        return;
      }
      rescale(vector, vector, 1 / left);
      basis.kept.push(column);
      basis.recipes.push(recipe.map((value) => value / left));
      basis.matrix = room.part(0, rank + 1);
    });
  });
  return basis;
}

/** `weights` are 0 outside the active rows. */
export function basisOf(
  columns: readonly DesignColumn[],
  where: Rows,
  weights: Vector,
  room = new Matrix(weights.length, columns.length),
): Basis {
  return orthonormalise(room, columns, weights, (out, index) => writeColumn(out, columns[index], where));
}

/** Turns coefficients on the basis into coefficients on the user's columns, written to `out` from `offset`. */
export function toUserScale(
  out: Float64Array,
  offset: number,
  recipes: readonly Float64Array[],
  working: Float64Array,
  from = 0,
): void {
  for (let column = 0; column < recipes.length; column++) {
    let total = 0;
    for (let j = column; j < recipes.length; j++) total += recipes[j][column] * working[from + j];
    out[offset + column] = total;
  }
}
