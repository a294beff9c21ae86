// R's write.table begins each row with a name that the header has no cell for. Other programs end each row with a delimiter.
// Either gives the rows one cell more than the header, and to mistake one for the other shifts every column.
import { BlipwiseError, type Warning } from "../../errors";
import { looksNumeric } from "../numbers";
import { commonest, type Header } from "./header";

export const ROW_NAMES_ADVICE =
  'Say whether each row begins with a name that the header lacks: --row-names or --no-row-names (the option "rowNames" of readTable).';

const ID = /id$|^(id|subj|pat|pt|person|participant|record|case|obs|name|no$|n[or]\b|num|index|row)/i;

const REMARK = /comment|note|remark|reason|other/i;

const areDistinct = (cells: readonly string[]): boolean => cells.every(Boolean) && new Set(cells).size === cells.length;
const isWhole = (cell: string): boolean => /^\d+$/.test(cell);
const couldBeIds = (cells: readonly string[]): boolean =>
  areDistinct(cells) && 2 * cells.filter((cell) => isWhole(cell) || !looksNumeric(cell)).length > cells.length;

const rise = (cells: readonly string[]): boolean =>
  cells.every((cell, at) => isWhole(cell) && (at === 0 || Number(cell) > Number(cells[at - 1])));

interface Choice {
  hasRowNames: boolean;
  warning?: Warning;
}

const PROBLEM = "Each row has one cell more than the header, and ends with an empty one.";

function doubting(hasRowNames: boolean): Choice {
  const taken = hasRowNames ? "a row name, and the last column for empty" : "data, and the last for nothing";
  const message = `${PROBLEM} The first cell was taken for ${taken}. ${ROW_NAMES_ADVICE}`;
  return { hasRowNames, warning: { code: "row-names-guessed", message } };
}

/** Where the last cell is always empty, both readings fit. `first` and `second` are the rows' first two cells. */
function weigh(names: string[], first: string[], second: string[], areQuoted: boolean, delimiter: string): Choice {
  const counts = first.every((cell, at) => cell === String(at + 1));
  // What R numbers the rows of a table, or of a subset of one.
  const areRowNumbers = rise(first) && Number(first.at(-1)) <= 20 * first.length;
  if (ID.test(names[0])) {
    if (!couldBeIds(second) || ID.test(names[1] ?? "")) return { hasRowNames: false };
    if (areQuoted && counts) return { hasRowNames: true };
    return doubting(areRowNumbers && (areQuoted || rise(second) || !second.some(isWhole)));
  }
  if (areQuoted) return first.every(isWhole) ? { hasRowNames: true } : doubting(couldBeIds(first));
  if (!areRowNumbers) return first.every(isWhole) && !rise(first) ? { hasRowNames: false } : doubting(false);
  if (REMARK.test(names.at(-1)!) || " \t".includes(delimiter)) return doubting(true);
  throw new BlipwiseError("invalid-data", `${PROBLEM} The first could be a row name, or data. ${ROW_NAMES_ADVICE}`);
}

export function detectRowNames({ row, body }: Header, delimiter: string): Choice {
  const width = row.cells.length;
  if (commonest(body.map(({ cells }) => cells.length)).value !== width + 1) return { hasRowNames: false };
  const rows = body.filter(({ cells }) => cells.length === width + 1);
  const [first, second] = [0, 1].map((field) => rows.map(({ cells }) => cells[field]));
  const areQuoted = rows.every(({ startsQuoted }) => startsQuoted);
  if (!(areQuoted ? areDistinct(first) : couldBeIds(first))) return { hasRowNames: false };
  if (rows.some(({ cells }) => cells[width])) return { hasRowNames: true };
  return weigh(row.cells, first, second, areQuoted, delimiter);
}
