import fc from "fast-check";
import { Matrix } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { RandomStream } from "../../bindings/random";

export function matrixOf(columns) {
  const matrix = new Matrix(columns[0].length, columns.length);
  columns.forEach((values, at) => matrix.column(at).values.set(values));
  return matrix;
}

/** Runs a check in a scope, with a number of rows, a random stream, and a function that makes a column. */
export function forRandomRows(rows, check, numRuns = 100) {
  fc.assert(
    fc.property(fc.integer(rows), fc.nat(), (n, seed) =>
      scoped(() => {
        const stream = new RandomStream(seed, 0, 0);
        check({ n, stream, draw: (valueOf) => Array.from({ length: n }, (_, row) => valueOf(row)) });
      }),
    ),
    { numRuns },
  );
}

export const plainExpit = (x) => 1 / (1 + Math.exp(-x));
