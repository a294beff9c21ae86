// Replicate r reweights the sample from its own random stream, keyed by (seed, r), so replicates can run anywhere in any order.
import { Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { scoped } from "../../bindings/instance";
import { keepFinite, quantile, standardDeviation } from "../../bindings/percentiles";
import { Purpose, RandomStream, resample } from "../../bindings/random";
import { multiply, sum } from "../../bindings/vector";
import type { Estimator } from "../estimators/figures";
import type { Sample } from "../estimators/sample";
import type { Population } from "../prepare/types";
import type { Histogram } from "../result/types";

/** Returns the function that writes a replicate's number of copies of each subject. */
function resampler({ counts, clusters }: Population, copies: Vector, seed: number): (replicate: number) => void {
  if (clusters) {
    const draws = new Vector(clusters.count);
    return (replicate) => multiply(copies, counts, clusters.spread(copies, resample(draws, seed, replicate)));
  }
  const total = sum(counts);
  if (total === counts.length) return (replicate) => resample(copies, seed, replicate);
  if (total > 8 * counts.length + 4096) {
    const stream = new RandomStream(seed, Purpose.resample, 0);
    return (replicate) => stream.restart(seed, Purpose.resample, replicate).splitCount(copies, total, counts);
  }
  // Unit by unit, which draws exactly as repeated rows would.
  const subjectOf = new Int32Array(total);
  let next = 0;
  counts.values.forEach((count, subject) => subjectOf.fill(subject, next, (next += count)));
  const [units, draws] = [new Grouping(subjectOf, counts.length), new Vector(total)];
  return (replicate) => units.sums(copies, resample(draws, seed, replicate));
}

/** Returns the function that runs replicates `from` to `to` − 1 and gives their figures, replicate by replicate. */
export function bootstrapper(
  population: Population,
  sample: Sample,
  estimator: Estimator,
  seed: number,
): (from: number, to: number) => Float64Array<ArrayBuffer> {
  const draw = resampler(population, sample.copies, seed);
  return (from, to) => {
    const { values } = estimator.figures;
    const draws = new Float64Array((to - from) * values.length);
    for (let replicate = from; replicate < to; replicate++) {
      draw(replicate);
      sample.update();
      estimator.estimate();
      draws.set(values, (replicate - from) * values.length);
    }
    return draws;
  };
}

export interface DrawSummary {
  /** Replicates in which the figure was defined. */
  defined: number;
  stdError: number;
  lower: number;
  upper: number;
  histogram?: Histogram;
}

const BINS = 30;

function histogramOf(values: Float64Array): Histogram {
  let [from, to] = [Infinity, -Infinity];
  for (let at = 0; at < values.length; at++) {
    if (values[at] < from) from = values[at];
    if (values[at] > to) to = values[at];
  }
  const counts = new Int32Array(BINS);
  const scale = to > from ? BINS / (to - from) : 0;
  for (let at = 0; at < values.length; at++) counts[Math.min(BINS - 1, Math.floor((values[at] - from) * scale))]++;
  return { from: from + 0, to: to + 0, counts: [...counts] };
}

/** One figure's standard deviation and percentile interval, over the replicates in which it is defined. */
export function summariseDraws(
  draws: Float64Array,
  figures: number,
  figure: number,
  level: number,
  withHistogram: boolean,
): DrawSummary {
  return scoped(() => {
    const column = new Vector(draws.length / figures);
    const { values } = column;
    for (let replicate = 0; replicate < values.length; replicate++)
      values[replicate] = draws[replicate * figures + figure];
    const finite = keepFinite(column);
    if (finite.length < 2) return { defined: finite.length, stdError: NaN, lower: NaN, upper: NaN };
    const stdError = standardDeviation(finite);
    const histogram = withHistogram ? histogramOf(finite.values) : undefined;
    return {
      defined: finite.length,
      stdError,
      lower: quantile(finite, (1 - level) / 2),
      upper: quantile(finite, (1 + level) / 2),
      histogram,
    };
  });
}
