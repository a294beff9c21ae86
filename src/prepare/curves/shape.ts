/** One column of a curve, as a function of what is inside it. */
export interface Shape {
  at(x: number): number;
  /** The same arithmetic as an expression of the operand `x`. It can stand in a product. */
  print(x: string): string;
}

/** Values, and how many subjects have each. Without `copies`, one does. */
export interface Observed {
  values: Float64Array;
  copies?: Float64Array;
}

export const printDistance = (x: string, from: number): string =>
  from === 0 ? x : `(${x} ${from < 0 ? "+" : "-"} ${Math.abs(from)})`;
