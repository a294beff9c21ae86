// Steps through a binary file. Every length that the file declares is checked against what is left of it.
import { BlipwiseError } from "../../../errors";

export type Program = "Stata" | "SPSS" | "SAS transport";

/** One character per byte, for tags and for names that serve only as keys. */
export function rawText(bytes: Uint8Array): string {
  let text = "";
  for (const byte of bytes) text += String.fromCharCode(byte);
  return text;
}

export class Cursor {
  readonly view: DataView;
  at = 0;
  /** For messages: the part of the file that is being read. */
  part = "header";

  constructor(
    readonly bytes: Uint8Array,
    readonly program: Program,
    public littleEndian = false,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get left(): number {
    return this.bytes.length - this.at;
  }

  damaged(cause: string): BlipwiseError {
    return new BlipwiseError(
      "unreadable-file",
      `This ${this.program} file is cut short or damaged: ${cause}. Copy or save it again, or export it as CSV.`,
    );
  }

  /** Moves past `length` bytes, and returns where they start. */
  skip(length: number): number {
    if (!(length >= 0)) throw this.damaged(`a length in its ${this.part} is negative`);
    if (length > this.left) throw this.damaged(`it ends before the end of its ${this.part}`);
    return (this.at += length) - length;
  }

  take(length: number): Uint8Array {
    return this.bytes.subarray(this.skip(length), this.at);
  }

  /** `count` fields of `width` bytes each. */
  takeEach(count: number, width: number): Uint8Array[] {
    const all = this.take(count * width);
    return Array.from({ length: count }, (_, index) => all.subarray(index * width, (index + 1) * width));
  }

  /** A cursor of its own over `bytes`, by default in the same part of the file. */
  over(bytes: Uint8Array, part = this.part): Cursor {
    const inner = new Cursor(bytes, this.program, this.littleEndian);
    inner.part = part;
    return inner;
  }

  /** Exact below 2⁵³, which is more than any length that can pass. */
  unsigned(width: number): number {
    const start = this.skip(width);
    let value = 0;
    for (let place = 0; place < width; place++)
      value = 256 * value + this.bytes[start + (this.littleEndian ? width - 1 - place : place)];
    return value;
  }

  int32(): number {
    return this.view.getInt32(this.skip(4), this.littleEndian);
  }

  float64(): number {
    return this.view.getFloat64(this.skip(8), this.littleEndian);
  }

  sees(text: string): boolean {
    return rawText(this.bytes.subarray(this.at, this.at + text.length)) === text;
  }

  /** Moves past `text` if it comes next. */
  accept(text: string): boolean {
    const found = this.sees(text);
    if (found) this.at += text.length;
    return found;
  }

  expect(text: string): void {
    if (rawText(this.take(text.length)) !== text) throw this.damaged(`there is a wrong marker in its ${this.part}`);
  }
}
