import { BlipwiseError, countOf, quote } from "../../errors";
import { GrowingArray, NumberBuilder, TextBuilder } from "../column-builder";
import { type DecimalMark, isAmbiguous, meansMissing, otherMark, parseNumber } from "../numbers";
import { type Column, describeRow, type Table } from "../table";
import { decodeChunks } from "./decode";
import { findHeader, type Header, noRows } from "./header";
import { detectDelimiter, forEachRecord, sampleRecords } from "./records";

const SAMPLE_LINES = 200;

interface Layout {
  chunks(): Iterable<string>;
  delimiter: string;
  header: Header;
  /** Lines before the first record: Excel's `sep=` line. */
  skipped: number;
}

/** Counts the cells that are numbers under one decimal mark only. */
class DecimalEvidence {
  private readonly votes = { ".": 0, ",": 0 };

  add(cell: string): void {
    const last = cell.lastIndexOf(".") > cell.lastIndexOf(",") ? "." : ",";
    if (!cell.includes(last) || isAmbiguous(cell)) return;
    const mark = Number.isNaN(parseNumber(cell, last)) ? otherMark(last) : last;
    if (mark === last || !Number.isNaN(parseNumber(cell, mark))) this.votes[mark]++;
  }

  get mark(): DecimalMark | undefined {
    return this.votes[","] > this.votes["."] ? "," : this.votes["."] > 0 ? "." : undefined;
  }
}

function forEachRow(
  { chunks, delimiter, header, skipped }: Layout,
  visit: (cells: string[], line: number) => void,
): void {
  const { names } = header;
  const needed = names.findLastIndex(Boolean) + 1;
  let record = -skipped;
  forEachRecord(chunks(), delimiter, (cells, line) => {
    if (record++ <= header.record || !cells.some(Boolean)) return;
    if (cells.length < needed || (cells.length > names.length && cells.slice(names.length).some(Boolean))) {
      const advice =
        "Export the data again with a cell for every column, and with quotes around text that holds the delimiter.";
      throw new BlipwiseError(
        "invalid-data",
        `Line ${line} is ragged: it has ${countOf(cells.length, "cell")}, but the header has ${needed}. ${advice}`,
      );
    }
    visit(cells, line);
  });
}

/** Fills the builders of the given fields, and returns each row's line. */
function fill(layout: Layout, builders: Map<number, NumberBuilder | TextBuilder>): Uint32Array {
  const fields = [...builders.keys()];
  const targets = [...builders.values()];
  const lines = new GrowingArray(new Uint32Array(64));
  forEachRow(layout, (cells, line) => {
    lines.push(line);
    for (let at = 0; at < fields.length; at++) targets[at].add(cells[fields[at]]);
  });
  return lines.finish();
}

function detectDecimal(layout: Layout, sample: string[][]): DecimalMark | undefined {
  const evidence = new DecimalEvidence();
  for (const cells of sample) for (const cell of cells) evidence.add(cell);
  if (!evidence.mark) forEachRow(layout, (cells) => cells.forEach((cell) => cell.length > 1 && evidence.add(cell)));
  return evidence.mark;
}

export function readDelimited(
  bytes: Uint8Array,
  encoding: string,
  options: { delimiter?: string; decimal?: DecimalMark },
): Table {
  const chunks = (): Iterable<string> => decodeChunks(bytes, encoding);
  let start = "";
  for (const chunk of chunks()) if ((start += chunk).split("\n").length > SAMPLE_LINES || start.length > 2 ** 22) break;
  const declared = /^"?sep=(.)"?.*\n/i.exec(start);
  const skipped = declared ? 1 : 0;
  const head = start.split("\n").slice(skipped, SAMPLE_LINES).join("\n");
  const delimiter = options.delimiter ?? declared?.[1] ?? detectDelimiter(head);
  if (delimiter.length !== 1 || '"\r\n'.includes(delimiter))
    throw new BlipwiseError(
      "invalid-option",
      `${quote(delimiter)} cannot be a delimiter. Give one character, such as ; or a tab.`,
    );
  const records = sampleRecords(head, delimiter);
  const header = findHeader(records);
  const layout = { chunks, delimiter, header, skipped };
  const sample = records.slice(header.record + 1);
  const knownMark = options.decimal ?? detectDecimal(layout, sample);
  const decimal = knownMark ?? ".";

  const isText = (field: number): boolean =>
    sample.some(({ [field]: cell = "" }) => !meansMissing(cell) && Number.isNaN(parseNumber(cell, decimal)));
  const fields = [...header.names.keys()].filter((field) => header.names[field]);
  const builders = new Map(
    fields.map((field) => [field, isText(field) ? new TextBuilder(decimal) : new NumberBuilder(decimal)]),
  );
  const lines = fill(layout, builders);
  if (lines.length === 0) throw noRows();
  const again = new Map(
    [...builders]
      .filter(([, builder]) => builder instanceof NumberBuilder && builder.needsText)
      .map(([field]) => [field, new TextBuilder(decimal)]),
  );
  if (again.size > 0) fill(layout, again);

  const columns = fields.map((field): Column => {
    const builder = again.get(field) ?? builders.get(field)!;
    builders.delete(field);
    const column = { name: header.names[field], ...builder.finish() };
    const unsure = !knownMark && builder instanceof NumberBuilder ? builder.ambiguous : undefined;
    // Without other evidence, 1.234 is taken as written except among semicolons, and "1,234" only among commas.
    if (!unsure || (unsure.cell.includes(".") ? delimiter !== ";" : delimiter === ",")) return column;
    const doubt = `column ${quote(column.name)} holds ${unsure.cell} in ${describeRow({ lines }, unsure.row)}, which could be a decimal or thousands. Say which mark is the decimal one: --decimal , or --decimal . (the option "decimal" of readTable).`;
    return { ...column, doubt } as Column;
  });
  return { rowCount: lines.length, columns, lines };
}
