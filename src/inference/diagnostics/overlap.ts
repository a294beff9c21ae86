// How alike the arms are: the propensity's range in each, and the balance of the history before and after weighting.
import { pick, type Values } from "../../data/table";
import { BlipwiseError } from "../../errors";
import { orNull } from "../../result/numbers";
import type { Balance, PropensityDiagnostics } from "../../result/types";
import type { StageView, SubjectView } from "./subject-view";

export const EXTREME = 0.01;
const BINS = 20;
/** Long histories show their latest columns, and factors are shown only if they have few levels. */
const MOST_BALANCED_COLUMNS = 40;
const MOST_BALANCED_LEVELS = 20;

export function describePropensity(
  { counts }: SubjectView,
  { where, arm, propensity }: StageView,
): PropensityDiagnostics | null {
  if (!propensity) return null;
  const { estimated } = propensity;
  const [lows, highs] = [Float64Array.of(1, 1), Float64Array.of(0, 0)];
  const bins = [new Float64Array(BINS), new Float64Array(BINS)];
  let [extreme, outsideOverlap] = [0, 0];
  for (const at of where.active) {
    const value = estimated[at];
    if (value < lows[arm[at]]) lows[arm[at]] = value;
    if (value > highs[arm[at]]) highs[arm[at]] = value;
    bins[arm[at]][Math.min(BINS - 1, Math.floor(value * BINS))] += counts[at];
    if (value < EXTREME || value > 1 - EXTREME) extreme += counts[at];
  }
  const [from, to] = [Math.max(...lows), Math.min(...highs)];
  for (const at of where.active) if (estimated[at] < from || estimated[at] > to) outsideOverlap += counts[at];
  const histograms = bins.map((bin) => ({ from: 0, to: 1, counts: [...bin] }));
  return {
    min: Math.min(...lows),
    max: Math.max(...highs),
    extreme,
    overlap: from <= to ? { from, to } : null,
    outsideOverlap,
    histograms,
  };
}

/** Over the subjects who have a value. Both differences are in the unweighted pooled standard deviation. */
function balanceOf(
  term: string,
  values: Float64Array,
  { rows, weights }: SubjectView,
  { where, arm, propensity }: StageView,
): Balance {
  const own = pick(values, rows);
  const { active } = where;
  const used = propensity?.used;
  // Per arm: Σ w, Σ w x, Σ w x², and with inverse weights Σ v, Σ v x. x is measured from its first value.
  const sums = new Float64Array(10);
  for (let position = 0, origin = NaN; position < active.length; position++) {
    const at = active[position];
    if (Number.isNaN(own[at])) continue;
    if (Number.isNaN(origin)) origin = own[at];
    const value = own[at] - origin;
    const weight = weights[at];
    const treated = arm[at];
    const slot = (5 * treated) | 0;
    const inverse = used ? weight / (treated * used[at] + (1 - treated) * (1 - used[at])) : NaN;
    sums[slot] += weight;
    sums[slot + 1] += weight * value;
    sums[slot + 2] += weight * value * value;
    sums[slot + 3] += inverse;
    sums[slot + 4] += inverse * value;
  }
  const meanAt = (slot: number): number => sums[slot + 1] / sums[slot];
  const varianceAt = (slot: number): number => sums[slot + 2] / sums[slot] - meanAt(slot) * meanAt(slot);
  const spread = Math.sqrt((varianceAt(0) + varianceAt(5)) / 2);
  return { term, before: orNull((meanAt(5) - meanAt(0)) / spread), after: orNull((meanAt(8) - meanAt(3)) / spread) };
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
  if (view.stage.spec.levels.length > 2) return [];
  return [...view.stage.spec.history.keys()].slice(-MOST_BALANCED_COLUMNS).flatMap((variable) => {
    const treatment = stages.find(({ input, levels }) => input.variables[0] === variable && levels.length === 2);
    try {
      const values = treatment?.position.values() ?? inputs.scope.valuesOf(variable, []);
      return columnsOf(variable.name, values).map(([term, column]) => balanceOf(term, column, subjects, view));
    } catch (error) {
      // A listed covariate that no model uses may be unreadable without harm.
      if (error instanceof BlipwiseError) return [];
      throw error;
    }
  });
}
