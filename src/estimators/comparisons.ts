// The figures of regimes: their values, or risks by horizon, and how each compares with the reference's.
import { Vector } from "../../bindings/buffers";
import { subtract } from "../../bindings/vector";
import type { Contrast } from "../plan/types";
import type { Prepared } from "../prepare/types";
import type { Figures, Label } from "./figures";

/** A fitted risk this near to 0 or 1 is the finite limit of one that is exactly so. */
export const NEGLIGIBLE_RISK = 1e-10;

type Compare = (out: Vector, own: Vector, reference: Vector) => Vector;

/** Undefined unless `scale` gives a positive number for both. */
const ratioOf =
  (scale: (mean: number) => number): Compare =>
  (out, own, reference) => {
    const { values } = out;
    for (let at = 0; at < values.length; at++) values[at] = scale(own.values[at]) / scale(reference.values[at]);
    return out;
  };

function comparisonOf(contrast: Contrast, { range }: Prepared): [Label["kind"], Compare] {
  const least = NEGLIGIBLE_RISK * Math.min(1, range.high);
  if (contrast === "ratio") return [contrast, ratioOf((mean) => (mean > least ? mean : NaN))];
  if (contrast === "odds-ratio")
    return [contrast, ratioOf((risk) => (risk > least && risk < 1 - least ? risk / (1 - risk) : NaN))];
  return ["contrast", subtract];
}

/** The derivative of a figure in one of its means, up to sign. */
export function slopeOf({ kind }: Label, figure: number, own: () => number): number {
  return kind === "ratio" ? figure / own() : kind === "odds-ratio" ? figure / (own() * (1 - own())) : 1;
}

export interface RegimeFigures {
  /** Those of the plan's regimes by default. */
  names?: readonly string[];
  /** Whether the means are the regimes' values, or only differ as those do. */
  values: boolean;
  bias?: number;
}

/**
 * Adds the figures, and returns what writes them from the regimes' means, each overall and then by subgroup. With risk curves
 * the means run through the regimes at each horizon in turn.
 */
export function addRegimeFigures(
  figures: Figures,
  prepared: Prepared,
  options: RegimeFigures,
): (means: readonly Vector[]) => void {
  const { plan, subgroups, lanes } = prepared;
  const { names = prepared.regimes.map(({ name }) => name), values, bias } = options;
  const reference = names.indexOf(plan.reference!);
  const work = new Vector((1 + (subgroups?.names.length ?? 0)) * lanes);
  const writers: ((means: readonly Vector[]) => void)[] = [];
  const add = (kind: Label["kind"], stage: number | null, first: number, compare?: Compare): void =>
    names.forEach((term, regime) => {
      if (compare && (reference < 0 || regime === reference)) return;
      const [own, other] = [first + regime, first + reference];
      const label: Label = {
        kind,
        stage,
        term,
        means: compare ? [own, other] : [own],
        ...(bias !== undefined && { bias }),
      };
      const write = figures.copier(figures.addBySubgroup(label, prepared));
      writers.push(
        compare ? (means): void => write(compare(work, means[own], means[other])) : (means): void => write(means[own]),
      );
    });

  const contrasts = [...new Set<Contrast>(plan.contrasts ?? ["difference"])];
  const horizons = plan.horizons ?? [];
  horizons.forEach((horizon, at) => {
    add("risk", horizon, at * names.length);
    if (contrasts.includes("difference")) add("risk-contrast", horizon, at * names.length, subtract);
  });
  const last = Math.max(0, horizons.length - 1) * names.length;
  if (values) add("value", null, last);
  for (const [kind, compare] of contrasts.map((contrast) => comparisonOf(contrast, prepared)))
    add(kind, null, last, compare);
  return (means) => {
    for (let at = 0; at < writers.length; at++) writers[at](means);
  };
}
