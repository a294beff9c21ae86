/** A number as JSON keeps it: null for NaN and infinity, and no negative zero. */
export function orNull(value: number | null | undefined): number | null {
  return Number.isFinite(value) ? value! + 0 : null;
}
