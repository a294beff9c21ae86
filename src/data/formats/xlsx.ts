import readWorkbook from "read-excel-file/universal";
import { BlipwiseError, quote, quoteAll, suggest } from "../../errors";
import { cellText, columnFrom } from "../column-builder";
import type { DecimalMark } from "../numbers";
import type { Table } from "../table";
import { findHeader, noRows } from "./header";
import { checkSize } from "./size";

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

export async function readXlsx(
  bytes: Uint8Array<ArrayBuffer>,
  options: { sheet?: string | number; decimal?: DecimalMark },
): Promise<Table> {
  checkSize(unpackedSize(bytes), " once decompressed");
  const sheets = await readWorkbook(new Uint8Array(bytes).buffer);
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

  const header = findHeader(chosen.data.slice(0, 200).map((cells) => cells.map(cellText)));
  const rows = [...chosen.data.keys()].filter(
    (row) => row > header.record && chosen.data[row].some((cell) => cell !== null && cell !== ""),
  );
  if (rows.length === 0) throw noRows();
  const columns = header.names.flatMap((name, field) =>
    name
      ? {
          name,
          ...columnFrom(
            rows.map((row) => chosen.data[row][field]),
            options.decimal,
          ),
        }
      : [],
  );
  const table: Table = { rowCount: rows.length, columns, lines: Uint32Array.from(rows, (row) => row + 1) };
  if (wanted === undefined && candidates.length > 1) {
    table.warnings = [
      {
        code: "sheet-chosen",
        message: `Read the sheet ${quote(chosen.sheet)}, of ${quoteAll(names)}. Choose another with --sheet, or the option "sheet" of readTable.`,
      },
    ];
  }
  return table;
}
