// Writes an output to a path, whatever kind of thing is there.
import { closeSync, openSync, realpathSync, renameSync, rmSync, statSync, writeFile } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { tidyingIfKilled } from "./signals";

/** Such a name stands for a file that the shell has opened, perhaps to append to. */
const DESCRIPTOR = /^\/(dev\/(fd\/\d+|std(out|err))|proc\/self\/fd\/\d+)$/;

/** The file that is replaced by writing to `path`. Pipes, devices and open descriptors have none. */
export function replacedFile(path: string): string | undefined {
  const existing = statSync(path, { throwIfNoEntry: false });
  if (!existing) return path;
  return existing.isFile() && !DESCRIPTOR.test(path) ? realpathSync(path) : undefined;
}

/** Opens once, as a pipe's reader stops at the first close. Writes are awaited, so that signals are heard between them. */
async function pour(pieces: Iterable<string>, path: string, flags: string, mode?: number): Promise<void> {
  const file = openSync(path, flags, mode);
  try {
    for (const piece of pieces) await promisify(writeFile)(file, piece);
  } finally {
    closeSync(file);
  }
}

/** A file appears whole or not at all. */
export async function writePieces(path: string, pieces: Iterable<string>): Promise<void> {
  const target = replacedFile(path);
  if (target === undefined) return pour(pieces, path, "a");
  const mode = statSync(target, { throwIfNoEntry: false })?.mode;
  const draft = join(dirname(target), `.blipwise-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  const discard = (): void => rmSync(draft, { force: true });
  await tidyingIfKilled(discard, async () => {
    try {
      await pour(pieces, draft, "wx", mode);
      renameSync(draft, target);
    } catch (error) {
      discard();
      throw error;
    }
  });
}
