// The bootstrap loop, with standard deviations and 95% intervals found by selection among the tails, as the kernel does it.
import { drawn, resample } from "./resample.js";

function select(values, n, rank) {
  for (let from = 0, to = n - 1; from < to;) {
    const pivot = values[rank];
    let low = from,
      high = to;
    while (low <= high) {
      while (values[low] < pivot) low++;
      while (values[high] > pivot) high--;
      if (low > high) break;
      const held = values[low];
      values[low++] = values[high];
      values[high--] = held;
    }
    if (high < rank) from = low;
    if (rank < low) to = high;
  }
  return values[rank];
}

function lowerQuantile(values, tail, sign, bound) {
  const position = 0.025 * (values.length - 1),
    rank = Math.floor(position);
  let count = 0;
  for (let at = 0; at < values.length; at++) if (sign * values[at] < bound) tail[count++] = sign * values[at];
  if (count < rank + 2) for (count = 0; count < values.length; count++) tail[count] = sign * values[count];
  const lower = select(tail, count, rank);
  let upper = Infinity;
  for (let at = rank + 1; at < count; at++) if (tail[at] < upper) upper = tail[at];
  return lower + (position - rank) * (upper - lower);
}

/** `draws` holds each figure's replicates together. */
function summarise(point, draws, replicates) {
  const tail = new Float64Array(replicates);
  return Array.from(point, (estimate, figure) => {
    const values = draws.subarray(figure * replicates, (figure + 1) * replicates);
    let total = 0,
      squares = 0;
    for (let at = 0; at < replicates; at++) {
      total += values[at] - estimate;
      squares += (values[at] - estimate) * (values[at] - estimate);
    }
    const stdError = Math.sqrt((squares - (total * total) / replicates) / (replicates - 1));
    const mean = estimate + total / replicates;
    return {
      estimate,
      stdError,
      lower: lowerQuantile(values, tail, 1, mean - 1.6 * stdError),
      upper: -lowerQuantile(values, tail, -1, -mean - 1.6 * stdError),
    };
  });
}

/** `estimate` reads the counts in `drawn` and returns its figures. */
export function bootstrap(n, replicates, estimate) {
  drawn.fill(1);
  const point = estimate().slice();
  const draws = new Float64Array(point.length * replicates);
  for (let replicate = 0; replicate < replicates; replicate++) {
    resample(n, 1, replicate);
    const values = estimate();
    for (let figure = 0; figure < values.length; figure++) draws[figure * replicates + replicate] = values[figure];
  }
  return summarise(point, draws, replicates);
}
