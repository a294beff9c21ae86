// A covariance is kept as its triangular root R, with RᵀR = Σ. Then xᵀΣx = |Rx|², which a column's offset costs half the digits.
import { floats, floatsAt, integers } from "../../bindings/host-arrays";

/** More add nothing to a standard error's two digits. */
const MOST_REPLICATES = 10_000;

function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let at = 0; at < a.length; at++) total += a[at] * b[at];
  return total;
}

function subtractScaled(out: Float64Array, other: Float64Array, scale: number): void {
  for (let at = 0; at < out.length; at++) out[at] -= scale * other[at];
}

function wholeReplicates(draws: readonly Float64Array[], replicates: number): Int32Array {
  const whole = integers(replicates);
  let count = 0;
  for (let at = 0; at < replicates; at++) {
    let figure = 0;
    while (figure < draws.length && Number.isFinite(draws[figure][at])) figure++;
    if (figure === draws.length) whole[count++] = at;
  }
  return whole.subarray(0, count);
}

/** From each figure's replicates, by Gram-Schmidt. Row i starts at the diagonal. Undefined if most replicates lack some figure. */
export function covarianceRoot(draws: readonly Float64Array[]): number[][] | undefined {
  const replicates = Math.min(draws[0].length, MOST_REPLICATES);
  const whole = wholeReplicates(draws, replicates);
  if (whole.length < Math.max(2, replicates / 2)) return undefined;
  const ones = floats(whole.length).fill(1);
  const columns = draws.map((own) => {
    const column = floatsAt(own, whole);
    subtractScaled(column, ones, dot(column, ones) / column.length);
    return column;
  });
  return columns.map((column, at) => {
    const squares = dot(column, column);
    const length = Math.sqrt(squares / (column.length - 1));
    const later = columns.slice(at + 1).map((other) => {
      const share = squares > 0 ? dot(column, other) / squares : 0;
      subtractScaled(other, column, share);
      return share * length + 0;
    });
    return [length, ...later];
  });
}

/** The standard error of Σ amount × figure. */
export function errorOfSum(root: readonly (readonly number[])[], amounts: ArrayLike<number>): number {
  let squares = 0;
  for (let row = 0; row < root.length; row++) {
    let total = 0;
    for (let at = 0; at < root[row].length; at++) total += root[row][at] * amounts[row + at];
    squares += total * total;
  }
  return Math.sqrt(squares);
}
