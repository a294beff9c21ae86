// Moves the kernels' window along delimited UTF-8 text, and gives its records.
import { type Syntax, TextWindow } from "../../../bindings/text";
import { BlipwiseError } from "../../errors";
import { binaryFile } from "./decode";
import { MOST_FOOTER_ROWS } from "./footer";
import type { Row } from "./header";
import { type ByteSource, bytesAt } from "./source";

/** Small enough to stay in the processor's cache between the scan and the fields. */
const WINDOW_BYTES = 2 ** 18;
const MOST_RECORD_BYTES = 2 ** 24;
const [FEED, RETURN, END_OF_FILE] = [0x0a, 0x0d, 0x1a];

/** Stands in for a delimiter that is not ASCII. */
export const STAND_IN = "\x1f";

export interface Place {
  position: number;
  line: number;
}

/** The records now in the window. */
export interface Block {
  count: number;
  isLast: boolean;
  /** The share of the text that has been read once these are. */
  share: number;
}

/** Thrown where text that was only presumed to be UTF-8 is not. */
export class NotUtf8 extends Error {}

export function badQuote(line: number, advice = ""): BlipwiseError {
  return new BlipwiseError(
    "invalid-data",
    `Line ${line} has a quote (") that is not closed at the end of its cell. Close it, or double a quote that is part of the text.${advice}`,
  );
}

/** Where a line starts, or else the end of the text. A byte order mark is no part of line 1. */
export function findLine(source: ByteSource, line: number): Place {
  const place = { position: bytesAt(source, 0, 3).join() === "239,187,191" ? 3 : 0, line: 1 };
  while (place.line < line && place.position < source.length) {
    const bytes = bytesAt(source, place.position, 4097);
    let at = 0;
    for (; at < Math.min(bytes.length, 4096) && place.line < line; at++)
      if (bytes[at] === FEED || (bytes[at] === RETURN && bytes[at + 1] !== FEED)) place.line++;
    place.position += at;
  }
  return place;
}

export class Records {
  window: TextWindow;
  private isAscii = true;

  /** `replaced` is the delimiter that `STAND_IN` took the place of. */
  constructor(
    private readonly source: ByteSource,
    private readonly start: Place,
    public syntax: Syntax,
    private readonly mustValidate: boolean,
    private readonly replaced?: string,
  ) {
    this.window = new TextWindow(Math.min(WINDOW_BYTES, source.length));
  }

  /** A cell without its padding and quotes. */
  readonly unquote = (written: string): string => {
    const cell = written.trim();
    if (cell[0] !== '"' || cell.length < 2 || !cell.endsWith('"')) return cell;
    const inner = cell.slice(1, -1).trim();
    const text = this.replaced ? inner.replaceAll(STAND_IN, this.replaced) : inner;
    if (!/["\r\\]/.test(text)) return text;
    return text.replace(this.syntax.backslashes ? /"(")|\\(["\\])/g : /"(")()/g, "$1$2").replace(/\r\n?/g, "\n");
  };

  row(record: number): Row {
    const written = this.window.cellsOf(record);
    const { line, hasBadQuote } = this.window.place(record);
    return { cells: written.map(this.unquote), line, hasBadQuote, startsQuoted: written[0].trimStart()[0] === '"' };
  }

  private load({ position, line }: Place, most?: number): Omit<Block, "share"> {
    const { window, source } = this;
    let length = Math.min(window.capacity, source.length - position);
    const reachesEnd = position + length === source.length;
    const bytes = window.bytes(length + 1);
    source.copyTo(bytes.subarray(0, length), position);
    if (reachesEnd) {
      if (bytes[length - 1] === END_OF_FILE) length--;
      bytes[length++] = FEED;
    }
    const { isAscii, hasZero } = window.inspect(length);
    if (hasZero) throw binaryFile();
    this.isAscii = isAscii;
    const count = window.scan(length, reachesEnd, line, this.syntax, most);
    return { count, isLast: reachesEnd && window.place(count).start >= length };
  }

  /** Widens the window until it holds more than `least` records, if it can. */
  private loadMoreThan(least: number, place: Place, most?: number): Omit<Block, "share"> {
    for (;;) {
      const block = this.load(place, most);
      const { capacity } = this.window;
      if (block.isLast || block.count > least) return block;
      if (capacity < MOST_RECORD_BYTES) this.window = new TextWindow(Math.min(4 * capacity, MOST_RECORD_BYTES));
      else if (this.window.place(block.count).start > 0) return block;
      else if (this.window.bytes(capacity).includes(FEED)) throw badQuote(place.line);
      else throw new BlipwiseError("limit-exceeded", `Line ${place.line} is longer than the limit of 16 MiB.`);
    }
  }

  /** The first records, with any faults of quoting left for the full reading to report. */
  sample(most: number): Row[] {
    const { count } = this.loadMoreThan(Math.min(most - 1, MOST_FOOTER_ROWS), this.start, most);
    return Array.from({ length: count }, (_, record) => this.row(record));
  }

  private validate(length: number): void {
    if (this.isAscii || !this.mustValidate) return;
    try {
      new TextDecoder("utf-8", { fatal: true }).decode(this.window.bytes(length));
    } catch {
      throw new NotUtf8();
    }
  }

  /** The last block holds every record that could be part of a footer. */
  *blocks(): Generator<Block> {
    for (let place = this.start, isLast = false; !isLast;) {
      const block = this.loadMoreThan(2 * MOST_FOOTER_ROWS, place);
      ({ isLast } = block);
      const count = isLast || block.count <= MOST_FOOTER_ROWS ? block.count : block.count - MOST_FOOTER_ROWS;
      const { start, line } = this.window.place(count);
      this.validate(start);
      place = { position: place.position + start, line };
      yield { count, isLast, share: Math.min(1, place.position / this.source.length) };
    }
  }
}
