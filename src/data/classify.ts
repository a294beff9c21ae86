// Decides once what kind of column a set of labels is.
import { quoteAll, type Warning } from "../errors";
import { holdsDates } from "./dates";
import { type DecimalMark, meansMissingNumber, otherMark, parseNumber } from "./numbers";
import { BINARY_WORDS, compareLabels, type NumberValues, pick, type TextValues, type Values } from "./table";

// Excel writes logical values in the language it runs in.
const TRUE_WORDS = /^(true|wahr|vrai|verdadero|verdadeiro|vero|waar)$/i;
const FALSE_WORDS = /^(false|falsch|faux|falso|onwaar)$/i;
const NUMBER_WITH_TEXT =
  /^[+−-]?[<>≤≥~$€£¥]?=?\s?[+−-]?\.?\d[\d.,]*(?:\s?[a-z%$/(["'\xa1-\uffff][\w%/^*.()[\]"' \xa1-\uffff-]{0,20})?$/i;
const ACCOUNTING_NEGATIVE = /^\(\d[\d.,]*\)$|^\d[\d.,]*-$/;
/** SAS exports its special missing values without their point. */
const SAS_MISSING = /^[A-Z]$/;
/** More distinct values than this, such as "12 mg", are measurements rather than dose groups. */
const MOST_NUMBERED_LABELS = 10;
const MOST_LABELLED_PERCENTAGES = 50;

/** Yes, yes and YES are one level. */
function mergeSpellings({ codes, levels }: TextValues): TextValues {
  const merged = [...levels]
    .sort(compareLabels)
    .filter((level, at, all) => at === 0 || level.toLowerCase() !== all[at - 1].toLowerCase());
  const recoded = levels.map((level) => merged.findIndex((kept) => kept.toLowerCase() === level.toLowerCase()));
  return { type: "text", levels: merged, codes: codes.map((code) => (code < 0 ? code : recoded[code])) };
}

/** 25% is 25, and a plan may name it either way. */
function asPercentages({ codes, levels }: TextValues, decimal: DecimalMark): NumberValues | undefined {
  const isPercentage = (level: string): boolean => level.endsWith("%");
  const isAllowed = (level: string): boolean => isPercentage(level) || level === "0" || meansMissingNumber(level);
  if (!levels.every(isAllowed) || !levels.some(isPercentage)) return undefined;
  const numbers = levels.map((level) => parseNumber(level.replace(/\s?%$/, ""), decimal));
  if (numbers.some((value, code) => Number.isNaN(value) && isPercentage(levels[code]))) return undefined;
  const column: NumberValues = { type: "number", values: pick(numbers, codes) };
  if (levels.length <= MOST_LABELLED_PERCENTAGES)
    column.labels = levels.flatMap((label, code) => (isPercentage(label) ? { value: numbers[code], label } : []));
  return column;
}

function takenForMissing(words: readonly string[]): Warning {
  return {
    code: "taken-for-missing",
    message: `holds ${quoteAll(words)} among numbers, which was taken for missing. If these are categories, use factor().`,
  };
}

function isMostlyNumbers({ codes, levels }: TextValues, numbers: readonly number[], decimal: DecimalMark): boolean {
  if (numbers.filter((value) => !Number.isNaN(value)).length > MOST_NUMBERED_LABELS) return true;
  const measured = levels.length > MOST_NUMBERED_LABELS;
  const votes = levels.map((level, code) => {
    if (meansMissingNumber(level)) return 0;
    if (level[0] >= "A" && level[0] <= "Z" && Number.isNaN(numbers[code])) return -1;
    const looksNumeric =
      !Number.isNaN(numbers[code]) ||
      !Number.isNaN(parseNumber(level, otherMark(decimal))) ||
      ACCOUNTING_NEGATIVE.test(level) ||
      (measured && NUMBER_WITH_TEXT.test(level));
    return looksNumeric ? 1 : -1;
  });
  let lead = 0;
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) lead += votes[codes[row]];
  return lead >= 0 && votes.includes(1);
}

/** Python writes None for a missing date or logical value, too. */
function withoutNone(text: TextValues): TextValues {
  const none = text.levels.indexOf("None");
  if (none < 0 || text.levels.length === 1) return text;
  const codes = text.codes.map((code) => (code === none ? -1 : code - +(code > none)));
  return { type: "text", codes, levels: text.levels.filter((_, code) => code !== none) };
}

/** Words for true and false or for yes and no, and dates. */
function asKnownWords(text: TextValues): Values | undefined {
  const present = withoutNone(text);
  if (present.levels.every((level) => TRUE_WORDS.test(level) || FALSE_WORDS.test(level))) {
    const truths = present.levels.map((level) => +TRUE_WORDS.test(level));
    return { type: "logical", values: pick(truths, present.codes) };
  }
  if (text.levels.every((level) => BINARY_WORDS.test(level))) return mergeSpellings(text);
  return holdsDates(present) ? present : undefined;
}

/** Such a label is no number, nor a number with text around it. */
function isWord(level: string): boolean {
  const initial = level.charCodeAt(0) | 0x20;
  return initial >= 0x61 && initial <= 0x7a && Number.isNaN(parseNumber(level, "."));
}

export function classify(text: TextValues, decimal: DecimalMark): Values {
  const { codes, levels } = text;
  // A million ids should not cost several arrays of that length.
  if (levels.length > 0 && levels.every(isWord)) return asKnownWords(text) ?? text;
  const numbers = levels.map((level) => parseNumber(level, decimal));
  const words = levels.filter((_, code) => Number.isNaN(numbers[code]));
  const asNumbers = (): NumberValues => ({ type: "number", values: pick(numbers, codes), written: text });
  if (levels.length === 0) return { type: "number", values: pick(numbers, codes) };
  if (words.length === 0) return asNumbers();
  const hasNumbers = words.length < levels.length;
  if (hasNumbers && words.every(meansMissingNumber)) {
    const mayBeCategory = levels.length <= MOST_NUMBERED_LABELS && words.includes("None") && !numbers.includes(0);
    return mayBeCategory ? { ...asNumbers(), note: takenForMissing(words) } : asNumbers();
  }

  const known = asKnownWords(text) ?? asPercentages(text, decimal);
  if (known) return known;

  const isNumeric = isMostlyNumbers(text, numbers, decimal);
  const areLetters = hasNumbers && words.every((word) => SAS_MISSING.test(word) || meansMissingNumber(word));
  // A letter that occurs once is more likely a slip.
  const recur = (): boolean => codes.filter((code) => code >= 0 && SAS_MISSING.test(levels[code])).length > 1;
  if (areLetters && (words.includes("_") || (isNumeric && recur())))
    return { ...asNumbers(), note: takenForMissing(words) };
  if (!isNumeric) return text;
  const isStray = levels.map((level, code) => Number.isNaN(numbers[code]) && !meansMissingNumber(level));
  return { ...text, decimal, strayRow: codes.findIndex((code) => isStray[code]) };
}
