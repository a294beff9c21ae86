// Guesses the character between cells from the first records that each candidate gives.
import { quote, unlessRefused, type Warning } from "../../errors";
import { commonest, findHeader, isWord, type Row } from "./header";

/** A space stands for any run of spaces. Earlier ones win a tie, as a decimal comma can make commas look regular. */
const DELIMITERS = ["\t", ";", "|", ",", " "];
const NAMES = new Map([
  ["\t", "a tab"],
  [" ", "a space"],
]);

export const DELIMITER_ADVICE = 'Give another with --delimiter (the option "delimiter" of readTable).';

export function describeDelimiter(delimiter: string): string {
  return NAMES.get(delimiter) ?? quote(delimiter);
}

/** The right delimiter gives most lines as many cells as a header has, closes every quote, and leaves numbers whole. */
function scoreOf(rows: readonly Row[]): number {
  const { value: width, count } = commonest(rows.map(({ cells }) => cells.length));
  if (width < 2) return 0;
  const header = unlessRefused(() => findHeader(rows, "line", false));
  const names = header?.row.cells ?? [];
  const isFirst = header?.row === rows[0];
  const fit = names.length >= width ? 1 : names.length === width - 1 ? 0.9 : 0.5;
  const cells = (header?.body ?? rows).flatMap((row) => row.cells.slice(0, 100));
  const values = 1 - cells.filter(isWord).length / Math.max(1, cells.length);
  const closed = 1 - 0.9 * (rows.filter(({ hasBadQuote }) => hasBadQuote).length / rows.length);
  const named = names.filter(isWord).length >= 0.8 * names.filter(Boolean).length ? 1 : 0.6;
  return (count / rows.length) * fit * named * closed * (isFirst ? 1 : 0.9) * (1 + values);
}

/** `start` is the beginning of the text. */
export function detectDelimiter(
  start: string,
  sampleWith: (delimiter: string) => Row[],
): { delimiter: string; warning?: Warning } {
  const present = DELIMITERS.filter((delimiter) => start.includes(delimiter));
  if (present.length === 0 || (present.length === 1 && present[0] !== " ")) return { delimiter: present[0] ?? "," };
  // Spaces are common inside cells and around them, so they win only where nothing else comes near.
  const [best, next] = present
    .map((delimiter) => ({ delimiter, score: scoreOf(sampleWith(delimiter)) * (delimiter === " " ? 0.7 : 1) }))
    .sort((a, b) => b.score - a.score);
  if (best.score === 0) return { delimiter: "," };
  if (!next || next.score < 0.95 * best.score) return best;
  const message = `Took ${describeDelimiter(best.delimiter)} for the delimiter, though ${describeDelimiter(next.delimiter)} fits as well. ${DELIMITER_ADVICE}`;
  return { delimiter: best.delimiter, warning: { code: "delimiter-chosen", message } };
}

/** Whether rows that were split at every space show that two spaces enclose an empty cell, as from R's write.table(na = ""). */
export function isSingleSpaced([header, ...rows]: readonly Row[]): boolean {
  if (rows.length === 0 || !header.cells.every(Boolean)) return false;
  const extra = rows[0].cells.length - header.cells.length;
  const fits = ({ cells }: Row): boolean =>
    cells.length === header.cells.length + extra && (extra === 0 || (extra === 1 && cells[0] !== ""));
  return rows.every(fits) && (!!header.startsQuoted || rows.some(({ cells }) => cells.includes("")));
}
