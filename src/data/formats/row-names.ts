// R's write.table begins each row with a name that the header has no cell for. Other programs end each row with a delimiter.
// Either gives the rows one cell more than the header, and to mistake one for the other shifts every column.
import type { Warning } from "../../errors";
import { looksNumeric } from "../numbers";
import { commonest, type Header } from "./header";

export const ROW_NAMES_ADVICE =
  'Say whether each row begins with a name that the header lacks: --row-names or --no-row-names (the option "rowNames" of readTable).';

const ID = /id$|^(id|subj|pat|pt|person|participant|record|case|obs|name|no$|n[or]\b|num|index|row)/i;

const areDistinct = (cells: readonly string[]): boolean => cells.every(Boolean) && new Set(cells).size === cells.length;
const isWhole = (cell: string): boolean => /^\d+$/.test(cell);
const couldBeIds = (cells: readonly string[]): boolean =>
  areDistinct(cells) && 2 * cells.filter((cell) => isWhole(cell) || !looksNumeric(cell)).length > cells.length;

function doubting(hasRowNames: boolean): { hasRowNames: boolean; warning: Warning } {
  const taken = hasRowNames ? "a row name, and the last column for empty" : "data, and the empty last cell for nothing";
  const message = `Each row has one cell more than the header. The first cell was taken for ${taken}. ${ROW_NAMES_ADVICE}`;
  return { hasRowNames, warning: { code: "row-names-guessed", message } };
}

export function detectRowNames({ row, body }: Header): { hasRowNames: boolean; warning?: Warning } {
  const width = row.cells.length;
  if (commonest(body.map(({ cells }) => cells.length)).value !== width + 1) return { hasRowNames: false };
  const rows = body.filter(({ cells }) => cells.length === width + 1);
  const [first, second] = [0, 1].map((field) => rows.map(({ cells }) => cells[field]));
  const areQuoted = rows.every(({ startsQuoted }) => startsQuoted);
  if (!(areQuoted ? areDistinct(first) : couldBeIds(first))) return { hasRowNames: false };
  if (rows.some(({ cells }) => cells[width])) return { hasRowNames: true };

  // The last cell is always empty, so both readings fit.
  const counts = first.every((cell, at) => cell === String(at + 1));
  if (ID.test(row.cells[0])) {
    if (!couldBeIds(second)) return { hasRowNames: false };
    return areQuoted && counts ? { hasRowNames: true } : doubting(areQuoted && first.every(isWhole));
  }
  if (areQuoted && first.every(isWhole)) return { hasRowNames: true };
  if (counts || (areQuoted && couldBeIds(first))) return doubting(true);
  const rises = first.every((cell, at) => at === 0 || !isWhole(cell) || Number(cell) > Number(first[at - 1]));
  return rises && couldBeIds(first) ? doubting(false) : { hasRowNames: false };
}
