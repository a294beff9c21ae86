import { closeSync, openSync, readSync, statSync } from "node:fs";
import { type ByteSource, bytesAt } from "../data/formats/source";
import { mentionedBy } from "../data/mentioned";
import { type ReadOptions, readSource, readTable } from "../data/read-table";
import type { Table } from "../data/table";
import { BlipwiseError } from "../errors";
import type { ResolvedPlan } from "../plan/resolution";
import { fileError, nameOf, readBytes } from "./files";

/** A file from this size on is read a piece at a time. */
const LARGE_BYTES = 2 ** 22;
const HEAD_BYTES = 2 ** 18;
const MOST_BYTES_PER_READ = 2 ** 30;

function fileSource(descriptor: number, length: number): ByteSource {
  const source: ByteSource = {
    length,
    copyTo(target, position) {
      for (let at = 0; at < target.length;) {
        const read = readSync(descriptor, target, at, Math.min(target.length - at, MOST_BYTES_PER_READ), position + at);
        if (read === 0) throw new BlipwiseError("unreadable-file", "The file grew shorter while it was being read.");
        at += read;
      }
    },
    whole: () => bytesAt(source, 0, length),
  };
  return source;
}

/** The first lines, if they can be read by themselves: those of a compressed file cannot. */
async function readHead(source: ByteSource, options: ReadOptions): Promise<Table | undefined> {
  const bytes = bytesAt(source, 0, HEAD_BYTES);
  try {
    return await readTable(bytes.subarray(0, bytes.lastIndexOf(10) + 1), options);
  } catch (error) {
    if (error instanceof BlipwiseError) return undefined;
    throw error;
  }
}

/** With a plan, columns that it does not mention may be left unread. */
export async function readData(path: string, flags: ReadOptions, plan?: ResolvedPlan): Promise<Table> {
  const { decimal, encoding, sheet, header, rowNames, dates } = flags;
  const delimiter = flags.delimiter === "\\t" || flags.delimiter === "tab" ? "\t" : flags.delimiter;
  const options = { name: nameOf(path), delimiter, decimal, encoding, sheet, header, rowNames, dates };
  let descriptor: number | undefined;
  try {
    const stats = path === "-" ? undefined : statSync(path);
    if (!stats?.isFile() || stats.size < LARGE_BYTES) return await readTable(await readBytes(path), options);
    descriptor = openSync(path, "r");
    const source = fileSource(descriptor, stats.size);
    const table = await readSource(source, options, plan && mentionedBy(plan));
    return table.unread ? { ...table, head: await readHead(source, options) } : table;
  } catch (error) {
    throw fileError("read", path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
