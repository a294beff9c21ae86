import Papa from "papaparse";
import type { Level } from "../plan/types";
import type { Result } from "../result/types";
import type { StudyResult } from "../simulation/types";

export type Cell = Level | null | undefined;

/** Text that a spreadsheet would run as a formula gets an apostrophe in front. Numbers are left alone. */
export function csvLines(rows: Cell[][]): string {
  return `${Papa.unparse(rows, { newline: "\n", escapeFormulae: /^\s*[=+\-@]|^[\t\r]/ })}\n`;
}

export function toCsv<Row>(rows: readonly Row[], fields: readonly (keyof Row & string)[]): string {
  return csvLines([[...fields], ...rows.map((row) => fields.map((field) => row[field] as Cell))]);
}

/** `bias` is the assumed bias of a sensitivity row, and empty in the others. */
export function resultCsv({ estimates, sensitivity }: Result): string {
  const rows = [
    ...estimates.map((row) => ({ ...row, bias: null })),
    ...sensitivity.flatMap(({ bias, estimates }) => estimates.map((row) => ({ ...row, bias }))),
  ];
  return toCsv<(typeof rows)[number]>(rows, [
    "kind",
    "stage",
    "term",
    "estimate",
    "stdError",
    "lower",
    "upper",
    "arm",
    "group",
    "bias",
  ]);
}

export function studyCsv({ rows }: StudyResult): string {
  const parameters = Object.keys(rows[0].parameters);
  const fields = [
    "scenario",
    "n",
    "analysis",
    "kind",
    "stage",
    "term",
    "arm",
    "group",
    "truth",
    "mean",
    "bias",
    "variance",
    "meanStdError",
    "coverage",
    "failures",
    "meanError",
    "biasError",
    "varianceError",
    "coverageError",
  ] as const;
  return csvLines([
    [...fields, ...parameters],
    ...rows.map((row) => [...fields.map((field) => row[field]), ...parameters.map((name) => row.parameters[name])]),
  ]);
}
