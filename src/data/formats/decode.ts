// Bytes to text, a chunk at a time, with every kind of line end turned into \n.
import { BlipwiseError } from "../../errors";

const CHUNK_BYTES = 2 ** 18;

/** Chunks that do not end inside a UTF-8 character, which can then be decoded several times faster than as a stream. */
function* chunksOf(bytes: Uint8Array, isUtf8: boolean): Generator<Uint8Array> {
  for (let from = 0, to; from < bytes.length; from = to) {
    to = from + CHUNK_BYTES;
    for (let step = 0; isUtf8 && step < 3 && bytes[to] >> 6 === 2; step++) to++;
    yield bytes.subarray(from, to);
  }
}

function isValidUtf8(bytes: Uint8Array): boolean {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  try {
    for (const chunk of chunksOf(bytes, true)) decoder.decode(chunk);
    return true;
  } catch {
    return false;
  }
}

/** From the first bytes alone. */
export function detectUtf16(bytes: Uint8Array): string | undefined {
  const head = bytes.subarray(0, 1024);
  const zerosAt = (parity: number): number => head.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  if (head[0] === 0xff && head[1] === 0xfe) return "utf-16le";
  if (head[0] === 0xfe && head[1] === 0xff) return "utf-16be";
  if (!head.includes(0)) return undefined;
  return zerosAt(1) > head.length / 4 ? "utf-16le" : zerosAt(0) > head.length / 4 ? "utf-16be" : undefined;
}

export function detectEncoding(bytes: Uint8Array): string {
  return detectUtf16(bytes) ?? (isValidUtf8(bytes) ? "utf-8" : "windows-1252");
}

export function binaryFile(): BlipwiseError {
  return new BlipwiseError(
    "unreadable-file",
    "This is a binary file of an unknown kind. Export the data as CSV in UTF-8.",
  );
}

function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding);
  } catch {
    throw new BlipwiseError(
      "invalid-option",
      `The encoding "${encoding}" is not known. Try utf-8, utf-16le or windows-1252.`,
    );
  }
}

/** The standard name of an encoding. */
export function encodingNamed(name: string): string {
  return decoderFor(name).encoding;
}

export function* decodeChunks(bytes: Uint8Array, encoding: string): Generator<string> {
  const decoder = decoderFor(encoding);
  const isUtf8 = decoder.encoding === "utf-8";
  let [held, read] = ["", 0];
  for (const chunk of chunksOf(bytes, isUtf8)) {
    const isLast = (read += chunk.length) === bytes.length;
    // Node 20 decodes windows-1252 correctly only when streaming.
    let text = held + decoder.decode(chunk, { stream: !isUtf8 }) + (isLast ? decoder.decode() : "");
    if (text.includes("\0")) throw binaryFile();
    if (isLast && text.endsWith("\x1a")) text = text.slice(0, -1);
    held = !isLast && text.endsWith("\r") ? "\r" : "";
    if (held) text = text.slice(0, -1);
    yield text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
  }
}

export function decodeText(bytes: Uint8Array, encoding = detectEncoding(bytes)): string {
  return [...decodeChunks(bytes, encoding)].join("");
}
