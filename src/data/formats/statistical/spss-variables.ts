// Applies the extension records of a .sav file: the encoding, long names, and all that concerns long strings.
import { type Cursor, rawText } from "./cursor";
import type { SpssDictionary, SpssRecord } from "./spss-dictionary";
import type { Decode } from "./strings";

export interface SpssVariable extends SpssRecord {
  name: string;
}

const [INTEGER_INFO, LONG_NAMES, STRING_WIDTHS, ENCODING, STRING_LABELS, STRING_MISSING] = [3, 13, 14, 20, 21, 22];

/** Windows' numbers for the encodings that are not called windows-N or iso-8859-N. */
const CODE_PAGES: Record<number, string> = {
  866: "ibm866",
  932: "shift_jis",
  936: "gbk",
  949: "euc-kr",
  950: "big5",
  10000: "macintosh",
  20127: "ascii",
  20866: "koi8-r",
  51932: "euc-jp",
  51949: "euc-kr",
  54936: "gb18030",
  65001: "utf-8",
};

function encodingOfPage(page: number): string | undefined {
  // Old releases wrote 2 or 3, for ASCII, whatever the text was.
  if (page <= 4) return undefined;
  return CODE_PAGES[page] ?? (page > 28590 && page < 28606 ? `iso-8859-${page - 28590}` : `windows-${page}`);
}

export function declaredEncoding(file: Cursor, { extensions }: SpssDictionary): string | undefined {
  const info = extensions.get(INTEGER_INFO)?.[0];
  const integers = info && file.over(info).takeEach(8, 4);
  const [floatKind, page] = integers ? [4, 7].map((at) => file.over(integers[at]).int32()) : [1, 0];
  if (floatKind === 2 || floatKind === 3) throw file.damaged("its numbers are in an IBM or VAX format");
  const named = rawText(extensions.get(ENCODING)?.[0]?.subarray(0, 40) ?? new Uint8Array()).replace(/[\0 ]+$/, "");
  const namedPage = /^(?:cp|windows-|ms)(\d+)$/i.exec(named)?.[1];
  if (namedPage) return encodingOfPage(Number(namedPage));
  return /^windows-31j$/i.test(named) ? "shift_jis" : named || encodingOfPage(page);
}

/** Short names are matched as bytes, because their 8 may end inside a character. */
const keyOf = (shortName: Uint8Array): string =>
  rawText(shortName)
    .replace(/[\0 ]+$/, "")
    .replace(/[a-z]/g, (letter) => letter.toUpperCase());

/** Reads `SHORT=value`, with tabs between. */
function readPairs(file: Cursor, bodies: Uint8Array[] = []): Map<string, Uint8Array> {
  const pairs = new Map<string, Uint8Array>();
  for (const body of bodies) {
    for (let from = 0, to; from < body.length; from = to + 1) {
      to = body.indexOf(9, from);
      if (to < 0) to = body.length;
      const pair = body.subarray(from, to);
      const sign = pair.indexOf(61);
      if (sign > 0 && sign <= 64) pairs.set(keyOf(pair.subarray(0, sign)), pair.subarray(sign + 1));
      else if (pair.some((byte) => byte > 32)) throw file.damaged("its list of long names or long strings is garbled");
    }
  }
  return pairs;
}

/** A string wider than 255 bytes is stored as one variable for every 252 bytes of its width. */
function joinSegments(file: Cursor, { records, extensions }: SpssDictionary): SpssRecord[] {
  const widths = readPairs(file, extensions.get(STRING_WIDTHS));
  const joined: SpssRecord[] = [];
  for (let at = 0; at < records.length; at++) {
    const key = keyOf(records[at].shortName);
    const written = widths.get(key);
    widths.delete(key);
    const width = written ? parseInt(rawText(written.subarray(0, 16))) : records[at].width;
    joined.push({ ...records[at], width });
    if (width === records[at].width) continue;
    const count = Math.ceil(width / 252);
    const segments = records.slice(at, at + count);
    const isWhole = segments.every((segment, place) => segment.width >= Math.min(255, width - 255 * place));
    if (!(width > 255) || segments.length < count || !isWhole) throw file.damaged("a long string lacks a part");
    at += count - 1;
  }
  if (widths.size > 0) throw file.damaged("it gives the width of a long string that it does not have");
  return joined;
}

const takeCounted = (body: Cursor): Uint8Array => body.take(body.unsigned(4));

function readStringLabels(body: Cursor): Partial<SpssRecord> {
  body.skip(4); // The variable's width.
  const labels: SpssRecord["labels"] = [];
  for (let left = body.unsigned(4); left > 0; left--) labels.push([takeCounted(body), takeCounted(body)]);
  return { labels };
}

function readStringMissing(body: Cursor): Partial<SpssRecord> {
  const [count, lengthField] = [body.unsigned(1), body.take(4)];
  const length = body.over(lengthField).unsigned(4);
  const missingValues = Array.from({ length: count }, (_, at) => {
    // Old releases of PSPP repeat the length before each value.
    if (at > 0) body.accept(rawText(lengthField));
    return body.take(length);
  });
  return { missingValues };
}

export function spssVariables(file: Cursor, dictionary: SpssDictionary, decode: Decode): SpssVariable[] {
  const longNames = readPairs(file, dictionary.extensions.get(LONG_NAMES));
  const variables = joinSegments(file, dictionary).map((record) => ({
    ...record,
    name: decode(longNames.get(keyOf(record.shortName)) ?? record.shortName),
  }));
  const byName = new Map<string, SpssVariable>();
  for (const variable of variables) byName.set(decode(variable.shortName).toUpperCase(), variable);
  for (const variable of variables) byName.set(variable.name.toUpperCase(), variable);
  for (const [subtype, read] of [
    [STRING_LABELS, readStringLabels],
    [STRING_MISSING, readStringMissing],
  ] as const) {
    for (const bytes of dictionary.extensions.get(subtype) ?? []) {
      for (const body = file.over(bytes, "list of long strings"); body.left > 0;) {
        const variable = byName.get(decode(takeCounted(body)).toUpperCase());
        if (!variable?.width) throw file.damaged("it describes a long string that it does not have");
        Object.assign(variable, read(body));
      }
    }
  }
  return variables;
}
