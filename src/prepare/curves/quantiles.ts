import type { Observed } from "./shape";

function swap(values: Float64Array, first: number, second: number): void {
  const held = values[first];
  values[first] = values[second];
  values[second] = held;
}

/** Moves the values below `pivot`, or with `orEqual` those not above it, to the front of a range, and returns where they end. */
function partition({ values, copies }: Observed, from: number, to: number, pivot: number, orEqual: boolean): number {
  let end = from;
  for (let at = from; at < to; at++) {
    const value = values[at];
    swap(values, at, end);
    if (copies) swap(copies, at, end);
    end += orEqual ? +(value <= pivot) : +(value < pivot);
  }
  return end;
}

function countIn({ copies }: Observed, from: number, to: number): number {
  if (!copies) return to - from;
  let count = 0;
  for (let at = from; at < to; at++) count += copies[at];
  return count;
}

/** The value at each rank, from 0, by quickselect in O(n log ranks). */
function select(observed: Observed, wanted: readonly number[]): Map<number, number> {
  const found = new Map<number, number>();
  const waiting = [{ from: 0, to: observed.values.length, before: 0, ranks: wanted }];
  // Pivots follow the golden ratio, so that no order in the data makes them all poor.
  for (let place = 0.5; waiting.length > 0; place = (place + 0.6180339887498949) % 1) {
    const { from, to, before, ranks } = waiting.pop()!;
    const pivot = observed.values[from + Math.floor(place * (to - from))];
    const below = partition(observed, from, to, pivot, false);
    const first = before + countIn(observed, from, below);
    const lower = ranks.filter((rank) => rank < first);
    if (lower.length > 0) waiting.push({ from, to: below, before, ranks: lower });
    if (lower.length === ranks.length) continue;
    const above = partition(observed, below, to, pivot, true);
    const next = above === to ? Infinity : first + countIn(observed, below, above);
    for (const rank of ranks) if (rank >= first && rank < next) found.set(rank, pivot);
    const higher = ranks.filter((rank) => rank >= next);
    if (higher.length > 0) waiting.push({ from: above, to, before: next, ranks: higher });
  }
  return found;
}

/** R's default quantiles (type 7), which cut the subjects into `parts` equal parts. Reorders `observed`. */
export function cutPoints(observed: Observed, parts: number): number[] {
  if (parts === 1) return [];
  const last = countIn(observed, 0, observed.values.length) - 1;
  const places = Array.from({ length: parts - 1 }, (_, at) => (last * (at + 1)) / parts);
  const valueAt = select(
    observed,
    places.flatMap((place) => [Math.floor(place), Math.ceil(place)]),
  );
  return places.map((place) => {
    const [low, high] = [valueAt.get(Math.floor(place))!, valueAt.get(Math.ceil(place))!];
    return low + (place % 1) * (high - low);
  });
}
