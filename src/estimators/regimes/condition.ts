// When a two-arm rule treats, written once for machines and once for people.
import type { RegimeEntry } from "../../plan/types";
import { type DesignColumn, INTERCEPT } from "../../prepare/design";

export interface Condition {
  /** Exact, and accepted by `regimes`. */
  entry: RegimeEntry;
  /** Rounded; empty if the rule is the same for everyone. */
  text: string;
}

export const always = (treats: boolean): Condition => ({ entry: treats, text: "" });

export const rounded = (value: number, digits = 3): string =>
  String(Number(value.toPrecision(Math.min(17, Math.max(digits, Math.abs(value).toFixed(0).length)))));

export function linearText(
  coefficients: readonly number[],
  names: readonly string[],
  print: (value: number) => string,
  times: string,
): string {
  const terms = coefficients.map(
    (value, at) => `${value < 0 ? "-" : "+"} ${print(Math.abs(value))}${names[at] === "1" ? "" : times + names[at]}`,
  );
  return terms.join(" ").replace(/^\+ /, "").replace(/^- /, "-");
}

/** Treat where sign × Σ coefficient × column > 0. */
export function linearCondition(
  columns: readonly DesignColumn[],
  coefficients: readonly number[],
  sign: number,
  isZeroOrOne?: (column: DesignColumn) => boolean,
): Condition {
  const names = columns.map(({ name }) => name);
  if (names.length === 1 && names[0] === INTERCEPT) return always(sign * coefficients[0] > 0);
  const expressions = columns.map(({ expression }) => expression);
  const comparison = sign > 0 ? ">" : "<";
  const entry = `${linearText(coefficients, expressions, String, " * ")} ${comparison} 0`;
  const words = columns.map(({ brief, expression }) => brief ?? expression);
  const inFull = { entry, text: `${linearText(coefficients, words, rounded, " ")} ${comparison} 0` };
  if (columns.some(({ brief }) => brief)) return inFull;
  if (columns.every(({ categories, name }) => categories !== "" && name.includes("="))) {
    const treated = names.filter((_, at) => sign * coefficients[at] > 0);
    return { entry, text: treated.length === names.length ? "" : treated.map((name) => `(${name})`).join(" or ") };
  }
  if (names.length === 2 && names[0] === INTERCEPT && coefficients[1] !== 0) {
    const [isAbove, threshold] = [sign * coefficients[1] > 0, -coefficients[0] / coefficients[1]];
    if (!expressions[1].startsWith("(") && threshold > 0 && threshold < 1 && isZeroOrOne?.(columns[1]))
      return { entry, text: `${expressions[1]} == ${Number(isAbove)}` };
    if (!expressions[1].startsWith("("))
      return { entry, text: `${expressions[1]} ${isAbove ? ">" : "<"} ${rounded(threshold)}` };
    if (/^\([^()]*\)$/.test(expressions[1]) && threshold > 0 && threshold < 1)
      return { entry, text: isAbove ? expressions[1].slice(1, -1) : `not ${expressions[1]}` };
  }
  return inFull;
}
