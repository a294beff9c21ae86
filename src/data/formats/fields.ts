// Gathers a field of delimited text into a column, one block of rows at a time.
import { FORMS } from "../../../bindings/text";
import { Dictionary } from "../dictionary";
import { type DecimalMark, isAmbiguous, meansMissing, meansMissingNumber, parseNumber } from "../numbers";
import type { NumberValues, TextValues } from "../table";
import type { Records } from "./records";

type Numbers = Float64Array | Int32Array | Uint32Array | Uint8Array;

/** Where a block's rows go, and how many rows the whole file is likely to have. */
export interface Progress {
  offset: number;
  expected: number;
}

/** A typed array that is sized from the file's length. Room that is never written costs no memory. */
export class Store<T extends Numbers> {
  private array: T;

  constructor(private readonly Kind: new (length: number) => T) {
    this.array = new Kind(0);
  }

  private reserve(length: number): void {
    const larger = new this.Kind(length);
    larger.set(this.array);
    this.array = larger;
  }

  put(block: T, { offset, expected }: Progress): void {
    if (offset + block.length > this.array.length) this.reserve(expected);
    this.array.set(block, offset);
  }

  finish(length: number): T {
    if (length > this.array.length) this.reserve(length);
    return (this.array.length > 1.5 * length ? this.array.slice(0, length) : this.array.subarray(0, length)) as T;
  }
}

export class TextField {
  private readonly codes = new Store<Int32Array>(Int32Array);
  private readonly dictionary = new Dictionary();

  constructor(readonly field: number) {}

  add({ window, unquote }: Records, progress: Progress): void {
    const { cells, codes } = window.labels(this.field, unquote);
    const known = this.dictionary.codesOf(cells);
    if (progress.offset === 0 && progress.expected > codes.length)
      this.dictionary.foresee(codes.length, progress.expected);
    for (let row = 0; row < codes.length; row++) codes[row] = known[codes[row]];
    this.codes.put(codes, progress);
  }

  finish(rowCount: number): TextValues {
    return { type: "text", codes: this.codes.finish(rowCount), levels: this.dictionary.levels };
  }
}

/** Numbers would merge such ids: 007 with 7, 12E4 with 120000, or those of sixteen digits. */
const IDENTIFIER = /^-?0\d|^-?\d{16,}$|^\d+e\d+$/i;

/** With more distinct numbers than this, None cannot be one more category. */
const MOST_CATEGORIES = 50;

function hasFewValues(values: Float64Array): boolean {
  const seen = new Set<number>();
  for (let row = 0; row < values.length && seen.size <= MOST_CATEGORIES; row++) seen.add(values[row]);
  return seen.size <= MOST_CATEGORIES;
}

export class NumberField {
  forms = 0;
  /** Whether cells such as "1,234" were read as thousands. */
  hasGroups = false;
  private hasText = false;
  private hasNone = false;
  private readonly values = new Store<Float64Array>(Float64Array);
  private readonly spellings = new Store<Uint8Array>(Uint8Array);

  /** `notice` sees the cells that the kernel left. */
  constructor(
    readonly field: number,
    private readonly decimal: DecimalMark,
    private readonly notice?: (cells: string[]) => void,
  ) {}

  private read(cell: string): number {
    if (meansMissing(cell)) return NaN;
    const value = parseNumber(cell, this.decimal);
    if (meansMissingNumber(cell)) this.hasNone = true;
    else if (Number.isNaN(value) || IDENTIFIER.test(cell)) this.hasText = true;
    else if (isAmbiguous(cell)) this.hasGroups = true;
    return value;
  }

  add({ window, unquote }: Records, progress: Progress): void {
    if (this.hasText) return;
    const { values, spellings, forms, left } = window.numbers(this.field, this.decimal);
    if (left.length > 0) {
      const { cells, codes } = window.labels(this.field, unquote, left);
      const numbers = cells.map((cell) => this.read(cell));
      this.notice?.(cells);
      for (let at = 0; at < left.length; at++) values[left[at]] = numbers[codes[at]];
    }
    this.forms |= forms;
    this.values.put(values, progress);
    if (forms & FORMS.spelt) this.spellings.put(spellings, progress);
  }

  /** Gives nothing if the field must be read again as text. */
  finish(rowCount: number): NumberValues | undefined {
    if (this.hasText) return undefined;
    const column: NumberValues = { type: "number", values: this.values.finish(rowCount) };
    if (this.forms & FORMS.spelt) column.spellings = this.spellings.finish(rowCount);
    return this.hasNone && hasFewValues(column.values) ? undefined : column;
  }
}
