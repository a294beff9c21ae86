// Splits decoded text into records of trimmed cells.
import Papa from "papaparse";
import { BlipwiseError } from "../../errors";
import { commonest } from "./header";

/** A space stands for any run of spaces. Earlier ones win a tie, as a decimal comma can make commas look regular. */
const DELIMITERS = ["\t", ";", "|", ",", " "];
const MOST_RECORD_CHARACTERS = 2 ** 24;

function tidy(lines: string, delimiter: string): string {
  if (delimiter === " ")
    return lines.replace(/("[^"\n]*")|[ \t]+/g, (_, quoted?: string) => quoted ?? " ").replace(/^ | $/gm, "");
  // A quote opens a cell only as its first character, so padding before one must go.
  if (!lines.includes(' "')) return lines;
  const mark = `\\u${delimiter.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return lines.replace(new RegExp(`(?<=^|${mark}) *("[^"]*(?:""[^"]*)*")`, "gm"), "$1");
}

function parse(lines: string, delimiter: string, more: boolean): Papa.ParseResult<string[]> {
  return new Papa.Parser({ delimiter, newline: "\n" }).parse(lines, 0, more);
}

/** The records of a piece of text, with any faults of quoting left for the full reading to report. */
export function sampleRecords(lines: string, delimiter: string): string[][] {
  return parse(tidy(lines, delimiter), delimiter, false).data.map((cells) => cells.map((cell) => cell.trim()));
}

/** The delimiter that gives the most lines the same number of cells. */
export function detectDelimiter(lines: string): string {
  const scores = DELIMITERS.map((delimiter) => {
    const records = sampleRecords(lines, delimiter).filter((cells) => cells.some(Boolean));
    const { value, count } = commonest(records.map((cells) => cells.length));
    return value < 2 ? 0 : count / records.length;
  });
  // A few ragged rows must not hand the file to a later candidate.
  const best = Math.max(...scores);
  return best === 0 ? "," : DELIMITERS[scores.findIndex((score) => score > 0 && score >= 0.5 * best)];
}

/** Calls `visit` with each record and the line it starts on. Only one chunk is held as strings at a time. */
export function forEachRecord(
  chunks: Iterable<string>,
  delimiter: string,
  visit: (cells: string[], line: number) => void,
): void {
  let line = 1;
  const badQuote = (): BlipwiseError =>
    new BlipwiseError(
      "invalid-data",
      `Line ${line} has a quote (") that is not closed at the end of its cell. Close it, or double a quote that is part of the text.`,
    );
  const read = (text: string, more: boolean): string => {
    const { data, errors, meta } = parse(text, delimiter, more);
    const quoted = text.includes('"');
    for (const [at, cells] of data.entries()) {
      if (errors[0]?.row === at) throw badQuote();
      let breaks = 1;
      for (let field = 0; field < cells.length; field++) {
        if (quoted && cells[field].includes("\n")) breaks += cells[field].split("\n").length - 1;
        cells[field] = cells[field].trim();
      }
      visit(cells, line);
      line += breaks;
    }
    return text.slice(meta.cursor);
  };

  let openRecord = "";
  let openLine = "";
  for (const chunk of chunks) {
    const end = chunk.lastIndexOf("\n") + 1;
    if (end > 0) openRecord = read(openRecord + tidy(openLine + chunk.slice(0, end), delimiter), true);
    openLine = end > 0 ? chunk.slice(end) : openLine + chunk;
    if (openRecord.length > MOST_RECORD_CHARACTERS) throw badQuote();
    if (openLine.length > MOST_RECORD_CHARACTERS)
      throw new BlipwiseError("limit-exceeded", `Line ${line} is longer than the limit of 16 million characters.`);
  }
  read(openRecord + tidy(openLine, delimiter), false);
}
