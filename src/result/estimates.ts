// Figures and their errors become the rows of a result.
import { countOf, type Warning } from "../errors";
import type { Label } from "../estimators/figures";
import { type Draws, type DrawSummary, summariseDraws } from "../inference/bootstrap";
import { criticalValue } from "../inference/distributions";
import { orNull } from "./numbers";
import type { Estimate } from "./types";

type Spread = Partial<Pick<DrawSummary, "stdError" | "lower" | "upper">>;

export function toEstimate(
  { kind, stage, term, arm, group }: Omit<Label, "kind"> & { kind: string },
  value: number | null,
  spread: Spread = {},
): Estimate {
  const estimate = orNull(value);
  const { stdError, lower, upper } = estimate === null ? ({} as Spread) : spread;
  return {
    kind: kind as Estimate["kind"],
    stage,
    term,
    ...(arm !== undefined && { arm }),
    ...(group !== undefined && { group }),
    estimate,
    stdError: orNull(stdError),
    lower: orNull(lower),
    upper: orNull(upper),
  };
}

export function waldInterval(estimate: number, stdError: number, level: number): Spread {
  const margin = criticalValue(level) * stdError;
  return { stdError, lower: estimate - margin, upper: estimate + margin };
}

export function nameOf({
  kind,
  stage,
  term,
  group,
}: Pick<Label, "stage" | "term" | "group"> & { kind: string }): string {
  return `${stage === null ? "" : `stage ${stage} `}${kind} ${term}${group === undefined ? "" : ` in ${group}`}`;
}

export function warnAboutUndefined(estimates: readonly Estimate[]): Warning[] {
  const names = estimates.filter(({ kind, estimate }) => estimate === null && kind !== "rule").map(nameOf);
  if (names.length === 0) return [];
  const listed = names.slice(0, 5).join("; ") + (names.length > 5 ? ` and ${names.length - 5} more` : "");
  return [
    {
      code: "undefined-estimate",
      message: `The data hold no subjects from whom to estimate: ${listed}. Use coarser cells, or a method that models them.`,
    },
  ];
}

export interface BootstrapSummary {
  /** By figure; nothing for those that are not reported or not defined in the full sample. */
  figures: (DrawSummary | undefined)[];
  incomplete: number;
  warnings: Warning[];
}

export function summariseBootstrap(
  labels: readonly Label[],
  point: Float64Array,
  draws: Draws,
  level: number,
  withHistograms: boolean,
): BootstrapSummary {
  const replicates = draws[0].length;
  const figures = labels.map(({ kind, bias }, figure) =>
    kind === "working" || !Number.isFinite(point[figure])
      ? undefined
      : summariseDraws(draws[figure], level, withHistograms && bias === undefined),
  );
  const affected = [...figures.keys()].filter((figure) => (figures[figure]?.defined ?? replicates) < replicates);
  if (affected.length === 0) return { figures, incomplete: 0, warnings: [] };
  let incomplete = 0;
  for (let replicate = 0; replicate < replicates; replicate++) {
    if (affected.some((figure) => !Number.isFinite(draws[figure][replicate]))) incomplete++;
  }
  const worst = affected.reduce((a, b) => (figures[b]!.defined < figures[a]!.defined ? b : a));
  const message = `In ${incomplete} of ${countOf(replicates, "bootstrap replicate")} a level, stratum or cell was absent, so some figures were undefined and those replicates are left out for them. Most affected: ${nameOf(labels[worst])} (${replicates - figures[worst]!.defined}).`;
  return { figures, incomplete, warnings: [{ code: "undefined-replicates", message }] };
}
