// Designs are orthonormalised once. Every later fit is then well conditioned, whatever the columns' units and offsets.
import { times, transposeTimes } from "../../bindings/algebra";
import { Matrix, Vector } from "../../bindings/buffers";
import { floatsAt } from "../../bindings/host-arrays";
import { scoped } from "../../bindings/instance";
import { dot, largestMagnitude, multiply, rescale, subtract, sum } from "../../bindings/vector";
import { type DesignColumn, writeColumn } from "./design";
import type { Rows } from "./strata";

/** A column is collinear if this little of its spread is left (R's tolerance), or only rounding error of its size. */
const TOLERANCES = { spread: 1e-7, size: 1e-13 };
/** A sample vouches only for columns that are far from that. */
const SAMPLED_TOLERANCES = { spread: 1e-2, size: 1e-4 };
const SAMPLED_ROWS = 2048;
const SAMPLED_ROWS_PER_COLUMN = 40;
/** From here on, preparation takes the ways that suit large tables. */
export const MANY_ROWS = 10_000;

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
  tolerances = TOLERANCES,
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
      if (!(left > tolerances.spread * spread && left > tolerances.size * size)) {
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

/** Strides through the active rows of written columns, and orthonormalises those alone. Gives nothing if a column is in doubt there. */
function recipesFromSample(
  room: Matrix,
  columns: readonly DesignColumn[],
  { active }: Rows,
): Float64Array[] | undefined {
  const count = Math.max(SAMPLED_ROWS, SAMPLED_ROWS_PER_COLUMN * columns.length);
  if (2 * count > active.length) return undefined;
  const chosen = Int32Array.from(
    { length: count },
    (_, at) => active[Math.floor(((at + 0.5) * active.length) / count)],
  );
  return scoped(() => {
    const write = (out: Float64Array, index: number): void => out.set(floatsAt(room.column(index).values, chosen));
    const { leftOut, recipes } = orthonormalise(
      new Matrix(count, columns.length),
      columns,
      Vector.filled(count, 1),
      write,
      SAMPLED_TOLERANCES,
    );
    return leftOut.length === 0 ? recipes : undefined;
  });
}

/** Writes the columns to `room`, and finds recipes for them on a sample of the rows, if that vouches for them all. */
export function writeAndSample(
  room: Matrix,
  columns: readonly DesignColumn[],
  where: Rows,
): Float64Array[] | undefined {
  columns.forEach((column, index) => writeColumn(room.column(index).values, column, where));
  return recipesFromSample(room, columns, where);
}

/** Makes a basis of written columns, in place. */
export function applyRecipes(room: Matrix, columns: readonly DesignColumn[], recipes: Float64Array[]): Basis {
  scoped(() => {
    const coefficients = new Vector(columns.length);
    for (let index = columns.length - 1; index >= 0; index--) {
      if (recipes[index].every((amount, at) => amount === +(at === index))) continue;
      coefficients.values.set(recipes[index]);
      times(room.column(index), room.part(0, index + 1), coefficients);
    }
  });
  return { matrix: room.part(0, columns.length), kept: [...columns], leftOut: [], recipes };
}

/** The basis of the first columns alone. */
export function leadingBasis({ matrix, kept, recipes }: Basis, count: number): Basis {
  return { matrix: matrix.part(0, count), kept: kept.slice(0, count), leftOut: [], recipes: recipes.slice(0, count) };
}

/**
 * As `basisOf`, for a fit that needs its basis only to be well conditioned. With many rows the recipes come from a sample, so
 * the basis costs n p² / 2 multiply-adds and is nearly orthonormal. `weigh` gives the weights, should they be needed.
 */
export function conditionedBasis(
  columns: readonly DesignColumn[],
  where: Rows,
  weigh: () => Vector,
  room = new Matrix(where.rows.length, columns.length),
): Basis {
  if (where.active.length < MANY_ROWS) return scoped(() => basisOf(columns, where, weigh(), room));
  const recipes = writeAndSample(room, columns, where);
  if (recipes) return applyRecipes(room, columns, recipes);
  // Kept columns move down at most, so each is read before anything is written over it.
  return scoped(() => orthonormalise(room, columns, weigh(), (out, index) => out.set(room.column(index).values)));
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
