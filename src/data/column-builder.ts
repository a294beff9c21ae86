// Gathers cells into a typed column, and decides once what kind of column it is.
import { holdsDates, isoText } from "./dates";
import { type DecimalMark, isAmbiguous, meansMissing, otherMark, parseNumber } from "./numbers";
import { BINARY_WORDS, compareLabels, pick, type TextValues, type Values } from "./table";

// Excel writes logical values in the language it runs in.
const TRUE_WORDS = /^(true|wahr|vrai|verdadero|verdadeiro|vero|waar)$/i;
const FALSE_WORDS = /^(false|falsch|faux|falso|onwaar)$/i;
const NUMBER_WITH_TEXT = /^[<>≤≥~$€£]?=?\s?[+-]?\d[\d.,]*\s?[\p{L}%€/]{0,8}$/u;
const ACCOUNTING_NEGATIVE = /^\(\d[\d.,]*\)$|^\d[\d.,]*-$/;
/** More distinct values than this, such as "12 mg", are measurements rather than dose groups. */
const MOST_NUMBERED_LABELS = 10;

function grown<T extends Float64Array | Int32Array | Uint32Array>(array: T): T {
  const larger = new (array.constructor as new (length: number) => T)(2 * array.length);
  larger.set(array);
  return larger;
}

/** A typed array that grows at its end. */
export class GrowingArray<T extends Float64Array | Int32Array | Uint32Array> {
  length = 0;

  constructor(private array: T) {}

  push(value: number): void {
    if (this.length === this.array.length) this.array = grown(this.array);
    this.array[this.length++] = value;
  }

  finish(): T {
    return this.array.slice(0, this.length) as T;
  }
}

/** Yes, yes and YES are one level. */
function mergeSpellings({ codes, levels }: TextValues): TextValues {
  const merged = [...levels]
    .sort(compareLabels)
    .filter((level, at, all) => at === 0 || level.toLowerCase() !== all[at - 1].toLowerCase());
  const recoded = levels.map((level) => merged.findIndex((kept) => kept.toLowerCase() === level.toLowerCase()));
  return { type: "text", levels: merged, codes: codes.map((code) => (code < 0 ? code : recoded[code])) };
}

function classify(text: TextValues, decimal: DecimalMark): Values {
  const { codes, levels } = text;
  const numbers = levels.map((level) => parseNumber(level, decimal));
  if (!numbers.some(Number.isNaN))
    return { type: "number", values: pick(numbers, codes), ...(levels.length > 0 && { written: text }) };
  if (levels.every((level) => TRUE_WORDS.test(level) || FALSE_WORDS.test(level))) {
    return {
      type: "logical",
      values: pick(
        levels.map((level) => +TRUE_WORDS.test(level)),
        codes,
      ),
    };
  }
  if (levels.every((level) => BINARY_WORDS.test(level))) return mergeSpellings(text);
  if (holdsDates(text)) return text;

  const measured = levels.length > MOST_NUMBERED_LABELS;
  const looksNumeric = levels.map(
    (level, code) =>
      !Number.isNaN(numbers[code]) ||
      !Number.isNaN(parseNumber(level, otherMark(decimal))) ||
      ACCOUNTING_NEGATIVE.test(level) ||
      (measured && NUMBER_WITH_TEXT.test(level)),
  );
  let lead = 0;
  for (const code of codes) if (code >= 0) lead += looksNumeric[code] ? 1 : -1;
  const manyNumbers = numbers.filter((value) => !Number.isNaN(value)).length > MOST_NUMBERED_LABELS;
  return lead >= 0 || manyNumbers
    ? { ...text, decimal, strayRow: codes.findIndex((code) => code >= 0 && Number.isNaN(numbers[code])) }
    : text;
}

/** Takes any trimmed text, at the cost of a dictionary. */
export class TextBuilder {
  private readonly codes = new GrowingArray(new Int32Array(64));
  private readonly known = new Map<string, number>();

  constructor(private readonly decimal: DecimalMark) {}

  add(cell: string): void {
    let code = this.known.get(cell);
    if (code === undefined && !meansMissing(cell)) this.known.set(cell, (code = this.known.size));
    this.codes.push(code ?? -1);
  }

  finish(): Values {
    return classify({ type: "text", codes: this.codes.finish(), levels: [...this.known.keys()] }, this.decimal);
  }
}

/** Takes trimmed text that is a number or missing, and keeps only the numbers. */
export class NumberBuilder {
  /** Set by the first cell that needs a `TextBuilder`; the column must then be read again. */
  needsText = false;
  /** The first cell that the other decimal mark would read as another number. */
  ambiguous?: { row: number; cell: string };
  private readonly values = new GrowingArray(new Float64Array(64));

  constructor(private readonly decimal: DecimalMark) {}

  add(cell: string): void {
    if (this.needsText) return;
    const value = parseNumber(cell, this.decimal);
    const isIdentifier = (value > 1e15 && /^\d+$/.test(cell)) || (cell[0] === "0" && cell[1] >= "0" && cell[1] <= "9");
    if (isIdentifier || (Number.isNaN(value) && !meansMissing(cell))) this.needsText = true;
    if (!this.ambiguous && cell.length > 4 && isAmbiguous(cell)) this.ambiguous = { row: this.values.length, cell };
    this.values.push(value);
  }

  finish(): Values {
    return { type: "number", values: this.values.finish() };
  }
}

/** A typed cell as the text that a delimited file would hold. */
export function cellText(cell: unknown): string {
  if (cell === null || cell === undefined) return "";
  if (cell instanceof Date) return isoText(cell.getTime());
  if (typeof cell !== "object") return String(cell).trim();
  return JSON.stringify(cell, (_, item) => (typeof item === "bigint" ? String(item) : item));
}

/** A column from cells of any JavaScript type. */
export function columnFrom(cells: ArrayLike<unknown>, decimal: DecimalMark = "."): Values {
  const values = new Float64Array(cells.length);
  let row = 0;
  for (; row < cells.length; row++) {
    const cell = cells[row] ?? NaN;
    if (typeof cell !== "number" && !(typeof cell === "bigint" && Number.isSafeInteger(Number(cell)))) break;
    values[row] = Number(cell);
  }
  if (row === cells.length) return { type: "number", values };
  const builder = new TextBuilder(decimal);
  for (row = 0; row < cells.length; row++) {
    const cell = cells[row];
    builder.add(typeof cell === "number" ? String(cell).replace(".", decimal) : cellText(cell));
  }
  return builder.finish();
}
