// Finds the header among the first rows of a text file or sheet.
import { BlipwiseError, quoteAll, type Warning } from "../../errors";
import { isDate } from "../dates";
import { looksNumeric, meansMissing } from "../numbers";

/** A row that is not blank, with trimmed cells. */
export interface Row {
  cells: string[];
  line: number;
  startsQuoted?: boolean;
  hasBadQuote?: boolean;
}

export interface Header {
  row: Row;
  /** The rows of the sample below the header and any units. */
  body: Row[];
  warnings: Warning[];
}

/** What messages call a row's place. */
export type Unit = "line" | "row";

const MOST_HEADER_ROWS = 10;
const NAME = /^[a-z_.\xc0-\uffff][\w.\xc0-\uffff]*$/i;
const UNIT = /^[[(%°]|^\S+\/\S+$|^([kmµun]?[glm]|cm|mmHg|bpm|(year|yr|month|week|day|hour|min|point|pt|unit)s?)$/;

export const filledWidth = (cells: readonly string[]): number => cells.findLastIndex(Boolean) + 1;
export const isValue = (cell: string): boolean => /\d/.test(cell) && (looksNumeric(cell) || isDate(cell));
export const isWord = (cell: string): boolean => !meansMissing(cell) && !isValue(cell);

/** The commonest number, and how often it occurs. Ties go to the larger. */
export function commonest(numbers: readonly number[]): { value: number; count: number } {
  const counts = new Map<number, number>();
  for (const value of numbers) counts.set(value, (counts.get(value) ?? 0) + 1);
  const [value, count] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
  return { value, count };
}

/** Whether a row holds a word where the others mostly hold numbers or dates, and shares no label with them. */
export function isOutOfPlace(row: Row, others: readonly Row[]): boolean {
  let isAmongValues = false;
  for (const [field, cell] of row.cells.entries()) {
    if (!isWord(cell)) continue;
    const column = others.flatMap((other) => (other === row ? [] : (other.cells[field] ?? "")));
    if (column.filter((other) => other === cell).length > 1) return false;
    isAmongValues ||= column.filter(isValue).length > column.filter(isWord).length;
  }
  return isAmongValues;
}

export function describeRows(rows: readonly Row[], unit: Unit): string {
  return rows.map(({ cells, line }) => `${unit} ${line} (${quoteAll(cells.filter(Boolean), 2)})`).join(", ");
}

export function headerAdvice(unit: Unit): string {
  return `Give the header's ${unit} with --header (the option "header" of readTable).`;
}

/** Names are distinct, are not units, and have no spaces more often than descriptions do. */
function likenessToNames({ cells }: Row): number {
  const names = [...new Set(cells)].filter((cell) => isWord(cell) && !UNIT.test(cell));
  return names.length + 0.5 * names.filter((name) => NAME.test(name)).length;
}

/** Title lines have fewer cells than the data. So may the header, if R wrote row names or a name is lacking. */
function firstPastTitles(rows: readonly Row[]): number {
  const width = commonest(rows.map(({ cells }) => filledWidth(cells))).value;
  const isWide = ({ cells }: Row): boolean =>
    filledWidth(cells) >= width && cells.filter(Boolean).length >= 0.6 * (width - 1);
  const isData = ({ cells }: Row): boolean => cells.some((cell) => cell && !isWord(cell));
  const length = commonest(rows.map(({ cells }) => cells.length)).value;
  const lacksOneCell = ({ cells, startsQuoted }: Row, next?: Row): boolean =>
    cells.length === length - 1 &&
    next?.cells.length === length &&
    cells.every(isWord) &&
    ((length > 2 && isData(next)) || (!!startsQuoted && !!next.startsQuoted && isData(next)));
  const at = Math.max(
    0,
    rows.findIndex((row, place) => isWide(row) || lacksOneCell(row, rows[place + 1])),
  );
  const above = rows[at - 1]?.cells ?? [];
  return isData(rows[at]) && !above.some(isValue) && filledWidth(above) > Math.max(1, width / 2) ? at - 1 : at;
}

/** How many rows after the first are descriptions, units or the header itself, and not yet data. */
function countFurtherRows(rows: readonly Row[]): number {
  const further = rows.slice(1, MOST_HEADER_ROWS);
  const firstData = further.findIndex(({ cells }) => cells.some((cell) => isValue(cell) || /^[<>≤≥]/.test(cell)));
  if (firstData <= 0) return 0;
  const body = rows.slice(1 + firstData);
  return further.slice(0, firstData).findLastIndex((row) => isOutOfPlace(row, body)) + 1;
}

/** With `isGiven`, the first row is the header. */
export function findHeader(sample: readonly Row[], unit: Unit, isGiven: boolean): Header {
  if (sample.length === 0)
    throw new BlipwiseError(
      "invalid-data",
      "The file is empty. Export the data again, with a header row and one row per subject.",
    );
  const rows = isGiven ? sample : sample.slice(firstPastTitles(sample));
  const candidates = rows.slice(0, 1 + countFurtherRows(rows));
  const row = isGiven ? rows[0] : candidates.reduce((a, b) => (likenessToNames(b) > likenessToNames(a) ? b : a));
  if (!isGiven && !row.cells.some(isWord) && row.cells.some(isValue))
    throw new BlipwiseError(
      "invalid-data",
      `The header was looked for in ${unit} ${row.line}, which holds numbers. Export the data with a first row of column names. ${headerAdvice(unit)}`,
    );
  const others = candidates.filter((other) => other !== row);
  const message = `Took ${describeRows([row], unit)} as the header, and left out ${describeRows(others, unit)}.`;
  return {
    row,
    body: rows.slice(candidates.length),
    warnings:
      others.length > 0
        ? [{ code: "header-chosen", message: isGiven ? message : `${message} ${headerAdvice(unit)}` }]
        : [],
  };
}

export function noSuchHeader(line: number, unit: Unit): BlipwiseError {
  return new BlipwiseError(
    "invalid-option",
    `The header cannot be in ${unit} ${line}, which is empty or past the end.`,
  );
}

export function noRows(): BlipwiseError {
  return new BlipwiseError(
    "invalid-data",
    "The file has a header only, and no rows of data. Export the data again, with one row per subject.",
  );
}
