// Standard output and standard error: nothing is cut unnoticed, and neither one's failure stops the other outputs.
import { writeFileSync } from "node:fs";
import { Socket } from "node:net";
import type { Writable } from "node:stream";
import { causeOf } from "./causes";

let isOutputClosed = false;

/** Node makes one system call for each chunk to a file, and ignores a short count, as from a disk that fills. */
function writeWholeChunks(stream: Writable, descriptor: number): void {
  stream._write = (chunk: Buffer, _encoding, done): void => {
    try {
      writeFileSync(descriptor, chunk);
    } catch (error) {
      return done(error as Error);
    }
    done();
  };
}

export function guardStandardOutput(): void {
  let hasFailed = false;
  for (const stream of [process.stdout, process.stderr]) {
    const { fd } = stream;
    if (!((stream as Writable) instanceof Socket)) writeWholeChunks(stream, fd);
    stream.on("error", (error: NodeJS.ErrnoException) => {
      // A reader that stops early, such as head, is no fault.
      if (error.code === "EPIPE" || hasFailed) return;
      hasFailed = true;
      if (stream === process.stdout) console.error(`blipwise: Cannot write standard output: ${causeOf(error)}.`);
    });
  }
  process.on("exit", () => {
    if (hasFailed) process.exitCode ||= 1;
  });
}

/** Resolves once the system has the text, or has refused it. `guardStandardOutput` reports a refusal. */
export async function writeStandardOutput(pieces: Iterable<string>): Promise<void> {
  for (const piece of pieces) {
    isOutputClosed ||= Boolean(await new Promise<unknown>((resolve) => process.stdout.write(piece, resolve)));
    if (isOutputClosed) return;
  }
}
