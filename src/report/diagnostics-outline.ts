import type { Result, StageDiagnostics } from "../result/types";
import { fixed, formatP, NOT_AVAILABLE } from "./format";
import { type Section, tabulate } from "./outline";

const range = (from?: number, to?: number): string =>
  from === undefined ? NOT_AVAILABLE : `${fixed(from, 3)} to ${fixed(to, 3)}`;

export function outlineDiagnostics({ diagnostics: { stages, regimes, weights } }: Result): Section[] {
  const stageColumn = { title: "Stage", cell: ({ stage }: { stage: number }): string => String(stage) };
  const termColumn = { title: "Term", cell: ({ term }: { term: string }): string => term };
  const byStage = <Row>(rowsOf: (stage: StageDiagnostics) => Row[]): (Row & { stage: number })[] =>
    stages.flatMap((entry) => rowsOf(entry).map((row) => ({ ...row, stage: entry.stage })));
  const weightNote = `Inverse probability weights average 1; the largest are ${weights.largest.map((weight) => fixed(weight, 1)).join(", ")}, and the effective sample size is ${fixed(weights.effectiveSize, 0)}.`;
  return [
    ...tabulate(
      "Overlap",
      [
        "The probability of treatment given the history. Subjects outside the range that both arms cover have no counterpart in the other arm.",
      ],
      stages,
      [stageColumn],
      [
        { title: "Eligible", cell: ({ eligible }) => String(eligible) },
        { title: "Propensity", cell: ({ propensity }) => range(propensity?.min, propensity?.max) },
        { title: "Outside overlap", cell: ({ propensity }) => fixed(propensity?.outsideOverlap, 0) },
        { title: "Changed arm", cell: ({ changed }) => fixed(changed, 0) },
        { title: "Empty cells", cell: ({ cells }) => (cells ? `${cells.empty} of ${cells.total}` : NOT_AVAILABLE) },
      ],
    ),
    ...tabulate(
      "Followers",
      ["Subjects whose treatments agree with the regime at every stage.", weightNote],
      regimes,
      [{ title: "Regime", cell: ({ name }) => name }],
      [
        { title: "Followers", cell: ({ followers }) => String(followers) },
        { title: "Effective size", cell: ({ effectiveSize }) => fixed(effectiveSize, 1) },
      ],
    ),
    ...tabulate(
      "Balance",
      [
        "Treated minus control, in standard deviations. After weighting, within 0.1 of zero is usually thought balanced.",
      ],
      byStage(({ balance }) => balance),
      [stageColumn, termColumn],
      [
        { title: "Before", cell: ({ before }) => fixed(before, 2) },
        { title: "After", cell: ({ after }) => fixed(after, 2) },
      ],
    ),
    ...tabulate(
      "Baseline terms",
      [
        "Likelihood-ratio tests of dropping each term from the stage's regression of the outcome. They ignore clusters.",
      ],
      byStage(({ baselineTests }) => baselineTests),
      [stageColumn, termColumn],
      [
        { title: "Chi-squared", cell: ({ statistic }) => fixed(statistic, 2) },
        { title: "df", cell: ({ df }) => String(df) },
        { title: "p", cell: ({ pValue }) => formatP(pValue) },
      ],
    ),
  ];
}
