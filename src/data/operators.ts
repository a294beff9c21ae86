// Row-wise arithmetic with R's treatment of missing values. Each operator has its own loop, so that it compiles tightly.
import { exp, log, pow } from "../../bindings/scalar";

export function applyOperator(operator: string, a: Float64Array, b: Float64Array): Float64Array {
  const out = new Float64Array(a.length);
  const n = out.length;
  switch (operator) {
    case "+":
      for (let i = 0; i < n; i++) out[i] = a[i] + b[i];
      return out;
    case "-":
      for (let i = 0; i < n; i++) out[i] = a[i] - b[i];
      return out;
    case "*":
      for (let i = 0; i < n; i++) out[i] = a[i] * b[i];
      return out;
    case "/":
      for (let i = 0; i < n; i++) out[i] = a[i] / b[i];
      return out;
    case "^":
      for (let i = 0; i < n; i++) out[i] = b[i] === 2 ? a[i] * a[i] : a[i] === 1 ? 1 : pow(a[i], b[i]);
      return out;
    case "&":
    case "&&":
      for (let i = 0; i < n; i++) out[i] = a[i] === 0 || b[i] === 0 ? 0 : a[i] !== a[i] || b[i] !== b[i] ? NaN : 1;
      return out;
    case "|":
    case "||":
      for (let i = 0; i < n; i++) out[i] = a[i] || b[i] ? 1 : a[i] !== a[i] || b[i] !== b[i] ? NaN : 0;
      return out;
  }
  const [ifLess, ifGreater] = [
    +(operator[0] === "<" || operator === "!="),
    +(operator[0] === ">" || operator === "!="),
  ];
  const ifEqual = +(operator[1] === "=" && operator !== "!=");
  for (let i = 0; i < n; i++) {
    const less = +(a[i] < b[i]);
    const equal = +(a[i] === b[i]);
    const greater = +(a[i] > b[i]);
    out[i] = less + equal + greater === 0 ? NaN : less * ifLess + equal * ifEqual + greater * ifGreater;
  }
  return out;
}

export function chooseRows(test: Float64Array, yes: Float64Array, no: Float64Array): Float64Array {
  const out = new Float64Array(test.length);
  for (let i = 0; i < out.length; i++) out[i] = test[i] ? yes[i] : test[i] === 0 ? no[i] : NaN;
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
