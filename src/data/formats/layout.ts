// Settles how a text file is laid out: its delimiter, its header, and whether its rows begin with names.
import { BlipwiseError, countOf, type Warning } from "../../errors";
import type { ReadOptions } from "../read-options";
import { DELIMITER_ADVICE, describeDelimiter, detectDelimiter, isSingleSpaced } from "./delimiter";
import { filledWidth, findHeader, headerAdvice, noRows, noSuchHeader, type Row } from "./header";
import { badQuote, findLine, Records, STAND_IN } from "./records";
import { detectRowNames, ROW_NAMES_ADVICE } from "./row-names";
import { type ByteSource, bytesAt } from "./source";

const SAMPLE_ROWS = 200;
const DELIMITER_SAMPLE_ROWS = 60;
const START_BYTES = 2 ** 16;

export interface Layout {
  records: Records;
  delimiter: string;
  /** One name per field of a data row; "" for a field that is ignored. */
  names: string[];
  /** The first rows of data. */
  sample: Row[];
  warnings: Warning[];
  /** What was guessed, for a message about a column that is not there. */
  guesses?: string;
  /** The error for a row that does not fit. */
  misfit(row: Row): BlipwiseError;
}

/** UTF-8 text, and what is known of it. */
export interface Text {
  source: ByteSource;
  mustValidate: boolean;
  backslashes: boolean;
}

export const textAt = (source: ByteSource, position: number): string =>
  new TextDecoder().decode(bytesAt(source, position, START_BYTES));

/** From Excel's `sep=;` line. */
export const declaredDelimiter = (start: string): string | undefined => /^"?sep=([^"\r\n])"?.*[\r\n]/i.exec(start)?.[1];

export const isAscii = (character: string): boolean => character < "\x80";

/** `declared` is the delimiter that the first line gives. */
export function findLayout(text: Text, options: ReadOptions, declared?: string): Layout {
  const { source, backslashes } = text;
  const start = findLine(source, options.header ?? (declared ? 2 : 1));
  const given = options.delimiter ?? declared;
  const replaced = given && !isAscii(given) ? given : undefined;
  const records = new Records(
    source,
    start,
    { delimiter: ",", merges: false, backslashes },
    text.mustValidate,
    replaced,
  );
  const sampleWith = (delimiter: string, most = DELIMITER_SAMPLE_ROWS): Row[] => {
    records.syntax = { delimiter: replaced ? STAND_IN : delimiter, merges: false, backslashes };
    const rows = records.sample(most);
    records.syntax.merges = delimiter === " " && !isSingleSpaced(rows);
    return records.syntax.merges ? records.sample(most) : rows;
  };
  const choice = given ? { delimiter: given } : detectDelimiter(textAt(source, start.position), sampleWith);
  const { delimiter } = choice;
  const rows = sampleWith(delimiter, SAMPLE_ROWS);
  if (options.header && rows[0]?.line !== options.header) throw noSuchHeader(options.header, "line");
  const header = findHeader(rows, "line", options.header !== undefined);

  const ofDelimiter = given
    ? ""
    : ` The delimiter was taken to be ${describeDelimiter(delimiter)}. ${DELIMITER_ADVICE}`;
  const ofHeader = options.header ? "" : ` The header was taken from line ${header.row.line}. ${headerAdvice("line")}`;
  if (header.row.hasBadQuote) throw badQuote(header.row.line, ofDelimiter);
  if (header.body.length === 0) {
    // The next record may only be too long for the window, which reading on will report.
    Array.from(records.blocks());
    throw noRows();
  }
  const rowNames =
    options.rowNames === undefined ? detectRowNames(header, delimiter) : { hasRowNames: options.rowNames };
  const names = rowNames.hasRowNames ? ["", ...header.row.cells] : header.row.cells;
  const hasTitles = header.row !== rows[0] || header.warnings.length > 0;
  const holdsDelimiters = names.length === 1 || names.some((name) => /[,;|\t]/.test(name));
  return {
    records,
    delimiter,
    names,
    sample: header.body,
    warnings: [choice.warning, ...header.warnings, rowNames.warning].filter((warning) => warning !== undefined),
    guesses: `${holdsDelimiters ? ofDelimiter : ""}${hasTitles ? ofHeader : ""}`.trim() || undefined,
    misfit({ cells, line, hasBadQuote }): BlipwiseError {
      if (hasBadQuote) return badQuote(line, ofDelimiter);
      const mayBeNamed = rowNames.hasRowNames || (cells.length === names.length + 1 && line === header.body[0].line);
      const expected = `${rowNames.hasRowNames ? "a row name and the header make" : "the header has"} ${filledWidth(names)}`;
      return new BlipwiseError(
        "invalid-data",
        `Line ${line} is ragged: it has ${countOf(cells.length, "cell")}, but ${expected}. Export the data again with a cell for every column, and with quotes around text that holds the delimiter.${ofDelimiter}${hasTitles || line === header.body[0].line ? ofHeader : ""}${mayBeNamed || rowNames.warning ? ` ${ROW_NAMES_ADVICE}` : ""}`,
      );
    },
  };
}
