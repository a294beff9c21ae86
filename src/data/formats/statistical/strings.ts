// Fields of bytes to text.
import { BlipwiseError, quote } from "../../../errors";

export type Decode = (field: Uint8Array) => string;

/** Stata ends a string with a zero byte, and leaves whatever was in memory after it. */
export function untilZero(field: Uint8Array): Uint8Array {
  const end = field.indexOf(0);
  return end < 0 ? field : field.subarray(0, end);
}

function withoutPadding(field: Uint8Array): Uint8Array {
  let end = field.length;
  while (end > 0 && (field[end - 1] === 32 || field[end - 1] === 0)) end--;
  return field.subarray(0, end);
}

/** Node 20 decodes windows-1252 correctly only when streaming. */
function streaming(decoder: TextDecoder): Decode {
  return (field) => decoder.decode(field, { stream: true }) + decoder.decode();
}

/** With `mayBeCut`, the file says that it is UTF-8, and a field's width may have cut its last character in two. */
function utf8OrWestern(mayBeCut: boolean): Decode {
  const [utf8, western] = [new TextDecoder(), streaming(new TextDecoder("windows-1252"))];
  return (field) => {
    const text = utf8.decode(field);
    const fault = text.indexOf("\ufffd");
    if (fault < 0 || western(field).includes("ï¿½")) return text;
    return mayBeCut && fault > 0 && fault === text.length - 1 ? text.slice(0, -1) : western(field);
  };
}

function decoderNamed(encoding: string): TextDecoder | undefined {
  try {
    return new TextDecoder(encoding);
  } catch {
    return undefined;
  }
}

function chooseDecoding(chosen?: string, declared?: string): Decode {
  const encoding = chosen ?? declared;
  if (encoding === undefined) return utf8OrWestern(false);
  const decoder = decoderNamed(encoding);
  if (decoder?.encoding === "utf-8") return utf8OrWestern(true);
  if (decoder && !decoder.encoding.startsWith("utf-16")) return streaming(decoder);
  if (chosen !== undefined)
    throw new BlipwiseError(
      "invalid-option",
      `The encoding ${quote(chosen)} is not one that this file can have. Try utf-8, windows-1252 or shift_jis.`,
    );
  return (field) => {
    if (field.every((byte) => byte < 128)) return new TextDecoder().decode(field);
    throw new BlipwiseError(
      "unreadable-file",
      `The file's text is in the encoding ${quote(declared)}, which is not known. Name another with --encoding (the option "encoding" of readTable), or save the file as Unicode.`,
    );
  };
}

/** Gives trimmed text. The user's `chosen` encoding comes before the one that the file has `declared`. */
export function fieldDecoder(chosen?: string, declared?: string): Decode {
  const decode = chooseDecoding(chosen, declared);
  return (field) => decode(withoutPadding(field)).trim();
}
