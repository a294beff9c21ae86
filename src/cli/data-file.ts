import { type ReadOptions, readTable } from "../data/read-table";
import type { Table } from "../data/table";
import { nameOf, readBytes } from "./files";

export async function readData(path: string, { delimiter, decimal, encoding, sheet }: ReadOptions): Promise<Table> {
  return readTable(await readBytes(path), {
    name: nameOf(path),
    delimiter: delimiter === "\\t" || delimiter === "tab" ? "\t" : delimiter,
    decimal,
    encoding,
    sheet,
  });
}
