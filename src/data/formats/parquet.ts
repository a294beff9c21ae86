import { type ColumnData, parquetMetadata, parquetRead, parquetSchema } from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { messageOf, quote } from "../../errors";
import { columnFrom, unreadableColumn } from "../column-builder";
import { asTyped } from "../single-precision";
import type { Column, Table } from "../table";
import { toTable } from "../to-table";
import { checkSize } from "./size";

export async function readParquet(bytes: Uint8Array): Promise<Table> {
  const file = new Uint8Array(bytes).buffer;
  const metadata = parquetMetadata(file);
  const elements = parquetSchema(metadata).children.map(({ element }) => element);
  const rowCount = Number(metadata.num_rows);
  const stored = metadata.row_groups.reduce((total, group) => total + Number(group.total_byte_size), 0);
  checkSize(Math.max(stored, 8 * rowCount * elements.length), " once decompressed");
  const columns: Column[] = [];
  for (const { name, type } of elements) {
    const cells = new Array<unknown>(rowCount);
    const onChunk = ({ columnData, rowStart }: ColumnData): void => {
      for (let at = 0; at < columnData.length; at++) {
        const cell = columnData[at];
        cells[rowStart + at] = type === "FLOAT" && typeof cell === "number" ? asTyped(cell) : cell;
      }
    };
    try {
      await parquetRead({ file, metadata, compressors, columns: [name], onChunk });
      columns.push({ name, ...columnFrom(cells) });
    } catch (error) {
      if (!/not supported/.test(messageOf(error))) throw error;
      const reason = `column ${quote(name)} cannot be read (${messageOf(error)}). Export it as numbers or text.`;
      columns.push({ name, ...unreadableColumn(rowCount, reason) });
    }
  }
  return toTable({ rowCount, columns });
}
