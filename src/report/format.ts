// Numbers for people.
import type { Estimate } from "../result/types";

export const NOT_AVAILABLE = "–";

const MOST_DECIMALS = 5;

/** One format for a column: enough decimals to show the smallest of `scales` to `digits` digits. */
export function formatFor(scales: readonly (number | null)[], digits = 2): (value: number | null) => string {
  const sizes = scales.flatMap((scale) => (scale ? Math.abs(scale) : []));
  const noise = 1e-12 * Math.max(0, ...sizes);
  const smallest = Math.min(...sizes.filter((size) => size > noise));
  const needed = Number.isFinite(smallest) ? Math.max(0, digits - 1 - Math.floor(Math.log10(smallest))) : digits;
  return (value) => {
    if (value === null) return NOT_AVAILABLE;
    const size = Math.abs(value);
    if (size >= 1e9 || (needed > MOST_DECIMALS && size > noise && size < 1e-3)) return value.toExponential(digits);
    return value.toFixed(Math.min(needed, MOST_DECIMALS)).replace(/^-(?=[0.]*$)/, "");
  };
}

export function formatP(pValue: number | null): string {
  return pValue === null ? NOT_AVAILABLE : pValue < 0.0001 ? "<0.0001" : pValue.toFixed(pValue < 0.01 ? 4 : 3);
}

export const fixed = (value: number | null | undefined, decimals: number): string =>
  typeof value === "number" ? value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "") : NOT_AVAILABLE;

export const formatLevel = (level: number): string => `${Number((100 * level).toFixed(4))}%`;

export function formatEstimates(rows: readonly Estimate[]): (value: number | null) => string {
  const hasErrors = rows.some(({ stdError }) => stdError);
  return formatFor(
    rows.map(({ estimate, stdError }) => (hasErrors ? stdError : estimate)),
    hasErrors && rows.some(({ stdError }) => stdError && stdError < 1) ? 2 : 3,
  );
}

export const formatShare = (share: number): string =>
  `${share > 0 && share < 0.005 ? "<1" : share < 1 && share >= 0.995 ? ">99" : Math.round(100 * share)}%`;

/** A row on another scale. Its standard error follows by the delta method, with the `slope` at the estimate. */
function rescaled<Row extends Estimate>(row: Row, change: (value: number) => number, slope: number): Row {
  const [estimate, lower, upper] = [row.estimate, row.lower, row.upper].map((value) =>
    value === null ? null : change(value),
  );
  return { ...row, estimate, lower, upper, stdError: row.stdError && slope * row.stdError };
}

export const percentages = (row: Estimate): Estimate => rescaled(row, (value) => 100 * value, 100);

export const exponentiated = <Row extends Estimate>(row: Row): Row =>
  rescaled(row, Math.exp, Math.exp(row.estimate ?? 0));
