// Replicate r reweights the sample from its own random stream, keyed by (seed, r), so replicates can run anywhere in any order.
import { Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { scoped } from "../../bindings/instance";
import { describeDraws } from "../../bindings/percentiles";
import { Purpose, RandomStream, resample } from "../../bindings/random";
import { multiply, sum } from "../../bindings/vector";
import type { Estimator } from "../estimators/figures";
import type { Sample } from "../estimators/sample";
import { MOST_WIDE_UNITS, perCell } from "../prepare/lanes";
import type { Prepared } from "../prepare/types";
import type { Histogram } from "../result/types";

/** Returns the function that writes a replicate's number of copies of each subject. */
function resampler({ population, lanes }: Prepared, copies: Vector, seed: number): (replicate: number) => void {
  const { counts, clusters } = population;
  if (clusters) {
    const draws = clusters.vector();
    return (replicate) => multiply(copies, counts, clusters.spread(copies, resample(draws, seed, replicate, lanes)));
  }
  const [subjects, total] = [counts.length / lanes, sum(counts) / lanes];
  if (total === subjects) return (replicate) => resample(copies, seed, replicate, lanes);
  if (total > 8 * subjects + MOST_WIDE_UNITS) {
    const stream = new RandomStream(seed, Purpose.resample, 0);
    return (replicate) => stream.restart(seed, Purpose.resample, replicate).splitCount(copies, total, counts);
  }
  // Unit by unit, which draws exactly as repeated rows would.
  const subjectOf = new Int32Array(total);
  let next = 0;
  perCell(counts, lanes).forEach((count, subject) => subjectOf.fill(subject, next, (next += count)));
  const [units, draws] = [new Grouping(subjectOf, subjects, lanes), new Vector(total * lanes)];
  return (replicate) => units.sums(copies, resample(draws, seed, replicate, lanes));
}

/** Runs replicates `from` to `to` − 1 and gives their figures, replicate by replicate. */
export type Bootstrap = (from: number, to: number) => Float64Array<ArrayBuffer>;

export function bootstrapper(prepared: Prepared, sample: Sample, estimator: Estimator): Bootstrap {
  const { lanes, plan } = prepared;
  const draw = resampler(prepared, sample.copies, plan.seed);
  const { values, labels } = estimator.figures;
  const figures = labels.length;
  return (from, to) => {
    const draws = new Float64Array((to - from) * figures);
    for (let replicate = from, at = 0; replicate < to; replicate += lanes) {
      draw(replicate);
      sample.update();
      estimator.estimate();
      for (let lane = 0; lane < lanes && replicate + lane < to; lane++)
        for (let source = lane; source < values.length; source += lanes) draws[at++] = values[source];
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
    let defined = 0;
    for (let at = figure; at < draws.length; at += figures)
      if (Number.isFinite(draws[at])) values[defined++] = draws[at];
    if (defined < 2) return { defined, stdError: NaN, lower: NaN, upper: NaN };
    const { counts, from, to, ...summary } = describeDraws(column.part(0, defined), level, withHistogram ? BINS : 0);
    return { defined, ...summary, ...(withHistogram && { histogram: { from, to, counts } }) };
  });
}
