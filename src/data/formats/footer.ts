// Tells the notes and totals below a table from its last rows.
import type { Warning } from "../../errors";
import { describeRows, isOutOfPlace, isValue, isWord, type Row, type Unit } from "./header";

export const MOST_FOOTER_ROWS = 20;

const TOTAL = /^((grand )?totals?|sum|mean|average|summe|gesamt)\s?:?$/i;
const SENTENCE = /[a-z:\xc0-\uffff] +\S|^\(\d+ \D/i;

function isTotal(row: Row, others: readonly Row[]): boolean {
  const field = row.cells.findIndex(Boolean);
  const isOwn = (other: Row): boolean => other.line === row.line || other.cells[field] !== row.cells[field];
  return TOTAL.test(row.cells[field] ?? "") && row.cells.filter(isWord).length === 1 && others.every(isOwn);
}

function isNote(row: Row, width: number, data: readonly Row[]): boolean {
  const { cells } = row;
  const isProse = ({ cells: [first] }: Row): boolean => SENTENCE.test(first);
  // A row that was cut short is not a note, and is refused as ragged.
  if (cells.length < width && cells.length > 1) return cells.some((cell) => SENTENCE.test(cell));
  if (isOutOfPlace(row, data)) return true;
  return isProse(row) && (cells.length === 1 || (!cells.slice(1).some(Boolean) && !data.some(isProse)));
}

/**
 * The footer among a table's last rows, which are asked for from the end and only while they may belong to it.
 * `sample` holds the table's first rows.
 */
export function findFooter(count: number, rowAt: (at: number) => Row, width: number, sample: readonly Row[]): Row[] {
  const tail: Row[] = [];
  for (let at = count - 1; at >= 0 && tail.length < MOST_FOOTER_ROWS && width > 1; at--) {
    const row = rowAt(at);
    const isSparse = row.cells.length < width || 2 * row.cells.filter(Boolean).length <= width;
    if (!(isSparse && !row.cells.some(isValue)) && !isTotal(row, sample)) break;
    tail.unshift(row);
  }
  if (tail.length === 0) return tail;
  const data = sample.filter(({ line }) => line < tail[0].line);
  if (data.length === 0 || !tail.some((row) => isTotal(row, data) || isNote(row, width, data))) return [];
  // A last subject with nothing but missing values, or labels that others have, is still a subject.
  const isNew = (cell: string, field: number): boolean =>
    isWord(cell) && data.every(({ cells }) => cells[field] !== cell);
  return tail.slice(
    Math.max(
      0,
      tail.findIndex(({ cells }) => cells.some(isNew)),
    ),
  );
}

export function footerWarnings(footer: readonly Row[], unit: Unit): Warning[] {
  if (footer.length === 0) return [];
  const message = `Left out ${describeRows(footer, unit)}, as notes or totals below the table.`;
  return [{ code: "rows-left-out", message }];
}
