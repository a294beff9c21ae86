// How cells of text are read as numbers and as missing values.

export type DecimalMark = "." | ",";

const MISSING = new Set([
  ...["", ".", "NA", "NaN", "nan", "NAN", "NaT", "<NA>", "NULL", "null", "\\N"],
  ...["N/A", "n/a", "#N/A", "#NV", "#NULL!"],
]);
/** Stata's and SAS's special missing values. */
const SPECIAL_MISSING = /^\.[a-z_]$/i;

const GROUPED_POINT = /^[+-]?[1-9]\d{0,2}(?:(?:[, '’\u00a0\u202f]\d{3})+|(?:,\d\d)+,\d{3})(?:\.\d+)?$/;
const GROUPED_COMMA = /^[+-]?[1-9]\d{0,2}(?:[. '’\u00a0\u202f]\d{3})+(?:,\d+)?$/;
const FULL_WIDTH = /[０-９]/;
const INFINITY = /^[+-]?inf(?:inity)?$/i;

export function meansMissing(text: string): boolean {
  return text.length <= 6 && (MISSING.has(text) || (text[0] === "." && SPECIAL_MISSING.test(text)));
}

/** These are missing among numbers, and labels elsewhere. */
export function meansMissingNumber(text: string): boolean {
  return text === "None" || text === "_";
}

/** The number in trimmed text, or NaN if it holds none. Unlike `Number`, it refuses hexadecimal and empty text. */
export function parseNumber(text: string, decimal: DecimalMark): number {
  // Most labels begin with a letter, and of those only Inf is a number.
  const initial = text.charCodeAt(0) | 0x20;
  if (initial >= 0x61 && initial <= 0x7a && initial !== 0x69) return NaN;
  const plain = decimal === "." ? Number(text) : text.includes(".") ? NaN : Number(text.replace(",", "."));
  if (!Number.isNaN(plain))
    return text === "" || (text[0] === "0" && text[1] > "9" && !/^0e/i.test(text)) ? NaN : plain;
  if (text[0] === "−" && text[1] !== "−") return -parseNumber(text.slice(1), decimal);
  if (decimal === "." && GROUPED_POINT.test(text)) return Number(text.replace(/[^\d.+-]/g, ""));
  if (decimal === "," && GROUPED_COMMA.test(text)) return Number(text.replace(/[^\d,+-]/g, "").replace(",", "."));
  if (FULL_WIDTH.test(text)) return parseNumber(text.normalize("NFKC"), decimal);
  if (INFINITY.test(text)) return text[0] === "-" ? -Infinity : Infinity;
  return NaN;
}

/** Whether the text is a number or a percentage under either decimal mark. */
export function looksNumeric(text: string): boolean {
  const number = text.endsWith("%") ? text.slice(0, -1).trimEnd() : text;
  return !Number.isNaN(parseNumber(number, ".")) || !Number.isNaN(parseNumber(number, ","));
}

export function otherMark(decimal: DecimalMark): DecimalMark {
  return decimal === "." ? "," : ".";
}

/** Whether the text is a number under both decimal marks, with different values: `1,234` or `1.234`. */
export function isAmbiguous(text: string): boolean {
  return text.length <= 8 && /^[+−-]?[1-9]\d{0,2}[.,]\d{3}$/.test(text);
}
