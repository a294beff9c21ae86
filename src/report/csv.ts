import Papa from "papaparse";
import type { Recommendation } from "../analysis/predict";
import { type Table, valueAt } from "../data/table";
import type { Level } from "../plan/types";
import type { AnyResult } from "../result/types";
import type { StudyResult } from "../simulation/types";

const ROWS_PER_PIECE = 10_000;

export type Cell = Level | null | undefined;

/** Text that a spreadsheet would run as a formula gets an apostrophe in front. Numbers are left alone. */
export function csvLines(rows: Cell[][]): string {
  return `${Papa.unparse(rows, { newline: "\n", escapeFormulae: /^\s*[=+\-@]|^[\t\r]/ })}\n`;
}

export function toCsv<Row>(rows: readonly Row[], fields: readonly (keyof Row & string)[]): string {
  return csvLines([[...fields], ...rows.map((row) => fields.map((field) => row[field] as Cell))]);
}

/** In pieces, as all of it may be more than a string can hold. */
export function* tableCsv({ rowCount, columns }: Table): Generator<string> {
  yield csvLines([columns.map(({ name }) => name)]);
  for (let from = 0; from < rowCount; from += ROWS_PER_PIECE) {
    const length = Math.min(ROWS_PER_PIECE, rowCount - from);
    yield csvLines(Array.from({ length }, (_, at) => columns.map((column) => valueAt(column, from + at) ?? "NA")));
  }
}

/** The details are asked for, so that scripts which read the columns by position keep working. */
export function adviceCsv(advice: readonly Recommendation[], withDetails = false): string {
  return toCsv(
    advice.map((row) => ({ ...row, outside: row.outside?.join(", ") })),
    [
      ...(["row", "stage", "treatment", "gain"] as const),
      ...(advice[0]?.id === undefined ? [] : (["id"] as const)),
      ...(withDetails ? (["lower", "upper", "outside"] as const) : []),
    ],
  );
}

/** `bias` is the assumed bias of a sensitivity row, and empty in the others. */
export function resultCsv({ estimates, sensitivity }: AnyResult): string {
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
