// Numbers for people.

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
