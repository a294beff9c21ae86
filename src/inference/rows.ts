// Figures and their errors become the rows of a result.
import { exp, log } from "../../bindings/scalar";
import { NEGLIGIBLE_RISK } from "../estimators/comparisons";
import type { Label } from "../estimators/figures";
import type { Prepared } from "../prepare/types";
import { orNull } from "../result/numbers";
import type { Estimate } from "../result/types";
import type { AdaptiveSize } from "./adaptive";
import { type Draws, type DrawSummary, summariseDraws } from "./bootstrap";
import { criticalValue } from "./distributions";

export type Spread = Partial<Pick<DrawSummary, "stdError" | "lower" | "upper">>;

export const isRatio = ({ kind }: { kind: string }): boolean => kind === "ratio" || kind === "odds-ratio";

export function toEstimate(
  { kind, stage, term, arm, group }: Omit<Label, "kind"> & { kind: string },
  value: number | null,
  spread: Spread = {},
): Estimate {
  const estimate = orNull(value);
  const { stdError, lower, upper } = estimate === null ? ({} as Spread) : spread;
  const row = { kind, stage, term } as Estimate;
  if (arm !== undefined) row.arm = arm;
  if (group !== undefined) row.group = group;
  row.estimate = estimate;
  row.stdError = orNull(stdError);
  row.lower = orNull(lower);
  row.upper = orNull(upper);
  return row;
}

/** A t interval if `degrees` are given. That of a ratio is made on the log scale. */
export function waldInterval(
  estimate: number,
  stdError: number,
  level: number,
  degrees?: number,
  label?: { kind: string },
): Spread {
  const margin = criticalValue(level, degrees) * stdError;
  if (!label || !isRatio(label)) return { stdError, lower: estimate - margin, upper: estimate + margin };
  return { stdError, lower: estimate * exp(-margin / estimate), upper: estimate * exp(margin / estimate) };
}

/** Whether the figure is a probability that the plan's models treat as one. */
export function isRisk({ plan, spec, range }: Prepared, { kind }: { kind: string }): boolean {
  return (
    (kind === "risk" || kind === "value") &&
    range.isBinary &&
    (spec.events !== undefined || plan.link === "logit" || plan.estimator === "tmle")
  );
}

export const isCertain = (risk: number): boolean =>
  Math.abs(risk) < NEGLIGIBLE_RISK || Math.abs(1 - risk) < NEGLIGIBLE_RISK;

/** A risk's interval stays within [0, 1]: a Wald interval is moved to the logit scale. A risk of 0 or 1 has no error. */
export function keepRiskInBounds(
  prepared: Prepared,
  label: { kind: string },
  risk: number,
  spread: Spread | undefined,
  isWald: boolean,
): Spread | undefined {
  if (!spread || !isRisk(prepared, label)) return spread;
  if (isCertain(risk)) return undefined;
  const bound = (limit = NaN): number =>
    isWald && risk > 0 && risk < 1
      ? 1 / (1 + ((1 - risk) / risk) * exp((risk - limit) / (risk * (1 - risk))))
      : Math.min(1, Math.max(0, limit));
  return { stdError: spread.stdError, lower: bound(spread.lower), upper: bound(spread.upper) };
}

export function nameOf({
  kind,
  stage,
  term,
  group,
}: Pick<Label, "stage" | "term" | "group"> & { kind: string }): string {
  return `${stage === null ? "" : `stage ${stage} `}${kind} ${term}${group === undefined ? "" : ` in ${group}`}`;
}

export interface BootstrapSummary {
  /** By figure; nothing for those that are not reported or not defined in the full sample. */
  figures: (DrawSummary | undefined)[];
  /** The replicates in which one of those was undefined. */
  incomplete: number;
  adaptive?: AdaptiveSize;
}

/** Replicates of m out of n units spread √(n / m) times as widely. The interval keeps that width, and is mirrored about the estimate. */
function adapt(summary: DrawSummary, estimate: number, { drawn, units }: AdaptiveSize): void {
  summary.stdError *= Math.sqrt(drawn / units);
  [summary.lower, summary.upper] = [2 * estimate - summary.upper, 2 * estimate - summary.lower];
}

export function summariseBootstrap(
  labels: readonly Label[],
  point: Float64Array,
  draws: Draws,
  level: number,
  withHistograms: boolean,
  adaptive?: AdaptiveSize,
): BootstrapSummary {
  const replicates = draws[0].length;
  const figures = labels.map((label, figure) => {
    if (label.kind === "working" || !Number.isFinite(point[figure])) return undefined;
    const summary = summariseDraws(draws[figure], level, withHistograms && label.bias === undefined);
    // By the delta method from the log scale, where a ratio's replicates have no long tail.
    if (isRatio(label))
      summary.stdError = point[figure] * summariseDraws(draws[figure].map(log), level, false).stdError;
    if (adaptive) adapt(summary, point[figure], adaptive);
    return summary;
  });
  const affected = [...figures.keys()].filter((figure) => (figures[figure]?.defined ?? replicates) < replicates);
  if (affected.length === 0) return { figures, incomplete: 0, adaptive };
  let incomplete = 0;
  for (let replicate = 0; replicate < replicates; replicate++) {
    if (affected.some((figure) => !Number.isFinite(draws[figure][replicate]))) incomplete++;
  }
  return { figures, incomplete, adaptive };
}
