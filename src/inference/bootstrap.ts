// Replicate r reweights the sample from its own random stream, keyed by (seed, r), so replicates can run anywhere in any order.
import { Matrix, Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { scoped } from "../../bindings/instance";
import { describeDraws } from "../../bindings/percentiles";
import { Purpose, RandomStream, resample } from "../../bindings/random";
import { multiply, sum } from "../../bindings/vector";
import type { Estimator } from "../estimators/estimator";
import type { Figures } from "../estimators/figures";
import type { Sample } from "../estimators/sample";
import { MOST_WIDE_UNITS } from "../prepare/lanes";
import type { Prepared } from "../prepare/types";
import type { Histogram } from "../result/types";

function tally({ values: counts }: Vector, { values: uniforms }: Vector): void {
  counts.fill(0);
  for (let at = 0; at < uniforms.length; at++) counts[Math.floor(uniforms[at] * counts.length)]++;
}

/** As `resample`, with this many draws. */
function drawingOnly(drawn: number): typeof resample {
  const [stream, uniforms] = [new RandomStream(0, Purpose.resample, 0), new Vector(drawn)];
  return (out, seed, replicate) => {
    stream.restart(seed, Purpose.resample, replicate).drawUniform(uniforms);
    tally(out, uniforms);
    return out;
  };
}

/** Returns the function that writes a replicate's number of copies of each subject. */
function resampler(
  { population, lanes }: Prepared,
  copies: Vector,
  drawn?: number,
): (seed: number, replicate: number) => void {
  const { counts, clusters } = population;
  const [subjects, total] = [counts.length / lanes, sum(counts) / lanes];
  if (!clusters && total > 8 * subjects + MOST_WIDE_UNITS) {
    const stream = new RandomStream(0, Purpose.resample, 0);
    return (seed, replicate) =>
      stream.restart(seed, Purpose.resample, replicate).splitCount(copies, drawn ?? total, counts);
  }
  const draw = drawn === undefined ? resample : drawingOnly(drawn);
  if (clusters) {
    const draws = clusters.vector();
    return (seed, replicate) => multiply(copies, counts, clusters.spread(copies, draw(draws, seed, replicate, lanes)));
  }
  if (total === subjects) return (seed, replicate) => draw(copies, seed, replicate, lanes);
  // Unit by unit, which draws exactly as repeated rows would.
  const subjectOf = new Int32Array(total);
  let next = 0;
  counts.firstLane(lanes).forEach((count, subject) => subjectOf.fill(subject, next, (next += count)));
  const [units, draws] = [new Grouping(subjectOf, subjects, lanes), new Vector(total * lanes)];
  return (seed, replicate) => units.sums(copies, draw(draws, seed, replicate, lanes));
}

/** Returns the function that moves the sample to a replicate. */
function replicating(prepared: Prepared, sample: Sample, drawn?: number): (seed: number, replicate: number) => void {
  const { counts, clusters, samplingWeights } = prepared.population;
  if (prepared.lanes > 1 && !clusters && !samplingWeights && sum(counts) === counts.length)
    return (seed, replicate) => sample.drawCells(seed, replicate);
  const draw = resampler(prepared, sample.copies, drawn);
  return (seed, replicate) => {
    draw(seed, replicate);
    sample.update();
  };
}

/** By figure, its value in each replicate. */
export type Draws = Float64Array[];

/** Gives an array of at least this size, to be overwritten. */
export type Room = (size: number) => Float64Array;

export function emptyDraws(figures: number, replicates: number, room: Room = (size) => new Float64Array(size)): Draws {
  const all = room(figures * replicates);
  const draws: Draws = [];
  for (let figure = 0; figure < figures; figure++)
    draws.push(all.subarray(figure * replicates, (figure + 1) * replicates));
  return draws;
}

/** Replicates are gathered in WebAssembly memory, about this many values at a time, and then copied out figure by figure. */
const GATHERED_VALUES = 2 ** 14;

/** Runs replicates `from` to `to` − 1, and gives each estimator's draws. */
export type Bootstrap = (seed: number, from: number, to: number, room?: Room) => Draws[];

/** Estimators that run as one. */
export interface Joint {
  figures: readonly Figures[];
  estimate(): void;
}

export const jointly = (estimators: readonly Estimator[]): Joint => ({
  figures: estimators.map(({ figures }) => figures),
  estimate: () => estimators.forEach((estimator) => estimator.estimate()),
});

/** The estimators must all read `sample`. A replicate draws as many units as there are, or `drawn`, which needs a single lane. */
export function bootstrapper(
  prepared: Prepared,
  sample: Sample,
  { figures, estimate }: Joint,
  drawn?: number,
): Bootstrap {
  const { lanes } = prepared;
  const draw = replicating(prepared, sample, drawn);
  const figureCount = figures.reduce((total, { labels }) => total + labels.length, 0);
  // An odd number of cache lines apart, so that the columns do not evict each other.
  const batch = 8 * (Math.floor(GATHERED_VALUES / 8 / figureCount) | 1);
  const gathered = figures.map(({ labels }) => new Matrix(batch, labels.length));

  function gather(seed: number, first: number, count: number): void {
    for (let row = 0; row < count; row += lanes) {
      draw(seed, first + row);
      estimate();
      for (let at = 0; at < figures.length; at++) gathered[at].setRows(row, lanes, figures[at].vector);
    }
  }

  return (seed, from, to, room) => {
    const draws = gathered.map(({ columns }) => emptyDraws(columns, to - from, room));
    for (let first = from; first < to; first += batch) {
      const count = Math.min(batch, to - first);
      gather(seed, first, count);
      for (let at = 0; at < draws.length; at++)
        for (let figure = 0; figure < draws[at].length; figure++)
          draws[at][figure].set(gathered[at].column(figure).part(0, count).values, first - from);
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
export function summariseDraws(draws: Float64Array, level: number, withHistogram: boolean): DrawSummary {
  const { counts, from, to, defined, stdError, lower, upper } = scoped(() =>
    describeDraws(Vector.from(draws), level, withHistogram ? BINS : 0),
  );
  return {
    defined,
    stdError,
    lower,
    upper,
    histogram: withHistogram && defined > 1 ? { from, to, counts } : undefined,
  };
}
