import { meansMissing } from "./numbers";

/** The engine keeps a much longer array, if it is made at once, as a slow table. */
const MOST_FORESEEN = 2 ** 24;

/** FNV-1a, with its high bits folded in, as the low ones choose the slot. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash ^ (hash >>> 15);
}

/**
 * Numbers trimmed labels in the order met, with −1 for those that mean missing. A Map is several times slower on a million ids,
 * as it visits every string again when it grows, and it ends at 2^24 of them.
 */
export class Dictionary {
  private readonly labels: string[] = [];
  private count = 0;
  /** Pairs of a hash and its label's code plus 1. At most half are in use. */
  private slots = new Int32Array(16);
  /** Labels that keep rising, as text or with the shorter first, are all distinct. So sorted ids need no table. */
  private risesAsText = true;
  private risesByLength = true;
  private room = new Int32Array(0);

  get levels(): string[] {
    this.labels.length = this.count;
    return this.labels;
  }

  /** After the first rows: if most were distinct, makes room for as many among all, which spares copying the list as it grows. */
  foresee(rows: number, expected: number): void {
    if (2 * this.count > rows) this.labels.length = Math.min(Math.ceil((this.count / rows) * expected), MOST_FORESEEN);
  }

  private add(cell: string): number {
    this.labels[this.count] = cell;
    return this.count++;
  }

  private put(hash: number, code: number): void {
    const { slots } = this;
    const mask = slots.length - 2;
    let at = hash & mask;
    while (slots[at + 1] !== 0) at = (at + 2) & mask;
    slots[at] = hash;
    slots[at + 1] = code + 1;
  }

  private grow(): void {
    const old = this.slots;
    let length = old.length;
    while (4 * this.count > length) length *= 4;
    this.slots = new Int32Array(length);
    for (let from = 0; from < old.length; from += 2) if (old[from + 1] !== 0) this.put(old[from], old[from + 1] - 1);
  }

  /** The code of a label that keeps the order, or else nothing: from then on the table is used. */
  private codeInOrder(cell: string): number | undefined {
    const { labels, count } = this;
    const last = count > 0 ? labels[count - 1] : "";
    if (meansMissing(cell)) return -1;
    const isLater = cell > last;
    if (!isLater && cell === last) return count - 1;
    this.risesAsText &&= isLater;
    this.risesByLength &&= cell.length === last.length ? isLater : cell.length > last.length;
    if (this.risesAsText || this.risesByLength) return this.add(cell);
    this.grow();
    for (let code = 0; code < count; code++) this.put(hashOf(labels[code]), code);
    return undefined;
  }

  private lookUp(cell: string, hash: number): number {
    const { slots, labels } = this;
    const mask = slots.length - 2;
    let at = hash & mask;
    for (; slots[at + 1] !== 0; at = (at + 2) & mask)
      if (slots[at] === hash && labels[slots[at + 1] - 1] === cell) return slots[at + 1] - 1;
    if (meansMissing(cell)) return -1;
    slots[at] = hash;
    slots[at + 1] = this.add(cell) + 1;
    if (4 * this.count > slots.length) this.grow();
    return this.count - 1;
  }

  codeOf(cell: string): number {
    return (
      (this.risesAsText || this.risesByLength ? this.codeInOrder(cell) : undefined) ?? this.lookUp(cell, hashOf(cell))
    );
  }

  /** The codes of many labels, which hold until the next call. */
  codesOf(cells: readonly string[]): Int32Array {
    if (this.room.length < cells.length) this.room = new Int32Array(2 * cells.length);
    const codes = this.room;
    let from = 0;
    for (; from < cells.length && (this.risesAsText || this.risesByLength); from++)
      codes[from] = this.codeOf(cells[from]);
    // With the hashes found first, the waits for the table's memory overlap.
    for (let at = from; at < cells.length; at++) codes[at] = hashOf(cells[at]);
    for (let at = from; at < cells.length; at++) codes[at] = this.lookUp(cells[at], codes[at]);
    return codes;
  }
}
