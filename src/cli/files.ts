// Reading inputs and writing outputs, with the system's errors put in plain words.
import { accessSync, constants, createReadStream, existsSync, readFileSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { decodeText } from "../data/formats/decode";
import { checkSize } from "../data/formats/size";
import { BlipwiseError, type ErrorCode } from "../errors";
import { printable } from "../report/text";
import { causeOf, isSystemFault } from "./causes";
import { writeStandardError, writeStandardOutput } from "./standard-output";
import { replacedFile, writePieces } from "./write-file";

export function fileError(action: "read" | "write", path: string, error: unknown): unknown {
  const failure = error as NodeJS.ErrnoException;
  if (error instanceof BlipwiseError || !failure.code) return error;
  // A full disk is no bad input: it cuts the run short, and so gives exit code 1.
  const writeCode = isSystemFault(failure) ? "cancelled" : "invalid-option";
  return new BlipwiseError(
    action === "read" ? "unreadable-file" : writeCode,
    `Cannot ${action} ${path}: ${causeOf(failure)}.`,
  );
}

async function readStream(stream: AsyncIterable<Buffer>): Promise<Uint8Array> {
  const pieces: Buffer[] = [];
  let length = 0;
  for await (const piece of stream) {
    checkSize((length += piece.length));
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}

/** `-` is standard input. */
export async function readBytes(path: string): Promise<Uint8Array> {
  try {
    if (path === "-") return await readStream(process.stdin);
    const stats = statSync(path);
    checkSize(stats.size);
    return stats.isFile() && stats.size < 2 ** 31 ? readFileSync(path) : await readStream(createReadStream(path));
  } catch (error) {
    throw error instanceof BlipwiseError
      ? new BlipwiseError(error.code, `${nameOf(path)}: ${error.message}`)
      : fileError("read", path, error);
  }
}

export const nameOf = (path: string): string => (path === "-" ? "standard input" : path);

/** A JSON or YAML file's value. */
export async function readValue(path: string, code: ErrorCode): Promise<unknown> {
  const [bytes, { parsePlanText }] = await Promise.all([readBytes(path), import("../plan/text")]);
  return parsePlanText(decodeText(bytes), nameOf(path), code);
}

/** Names the data file in an error about its contents. */
export async function aboutFile<T>(path: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const isAboutData =
      error instanceof BlipwiseError &&
      ["unknown-column", "invalid-value", "invalid-data", "invalid-treatment", "missing-values"].includes(error.code);
    throw isAboutData ? new BlipwiseError(error.code, `${nameOf(path)}: ${error.message}`) : error;
  }
}

function identity(path: string): string {
  const stats = statSync(path === "-" ? "/dev/stdin" : path, { throwIfNoEntry: false });
  return stats?.isFile() ? `${stats.dev}:${stats.ino}` : resolve(path);
}

/** Call before the work, so that none is lost to a path that cannot be written. `appended` is written in place. */
export function checkPaths(
  inputs: readonly string[],
  outputs: readonly (string | undefined)[],
  appended?: string,
): void {
  if (inputs.filter((path) => path === "-").length > 1)
    throw new BlipwiseError("invalid-option", "Only one input can be standard input (-).");
  const written = [appended, ...outputs].filter((path): path is string => path !== undefined && path !== "-");
  written.forEach((path, at) => {
    try {
      const clash = [...inputs, ...written.slice(0, at)].find((other) => identity(other) === identity(path));
      if (clash !== undefined)
        throw new BlipwiseError(
          "invalid-option",
          `Will not write ${path}: it is also ${inputs.includes(clash) ? "an input" : "another output"}. Name a different file.`,
        );
      if (statSync(path, { throwIfNoEntry: false })?.isDirectory())
        throw Object.assign(new Error(), { code: "EISDIR" });
      if (existsSync(path)) accessSync(path, constants.W_OK);
      const created = path === appended && existsSync(path) ? undefined : replacedFile(path);
      if (created !== undefined) accessSync(dirname(resolve(created)), constants.W_OK);
    } catch (error) {
      throw fileError("write", path, error);
    }
  });
}

/** To standard output, or to a file that appears whole or not at all. */
export async function writeOutput(path: string | undefined, text: string | Iterable<string>): Promise<void> {
  const pieces = typeof text === "string" ? [text] : text;
  if (path === undefined || path === "-" || path === "/dev/stdout") return writeStandardOutput(pieces);
  try {
    await writePieces(path, pieces);
  } catch (error) {
    throw fileError("write", path, error);
  }
}

export function tell(message: string): void {
  writeStandardError(`${printable(message)}\n`);
}
