// How alike the arms are: the propensity's range in each, and the balance of the history before and after weighting.
import { floats, toNumbers } from "../../bindings/host-arrays";
import type { Values } from "../data/table";
import { unlessRefused } from "../errors";
import { orNull } from "../result/numbers";
import type { Balance, Histogram, PropensityDiagnostics } from "../result/types";
import type { StageView, SubjectView } from "./subject-view";

export const EXTREME = 0.01;
const BINS = 20;
/** Long histories show their latest columns, and factors are shown only if they have few levels. */
const MOST_BALANCED_COLUMNS = 40;
const MOST_BALANCED_LEVELS = 20;

function describeArm(
  counts: Float64Array,
  subjects: Int32Array,
  estimated: Float64Array,
): { low: number; high: number; histogram: Histogram } {
  const bins = floats(BINS);
  let low = 1;
  let high = 0;
  for (let position = 0; position < subjects.length; position++) {
    const value = estimated[subjects[position]];
    if (value < low) low = value;
    if (value > high) high = value;
    if (value >= 0) bins[Math.min(BINS - 1, Math.floor(value * BINS))] += counts[subjects[position]];
  }
  return { low, high, histogram: { from: 0, to: 1, counts: toNumbers(bins) } };
}

function countOutside(
  counts: Float64Array,
  subjects: Int32Array,
  values: Float64Array,
  from: number,
  to: number,
): number {
  let total = 0;
  for (let position = 0; position < subjects.length; position++) {
    const at = subjects[position];
    if (values[at] < from || values[at] > to) total += counts[at];
  }
  return total;
}

/** Each arm's histogram is of its own probability among those who got it. The extremes are over every choice between feasible arms. */
function describeChoices(
  { counts }: SubjectView,
  { where, byArm, chances, feasible }: StageView,
): PropensityDiagnostics {
  const all = [chances![0].map((_, at) => chances!.reduce((rest, own) => rest - own[at], 1)), ...chances!];
  let [min, max, extreme] = [1, 0, 0];
  for (const at of where.active) {
    let [choices, low, high] = [0, 1, 0];
    for (let arm = 0; arm < all.length; arm++) {
      if (feasible && !feasible[arm][at]) continue;
      [choices, low, high] = [choices + 1, Math.min(low, Math.max(0, all[arm][at])), Math.max(high, all[arm][at])];
    }
    if (choices < 2) continue;
    [min, max] = [Math.min(min, low), Math.max(max, high)];
    if (low < EXTREME) extreme += counts[at];
  }
  const histograms = byArm.map((own, arm) => describeArm(counts, own, all[all.length > 2 ? arm : 1]).histogram);
  return { min, max, extreme, overlap: null, outsideOverlap: 0, histograms };
}

export function describePropensity(subjects: SubjectView, view: StageView): PropensityDiagnostics | null {
  const { where, byArm, chances, feasible } = view;
  if (!chances || where.active.length === 0) return null;
  if (chances.length > 1 || feasible) return describeChoices(subjects, view);
  const [{ counts }, [estimated]] = [subjects, chances];
  const control = describeArm(counts, byArm[0], estimated);
  const treated = describeArm(counts, byArm[1], estimated);
  const from = Math.max(control.low, treated.low);
  const to = Math.min(control.high, treated.high);
  return {
    min: Math.min(control.low, treated.low),
    max: Math.max(control.high, treated.high),
    extreme: countOutside(counts, where.active, estimated, EXTREME, 1 - EXTREME),
    overlap: from <= to ? { from, to } : null,
    outsideOverlap: countOutside(counts, where.active, estimated, from, to),
    histograms: [control.histogram, treated.histogram],
  };
}

/** Of x − origin over the subjects who have a value; `weighted` is the mean with inverse propensity weights. */
function momentsOf(
  values: Float64Array,
  origin: number,
  { rows, weights }: SubjectView,
  subjects: Int32Array,
  received: Float64Array | undefined,
): { mean: number; variance: number; weighted: number } {
  let total = 0;
  let sum = 0;
  let squares = 0;
  let inverseTotal = 0;
  let inverseSum = 0;
  for (let position = 0; position < subjects.length; position++) {
    const at = subjects[position];
    const value = values[rows[at]] - origin;
    if (Number.isNaN(value)) continue;
    const inverse = received ? weights[at] / received[at] : NaN;
    total += weights[at];
    sum += weights[at] * value;
    squares += weights[at] * value * value;
    inverseTotal += inverse;
    inverseSum += inverse * value;
  }
  const mean = sum / total;
  return { mean, variance: squares / total - mean * mean, weighted: inverseSum / inverseTotal };
}

/** Both differences are in the unweighted pooled standard deviation. */
function balanceOf(
  term: string,
  values: Float64Array,
  subjects: SubjectView,
  { where, byArm, received, stage }: StageView,
): Balance[] {
  // Measured from the first value, so that an offset costs no digits.
  const first = where.active.find((at) => !Number.isNaN(values[subjects.rows[at]]));
  const origin = values[subjects.rows[first ?? 0]];
  const control = momentsOf(values, origin, subjects, byArm[0], received);
  return byArm.slice(1).map((own, at) => {
    const treated = momentsOf(values, origin, subjects, own, received);
    const spread = Math.sqrt((control.variance + treated.variance) / 2);
    return {
      term,
      ...(byArm.length > 2 && { arm: stage.spec.levels[at + 1] }),
      before: orNull((treated.mean - control.mean) / spread),
      after: orNull((treated.weighted - control.weighted) / spread),
    };
  });
}

function columnsOf(name: string, values: Values): [string, Float64Array][] {
  if (values.type !== "text") return [[name, values.values]];
  if (values.strayRow !== undefined || values.levels.length > MOST_BALANCED_LEVELS) return [];
  const indicators = values.levels.map((level, wanted): [string, Float64Array] => [
    `${name}=${level}`,
    Float64Array.from(values.codes, (code) => (code < 0 ? NaN : +(code === wanted))),
  ]);
  return indicators.sort(([a], [b]) => (a < b ? -1 : 1));
}

export function describeBalance(subjects: SubjectView, view: StageView): Balance[] {
  const { inputs, stages } = subjects.prepared.spec;
  return [...view.stage.spec.history.keys()].slice(-MOST_BALANCED_COLUMNS).flatMap((variable) => {
    const treatment = stages.find(({ input, levels }) => input.variables[0] === variable && levels.length === 2);
    // A listed covariate that no model uses may be unreadable without harm.
    const values = unlessRefused(() => treatment?.position.values() ?? inputs.scope.valuesOf(variable, []));
    if (!values) return [];
    return columnsOf(variable.name, values).flatMap(([term, column]) => balanceOf(term, column, subjects, view));
  });
}
