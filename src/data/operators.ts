// Row-wise arithmetic with R's treatment of missing values. Each operator has its own loop, so that it compiles tightly.
import { exp, log, pow } from "../../bindings/scalar";

const raise = (a: number, b: number): number => (b === 2 ? a * a : a === 1 ? 1 : pow(a, b));
const both = (a: number, b: number): number => (a === 0 || b === 0 ? 0 : a !== a || b !== b ? NaN : 1);
const either = (a: number, b: number): number => (a || b ? 1 : a !== a || b !== b ? NaN : 0);

/** An operand of length 1 stands for every row. `out` may be one of the operands. */
export function applyOperator(
  operator: string,
  a: Float64Array,
  b: Float64Array,
  out: Float64Array = new Float64Array(a.length === 1 ? b.length : a.length),
): Float64Array {
  const n = out.length;
  // Masks of the row's index.
  const p = a.length === 1 ? 0 : -1;
  const q = b.length === 1 ? 0 : -1;
  switch (operator) {
    case "+":
      for (let i = 0; i < n; i++) out[i] = a[i & p] + b[i & q];
      return out;
    case "-":
      for (let i = 0; i < n; i++) out[i] = a[i & p] - b[i & q];
      return out;
    case "*":
      for (let i = 0; i < n; i++) out[i] = a[i & p] * b[i & q];
      return out;
    case "/":
      for (let i = 0; i < n; i++) out[i] = a[i & p] / b[i & q];
      return out;
    case "^":
      for (let i = 0; i < n; i++) out[i] = raise(a[i & p], b[i & q]);
      return out;
    case "&":
    case "&&":
      for (let i = 0; i < n; i++) out[i] = both(a[i & p], b[i & q]);
      return out;
    case "|":
    case "||":
      for (let i = 0; i < n; i++) out[i] = either(a[i & p], b[i & q]);
      return out;
    case "min":
      for (let i = 0; i < n; i++) out[i] = Math.min(a[i & p], b[i & q]);
      return out;
    case "max":
      for (let i = 0; i < n; i++) out[i] = Math.max(a[i & p], b[i & q]);
      return out;
  }
  const [ifLess, ifGreater] = [
    +(operator[0] === "<" || operator === "!="),
    +(operator[0] === ">" || operator === "!="),
  ];
  const ifEqual = +(operator[1] === "=" && operator !== "!=");
  for (let i = 0; i < n; i++) {
    const less = +(a[i & p] < b[i & q]);
    const equal = +(a[i & p] === b[i & q]);
    const greater = +(a[i & p] > b[i & q]);
    out[i] = less + equal + greater === 0 ? NaN : less * ifLess + equal * ifEqual + greater * ifGreater;
  }
  return out;
}

export function chooseRows(test: Float64Array, yes: Float64Array, no: Float64Array): Float64Array {
  const out = new Float64Array(test.length);
  for (let i = 0; i < out.length; i++) out[i] = test[i] ? yes[i] : test[i] === 0 ? no[i] : NaN;
  return out;
}

export function applyFunction(apply: (x: number) => number, values: Float64Array, out: Float64Array): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = apply(values[i]);
  return out;
}

function roundHalfToEven(x: number): number {
  const rounded = Math.round(x);
  return rounded - x === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

export const ONE_ARGUMENT_FUNCTIONS = new Map<string, (x: number) => number>([
  ["log", log],
  ["exp", exp],
  ["sqrt", Math.sqrt],
  ["abs", Math.abs],
  ["floor", Math.floor],
  ["ceiling", Math.ceil],
  ["round", roundHalfToEven],
  ["plogis", (x) => 1 / (1 + exp(-x))],
]);
