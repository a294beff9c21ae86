// Reads delimited text straight into columns. A field is read as numbers where its first rows allow, and again as text if need be.
import { OutOfMemory, scoped } from "../../../bindings/instance";
import { FORMS } from "../../../bindings/text";
import { BlipwiseError, unlessRefused } from "../../errors";
import { classify } from "../classify";
import { type DecimalMark, meansMissing, meansMissingNumber, parseNumber } from "../numbers";
import type { ReadOptions } from "../read-options";
import type { Column, Table, Values } from "../table";
import { doubtingCodePage } from "./code-page";
import { DecimalEvidence, doubtAboutMark } from "./decimal-mark";
import { decodeChunks, encodingNamed } from "./decode";
import { NumberField, Store, TextField } from "./fields";
import { findFooter, footerWarnings } from "./footer";
import { filledWidth, noRows, type Row } from "./header";
import { declaredDelimiter, findLayout, isAscii, type Layout, type Text, textAt } from "./layout";
import { NotUtf8, STAND_IN } from "./records";
import { checkSize } from "./size";
import { type ByteSource, sourceOf } from "./source";

/** Whether to read a column. */
export type ColumnFilter = (name: string) => boolean;

interface Pass {
  lines: Uint32Array;
  footer: Row[];
}

/** One pass over the file. */
function fill({ records, names, sample, misfit }: Layout, fields: readonly (NumberField | TextField)[]): Pass {
  const lines = new Store<Uint32Array>(Uint32Array);
  const needed = filledWidth(names);
  let [offset, footer] = [0, [] as Row[]];
  for (const { count, isLast, share } of records.blocks()) {
    const { window } = records;
    let from = 0;
    while (from < count && window.place(from).line < sample[0].line) from++;
    if (isLast) footer = findFooter(count - from, (at) => records.row(from + at), needed, sample);
    const to = count - footer.length;
    if (from === to) continue;
    const end = window.select(from, to, needed, names.length);
    if (end < to) throw misfit(records.row(end));
    const read = offset + to - from;
    const progress = { offset, expected: isLast ? read : Math.ceil((read / share) * 1.1) };
    lines.put(window.lines(), progress);
    for (const field of fields) field.add(records, progress);
    offset = read;
  }
  if (offset === 0) throw noRows();
  return { lines: lines.finish(offset), footer };
}

/** Numbers such as 1.234 that could be thousands are read as text, so that they can be looked at. */
function mayBeGrouped({ forms, hasGroups }: NumberField, evident: DecimalMark | undefined, delimiter: string): boolean {
  if (forms & FORMS.fraction) return false;
  if (hasGroups) return !evident && delimiter !== ",";
  return !!(forms & FORMS.ambiguous) && (!!(forms & FORMS.whole) || (!evident && delimiter === ";"));
}

/** `known` is the decimal mark, if it was given or the first rows show it. */
function readColumns(layout: Layout, chosen: number[], known: DecimalMark | undefined, isGiven: boolean): Table {
  const { names, sample, delimiter } = layout;
  const decimal = known ?? ".";
  const evidence = new DecimalEvidence();
  const isText = (cell = ""): boolean =>
    Number.isNaN(parseNumber(cell, decimal)) && !meansMissing(cell) && !meansMissingNumber(cell);
  // The sample of a short file ends with its footer.
  const firstRows = sample.slice(0, Math.min(20, Math.ceil(sample.length / 2)));
  const fields = chosen.map((field) =>
    firstRows.some(({ cells }) => isText(cells[field]))
      ? new TextField(field)
      : new NumberField(field, decimal, known ? undefined : (cells): unknown => evidence.add(cells)),
  );
  const { lines, footer } = fill(layout, fields);
  for (const field of fields)
    if (field instanceof NumberField && field.forms & FORMS.fraction) evidence.votes["."] += lines.length;

  const first = fields.map((field): Values | undefined =>
    !isGiven && field instanceof NumberField && mayBeGrouped(field, known ?? evidence.mark, delimiter)
      ? undefined
      : field.finish(lines.length),
  );
  const again = new Map(chosen.flatMap((field, at) => (first[at] ? [] : [[at, new TextField(field)]])));
  if (again.size > 0) fill(layout, [...again.values()]);
  const read = first.map((values, at) => values ?? again.get(at)!.finish(lines.length));
  if (!known) for (const values of read) if (values.type === "text") evidence.add(values.levels);
  if (!known && evidence.mark === ",") return readColumns(layout, chosen, ",", false);

  const columns = read.map((values, at): Column => {
    const name = names[chosen[at]];
    if (values.type !== "text") return { name, ...values };
    const column = { name, ...classify(values, decimal) };
    if (isGiven || column.type !== "number") return column;
    const doubt = doubtAboutMark(name, values, { lines }, known ?? evidence.mark, delimiter);
    return doubt ? { ...column, doubt } : column;
  });
  const table: Table = { rowCount: lines.length, columns, lines };
  const warnings = [...layout.warnings, ...footerWarnings(footer, "line")];
  if (warnings.length > 0) table.warnings = warnings;
  if (layout.guesses) table.guesses = layout.guesses;
  return table;
}

function readText(text: Text, options: ReadOptions, declared?: string, isWanted?: ColumnFilter): Table {
  const layout = findLayout(text, options, declared);
  const { names, sample } = layout;
  const evidence = new DecimalEvidence();
  if (!options.decimal) for (const { cells } of sample) if (evidence.add(cells).votes["."] > 100) break;
  const known = options.decimal ?? evidence.mark;
  const named = [...names.keys()].filter((field) => names[field]);
  // While the decimal mark is unknown, any column may yet show it.
  const chosen = known && isWanted ? named.filter((field) => isWanted(names[field])) : named;
  const table = readColumns(layout, chosen, known, options.decimal !== undefined);
  if (chosen.length < named.length) table.unread = names.filter((name) => name && !isWanted!(name));
  return table;
}

function toUtf8(source: ByteSource, encoding: string, replaced?: string): ByteSource {
  const encoder = new TextEncoder();
  const pieces = Array.from(decodeChunks(source.whole(), encoding), (chunk) =>
    encoder.encode(replaced ? chunk.replaceAll(replaced, STAND_IN) : chunk),
  );
  const length = pieces.reduce((total, piece) => total + piece.length, 0);
  checkSize(length, " as UTF-8");
  const bytes = new Uint8Array(length);
  pieces.reduce((at, piece) => (bytes.set(piece, at), at + piece.length), 0);
  return sourceOf(bytes);
}

function hasEscapedQuote(source: ByteSource): boolean {
  const bytes = source.whole();
  for (let at = bytes.indexOf(0x5c); at >= 0; at = bytes.indexOf(0x5c, at + 1)) if (bytes[at + 1] === 0x22) return true;
  return false;
}

/** Without an encoding, the text is read as UTF-8 until it proves to be Windows-1252. */
export function readDelimited(
  file: ByteSource,
  encoding: string | undefined,
  options: ReadOptions,
  isWanted?: ColumnFilter,
): Table {
  const asWestern = (): Table => doubtingCodePage(readDelimited(file, "windows-1252", options, isWanted));
  let source = encoding && encodingNamed(encoding) !== "utf-8" ? toUtf8(file, encoding) : file;
  const declared = declaredDelimiter(textAt(source, 0));
  const delimiter = options.delimiter ?? declared;
  if (delimiter && !isAscii(delimiter)) {
    const isUtf8 = encoding !== undefined || (delimiter !== "\ufffd" && textAt(source, 0).includes(delimiter));
    if (!isUtf8) return asWestern();
    source = toUtf8(source, "utf-8", delimiter);
  }
  const attempt = (backslashes: boolean): Table =>
    scoped(() => readText({ source, mustValidate: !encoding, backslashes }, options, declared, isWanted));
  try {
    try {
      return attempt(false);
    } catch (error) {
      const mayBeEscaped = error instanceof BlipwiseError && error.code === "invalid-data" && hasEscapedQuote(source);
      const table = mayBeEscaped && unlessRefused(() => attempt(true));
      if (table) return table;
      throw error;
    }
  } catch (error) {
    if (error instanceof NotUtf8) return asWestern();
    if (!(error instanceof OutOfMemory)) throw error;
    throw new BlipwiseError("limit-exceeded", "There is not enough memory to read the file.");
  }
}
