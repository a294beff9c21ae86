// Standard output and standard error: nothing is cut unnoticed, and neither one's failure stops the other outputs.
import { fstatSync, statSync, writeFileSync, writeSync } from "node:fs";
import type { Writable } from "node:stream";
import { causeOf } from "./causes";

let isOutputClosed = false;
let isGuarded = false;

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

/** Call before any use of `process.stdout` or `process.stderr`. From then on all output goes through them. */
export function guardStandardOutput(): void {
  if (isGuarded) return;
  isGuarded = true;
  let hasFailed = false;
  for (const stream of [process.stdout, process.stderr]) {
    const { fd } = stream;
    // Terminals and pipes are sockets. Testing for the class would load all of node:net.
    if (!("connect" in (stream as Writable))) writeWholeChunks(stream, fd);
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

/** Node takes several milliseconds to set up its streams, so they are asked only about a device that may be a terminal. */
export function isTerminal(descriptor: 1 | 2): boolean {
  if (!isGuarded) {
    const stats = fstatSync(descriptor);
    const isDevice = stats.isCharacterDevice() && stats.rdev !== statSync("/dev/null", { throwIfNoEntry: false })?.rdev;
    if (!isDevice && process.platform !== "win32") return false;
    guardStandardOutput();
  }
  return (descriptor === 1 ? process.stdout : process.stderr).isTTY === true;
}

/** Writes without a stream if it can. Returns what is left, for the stream to wait with or to fail on. */
function writeAtOnce(descriptor: 1 | 2, text: string): Uint8Array | string | undefined {
  if (isTerminal(descriptor) || isGuarded) return text;
  let rest = Buffer.from(text);
  try {
    while (rest.length > 0) rest = rest.subarray(writeSync(descriptor, rest));
    return undefined;
  } catch {
    guardStandardOutput();
    return rest;
  }
}

/** Resolves once the system has the text, or has refused it. `guardStandardOutput` reports a refusal. */
export async function writeStandardOutput(pieces: Iterable<string>): Promise<void> {
  for (const piece of pieces) {
    if (isOutputClosed) return;
    const rest = writeAtOnce(1, piece);
    if (rest !== undefined)
      isOutputClosed = Boolean(await new Promise<unknown>((resolve) => process.stdout.write(rest, resolve)));
  }
}

export function writeStandardError(text: string): void {
  const rest = writeAtOnce(2, text);
  if (rest !== undefined) process.stderr.write(rest);
}
