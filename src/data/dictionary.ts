import { meansMissing } from "./numbers";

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
  readonly levels: string[] = [];
  /** Pairs of a hash and its label's code plus 1. At most half are in use. */
  private slots = new Int32Array(16);

  private grow(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(4 * old.length));
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let at = old[from] & mask;
      while (slots[at + 1] !== 0) at = (at + 2) & mask;
      slots[at] = old[from];
      slots[at + 1] = old[from + 1];
    }
  }

  codeOf(cell: string): number {
    const { slots, levels } = this;
    const hash = hashOf(cell);
    const mask = slots.length - 2;
    let at = hash & mask;
    for (; slots[at + 1] !== 0; at = (at + 2) & mask)
      if (slots[at] === hash && levels[slots[at + 1] - 1] === cell) return slots[at + 1] - 1;
    if (meansMissing(cell)) return -1;
    slots[at] = hash;
    slots[at + 1] = levels.push(cell);
    if (4 * levels.length > slots.length) this.grow();
    return levels.length - 1;
  }
}
