import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import readWorkbook from "read-excel-file/universal";
import { BlipwiseError, quote, quoteAll, suggest } from "../../errors";
import { cellText, columnFrom } from "../column-builder";
import type { ReadOptions } from "../read-options";
import type { Table } from "../table";
import { DecimalEvidence } from "./decimal-mark";
import { findFooter, footerWarnings } from "./footer";
import { filledWidth, findHeader, headerAdvice, noRows, noSuchHeader, type Row } from "./header";
import { checkSize } from "./size";

const SAMPLE_ROWS = 200;
const WORKBOOK = "xl/workbook.xml";
const RELATIONS = "xl/_rels/workbook.xml.rels";

/** The total of the sizes in the archive's directory, read without unpacking anything. */
function unpackedSize(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let end = bytes.length - 22;
  while (end >= 0 && view.getUint32(end, true) !== 0x06054b50) end--;
  let total = 0;
  for (
    let at = end < 0 ? end : view.getUint32(end + 16, true);
    at >= 0 && at + 46 <= end && view.getUint32(at, true) === 0x02014b50;
  ) {
    // All ones means that the size is kept in a 64-bit extension, which some writers use for every entry.
    const size = view.getUint32(at + 24, true);
    const extra = at + 46 + view.getUint16(at + 28, true);
    total +=
      size === 0xffffffff && view.getUint16(extra, true) === 1 ? Number(view.getBigUint64(extra + 4, true)) : size;
    at = extra + view.getUint16(at + 30, true) + view.getUint16(at + 32, true);
  }
  return total;
}

/**
 * The workbook with its parts unpacked, and without tabs that hold only a chart or a dialog. The library fails on those, and
 * would unpack large parts in a Worker, which not every host has.
 */
function withWorksheetsOnly(bytes: Uint8Array): ArrayBuffer {
  const parts = unzipSync(bytes, { filter: ({ name }) => /^xl\/.*\.(xml|rels)$/.test(name) });
  if (!parts[WORKBOOK] || !parts[RELATIONS]) throw new Error("it is a zip archive with no workbook in it");
  const others = (strFromU8(parts[RELATIONS]).match(/<[^<>]*>/g) ?? [])
    .filter((tag) => /\/(chartsheet|dialogsheet|xl\w*Macrosheet)["']/.test(tag))
    .map((tag) => /\sId=["']([^"']*)/.exec(tag)?.[1]);
  const unlessOther = (tag: string): string => (others.includes(/:id=["']([^"']*)/.exec(tag)?.[1] ?? "") ? "" : tag);
  parts[WORKBOOK] = strToU8(
    strFromU8(parts[WORKBOOK]).replace(/<(?:\w+:)?sheet\s[^<]*(?:<\/(?:\w+:)?sheet>)?/g, unlessOther),
  );
  return zipSync(parts, { level: 0 }).buffer as ArrayBuffer;
}

function readSheet(data: readonly unknown[][], options: ReadOptions): Table {
  const filled = [...data.keys()].filter(
    (at) => at + 1 >= (options.header ?? 1) && data[at].some((cell) => cell !== null && cell !== ""),
  );
  const rowAt = (at: number): Row => ({ cells: data[at].map(cellText), line: at + 1 });
  if (options.header && filled[0] + 1 !== options.header) throw noSuchHeader(options.header, "row");
  const header = findHeader(filled.slice(0, SAMPLE_ROWS).map(rowAt), "row", options.header !== undefined);
  if (header.body.length === 0) throw noRows();
  const names = header.row.cells;
  const body = filled.filter((at) => at + 1 >= header.body[0].line);
  const footer = findFooter(body.length, (at) => rowAt(body[at]), filledWidth(names), header.body);
  const rows = body.slice(0, body.length - footer.length);
  const cellsOf = (field: number): unknown[] => rows.map((at) => data[at][field]);
  // Numbers that were pasted as text keep their decimal mark.
  const texts = rows.slice(0, SAMPLE_ROWS).flatMap((at) => data[at].filter((cell) => typeof cell === "string"));
  const decimal = options.decimal ?? new DecimalEvidence().add(texts).mark;
  const table: Table = {
    rowCount: rows.length,
    columns: names.flatMap((name, field) => (name ? { name, ...columnFrom(cellsOf(field), decimal) } : [])),
    lines: Uint32Array.from(rows, (at) => at + 1),
  };
  const warnings = [...header.warnings, ...footerWarnings(footer, "row")];
  if (warnings.length > 0) table.warnings = warnings;
  if (!options.header && header.body[0].line > filled[1] + 1)
    table.guesses = `The header was taken from row ${header.row.line}. ${headerAdvice("row")}`;
  return table;
}

export async function readXlsx(bytes: Uint8Array<ArrayBuffer>, options: ReadOptions): Promise<Table> {
  checkSize(unpackedSize(bytes), " once decompressed");
  const sheets = await readWorkbook(withWorksheetsOnly(bytes));
  const names = sheets.map(({ sheet }) => sheet);
  const wanted = options.sheet;
  const candidates = sheets.filter(({ data }) => data.length > 1 && data.some((cells) => cells.length > 1));
  const chosen =
    wanted === undefined
      ? (candidates[0] ?? sheets[0])
      : (sheets.find(({ sheet }) => sheet === wanted) ?? sheets[Number(wanted) - 1]);
  if (!chosen)
    throw new BlipwiseError(
      "invalid-option",
      `The workbook has no sheet ${quote(wanted)}. ${suggest(String(wanted), names)}`,
    );
  const table = readSheet(chosen.data, options);
  if (wanted === undefined && candidates.length > 1) {
    const message = `Read the sheet ${quote(chosen.sheet)}, of ${quoteAll(names)}. Choose another with --sheet, or the option "sheet" of readTable.`;
    table.warnings = [{ code: "sheet-chosen", message }, ...(table.warnings ?? [])];
    table.guesses = `${message} ${table.guesses ?? ""}`.trim();
  }
  return table;
}
