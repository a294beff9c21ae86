import { levelLabel } from "../data/table";
import type { AnyResult, StageDiagnostics } from "../result/types";
import { fixed, formatP, NOT_AVAILABLE } from "./format";
import { comparisonAt } from "./labels";
import { outlineLearners } from "./learners-outline";
import { type Section, tabulate, withPlot } from "./outline";
import { longDefinitions, regimeLabel } from "./regimes";
import { present } from "./words";

/** A long plan has thousands of rows of balance and tests. The tables keep those that stand out. */
export const MOST_LISTED = 60;

const stageColumn = { title: "Stage", cell: ({ stage }: { stage: number }): string => String(stage) };
const termColumn = { title: "Term", cell: ({ term }: { term: string }): string => term };

const range = (from?: number, to?: number): string =>
  from === undefined ? NOT_AVAILABLE : `${fixed(from, 3)} to ${fixed(to, 3)}`;

/** The rows of every stage in their order, or the largest of them by `size`. */
function listed<Row>(
  { diagnostics }: AnyResult,
  rowsOf: (stage: StageDiagnostics) => Row[],
  size: (row: Row) => number,
): { rows: (Row & { stage: number })[]; total: number } {
  const all = diagnostics.stages.flatMap((entry) => rowsOf(entry).map((row) => ({ ...row, stage: entry.stage })));
  const kept = new Set(all.toSorted((a, b) => size(b) - size(a)).slice(0, MOST_LISTED));
  return { rows: all.filter((row) => kept.has(row)), total: all.length };
}

export function listedBalance(result: AnyResult): ReturnType<typeof listed<StageDiagnostics["balance"][number]>> {
  return listed(
    result,
    ({ balance }) => balance,
    ({ before, after }) => Math.abs(after ?? before ?? 0),
  );
}

function overlapSections({ diagnostics: { stages } }: AnyResult): Section[] {
  const rows = stages.flatMap(
    (stage) =>
      stage.propensity?.byArm?.map((propensity, at) => ({
        ...stage,
        propensity,
        arm: levelLabel(stage.arms[at].level),
      })) ?? { ...stage, arm: "" },
  );
  return tabulate(
    "Overlap",
    present([
      "The probability of treatment given the history. Subjects outside the range that both arms cover have no counterpart in the other arm.",
      rows.length > stages.length && "With more than two arms, each is set against all the others.",
    ]),
    rows,
    [stageColumn, { title: "Arm", cell: ({ arm }) => arm }],
    [
      { title: "Eligible", cell: ({ eligible }) => String(eligible) },
      { title: "Propensity", cell: ({ propensity }) => range(propensity?.min, propensity?.max) },
      { title: "Outside overlap", cell: ({ propensity }) => fixed(propensity?.outsideOverlap, 0) },
      { title: "Changed arm", cell: ({ changed }) => fixed(changed, 0) },
      { title: "Empty cells", cell: ({ cells }) => (cells ? `${cells.empty} of ${cells.total}` : NOT_AVAILABLE) },
    ],
  );
}

function weightSections(result: AnyResult): Section[] {
  const { regimes, weights, stabilisedWeights = [] } = result.diagnostics;
  const notes = present([
    "Subjects whose treatments agree with the regime at every stage.",
    weights.largest.length > 0 &&
      `Inverse probability weights average 1; the largest are ${weights.largest.map((weight) => fixed(weight, 1)).join(", ")}, and the effective sample size is ${fixed(weights.effectiveSize, 0)}.`,
    ...longDefinitions(
      result,
      regimes.map(({ name }) => name),
    ),
  ]);
  return [
    ...tabulate(
      "Followers",
      notes,
      regimes,
      [{ title: "Regime", cell: ({ name }) => regimeLabel(result, name) }],
      [
        { title: "Followers", cell: ({ followers }) => String(followers) },
        { title: "Effective size", cell: ({ effectiveSize }) => fixed(effectiveSize, 1) },
      ],
    ),
    ...tabulate(
      "Stabilised weights",
      [
        "The weights through each stage. A mean far from 1, or a wide spread, points to a wrong model or to poor overlap.",
      ],
      stabilisedWeights,
      [stageColumn],
      [
        { title: "Mean", cell: ({ mean }) => fixed(mean, 3) },
        { title: "SD", cell: ({ sd }) => fixed(sd, 3) },
        { title: "Smallest", cell: ({ min }) => fixed(min, 3) },
        { title: "Largest", cell: ({ max }) => fixed(max, 2) },
      ],
    ),
  ];
}

function balanceSections(result: AnyResult): Section[] {
  const { rows, total } = listedBalance(result);
  return tabulate(
    "Balance",
    present([
      "Treated minus control, in standard deviations. After weighting, within 0.1 of zero is usually thought balanced.",
      rows.some(({ varianceRatio }) => varianceRatio) &&
        "A variance ratio is treated over control, and should lie between about 0.5 and 2. Yes/no columns have none.",
      total > rows.length && `These are the ${rows.length} least balanced of ${total}; the JSON result has all.`,
    ]),
    rows,
    [
      stageColumn,
      { title: "Arms", cell: ({ stage, arm }) => (arm === undefined ? "" : comparisonAt(result, stage, arm)) },
      termColumn,
    ],
    [
      { title: "Before", cell: ({ before }) => fixed(before, 2) },
      { title: "After", cell: ({ after }) => fixed(after, 2) },
      { title: "Variance ratio before", cell: ({ varianceRatio }) => fixed(varianceRatio?.before, 2) },
      { title: "Variance ratio after", cell: ({ varianceRatio }) => fixed(varianceRatio?.after, 2) },
    ],
  );
}

function termSections(result: AnyResult): Section[] {
  const { rows, total } = listed(
    result,
    ({ baselineTests }) => baselineTests,
    ({ pValue }) => -(pValue ?? 1),
  );
  return tabulate(
    "Baseline terms",
    present([
      "Likelihood-ratio tests of dropping each term from the stage's regression of the outcome. They ignore clusters.",
      total > rows.length && `These are the ${rows.length} strongest of ${total}; the JSON result has all.`,
    ]),
    rows,
    [stageColumn, termColumn],
    [
      { title: "Chi-squared", cell: ({ statistic }) => fixed(statistic, 2) },
      { title: "df", cell: ({ df }) => String(df) },
      { title: "p", cell: ({ pValue }) => formatP(pValue) },
    ],
  );
}

export function outlineDiagnostics(result: AnyResult): Section[] {
  return [
    ...withPlot("overlap", overlapSections(result)),
    ...weightSections(result),
    ...outlineLearners(result),
    ...withPlot("balance", balanceSections(result)),
    ...termSections(result),
  ];
}
