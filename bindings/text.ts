// A window on delimited UTF-8 text, whose records the kernels find and whose fields they read. Use it inside a scope.
import { kernels } from "./instance";

/** The forms of number that a field held, as bits; assembly/text/numbers.ts has the same. */
export const FORMS = { whole: 1, ambiguous: 2, fraction: 4, spelt: 8 } as const;

export interface Syntax {
  /** One ASCII character. */
  delimiter: string;
  /** Whether any run of spaces and tabs is one delimiter. */
  merges: boolean;
  /** Whether a backslash escapes a quote, as R's write.table has it. */
  backslashes: boolean;
}

/** Views that hold until the window's next call. */
export interface FieldNumbers {
  values: Float64Array;
  spellings: Uint8Array;
  forms: number;
  /** The rows whose cells are neither plain numbers, empty nor NA. */
  left: Int32Array;
}

const MOST_RECORDS = 2 ** 13;
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

const reserve = (bytes: number): number => kernels.reserveText(bytes) >>> 0;

export class TextWindow {
  private readonly text: number;
  private readonly joined: number;
  private readonly cells: number;
  private readonly records = reserve(16 * (MOST_RECORDS + 1));
  private readonly rows = reserve(4 * MOST_RECORDS);
  private readonly rowLines = reserve(4 * MOST_RECORDS);
  private readonly values = reserve(8 * MOST_RECORDS);
  private readonly spellings = reserve(MOST_RECORDS);
  private readonly left = reserve(4 * MOST_RECORDS);
  private readonly codes = reserve(4 * MOST_RECORDS);
  private readonly slots = reserve(32 * MOST_RECORDS);
  private rowCount = 0;

  constructor(readonly capacity: number) {
    this.text = reserve(capacity + 1);
    this.joined = reserve(capacity + 1);
    this.cells = reserve(8 * (capacity + 1));
  }

  /** Where the text goes. There is room for a line end past the capacity. */
  bytes(length: number): Uint8Array {
    return new Uint8Array(kernels.memory.buffer, this.text, length);
  }

  inspect(length: number): { isAscii: boolean; hasZero: boolean } {
    const found = kernels.inspectText(this.text, length);
    return { isAscii: !(found & 1), hasZero: found > 1 };
  }

  /** Returns the number of whole records that are not blank. The last text of a file must end with a line end. */
  scan(length: number, isLast: boolean, line: number, syntax: Syntax, most = MOST_RECORDS): number {
    const { text, cells, records } = this;
    const [delimiter, { merges, backslashes }] = [syntax.delimiter.charCodeAt(0), syntax];
    return kernels.scanRecords(text, length, isLast, line, delimiter, merges, backslashes, cells, records, most);
  }

  private entry(record: number): Int32Array {
    return new Int32Array(kernels.memory.buffer, this.records + 16 * record, 5);
  }

  /** The record after the last tells where the scan stopped. */
  place(record: number): { start: number; line: number; hasBadQuote: boolean } {
    const entry = this.entry(record);
    return { start: entry[1], line: entry[2], hasBadQuote: entry[3] === 1 };
  }

  private split(length: number): string[] {
    return decoder.decode(new Uint8Array(kernels.memory.buffer, this.joined, length - 1)).split("\0");
  }

  /** As written, with quotes and padding. */
  cellsOf(record: number): string[] {
    const entry = this.entry(record);
    return this.split(kernels.joinCells(this.text, this.cells, entry[0], entry[4], this.joined));
  }

  /** Makes these records the rows. Returns `to`, or the first that has a bad quote, too few cells or too many. */
  select(from: number, to: number, needed: number, width: number): number {
    const { text, cells, records, rows, rowLines } = this;
    const end = kernels.selectRows(text, cells, records, from, to, needed, width, rows, rowLines);
    this.rowCount = end - from;
    return end;
  }

  lines(): Uint32Array {
    return new Uint32Array(kernels.memory.buffer, this.rowLines, this.rowCount);
  }

  numbers(field: number, decimal: string): FieldNumbers {
    const { text, rows, rowCount, values, spellings, left } = this;
    const leftCount = kernels.parseNumbers(text, rows, rowCount, field, decimal.charCodeAt(0), values, spellings, left);
    const { buffer } = kernels.memory;
    return {
      values: new Float64Array(buffer, values, rowCount),
      spellings: new Uint8Array(buffer, spellings, rowCount),
      forms: kernels.numberForms(),
      left: new Int32Array(buffer, left, leftCount),
    };
  }

  /** A field's distinct cells, and each row's place among them: of all rows, or of those that `numbers` left. */
  labels(field: number, unquote: (cell: string) => string, left?: Int32Array): { cells: string[]; codes: Int32Array } {
    const { text, rows, slots, codes, joined } = this;
    const count = left?.length ?? this.rowCount;
    const length = kernels.gatherLabels(text, rows, left?.byteOffset ?? 0, count, field, slots, codes, joined);
    const cells = this.split(length);
    return {
      cells: kernels.labelsAreBare() ? cells : cells.map(unquote),
      codes: new Int32Array(kernels.memory.buffer, codes, count),
    };
  }
}
