import { parquetMetadata, parquetRead, parquetSchema } from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { columnFrom } from "../column-builder";
import type { Column, Table } from "../table";
import { toTable } from "../to-table";
import { checkSize } from "./size";

export async function readParquet(bytes: Uint8Array): Promise<Table> {
  const file = new Uint8Array(bytes).buffer;
  const metadata = parquetMetadata(file);
  const names = parquetSchema(metadata).children.map(({ element }) => element.name);
  const rowCount = Number(metadata.num_rows);
  const stored = metadata.row_groups.reduce((total, group) => total + Number(group.total_byte_size), 0);
  checkSize(Math.max(stored, 8 * rowCount * names.length), " once decompressed");
  const columns: Column[] = [];
  for (const name of names) {
    const cells = new Array<unknown>(rowCount);
    await parquetRead({
      file,
      metadata,
      compressors,
      columns: [name],
      onChunk: ({ columnData, rowStart }) => {
        for (let at = 0; at < columnData.length; at++) cells[rowStart + at] = columnData[at];
      },
    });
    columns.push({ name, ...columnFrom(cells) });
  }
  return toTable({ rowCount, columns });
}
