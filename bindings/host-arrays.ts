// Short typed arrays on the JavaScript side. A buffer of its own costs an array twenty times what a view does, so they are cut
// from shared slabs, which the collector frees as usual. Posting one would copy its slab: keep them out of tables and results.

const SLAB_BYTES = 2 ** 16;
const MOST_SHARED_BYTES = 2 ** 13;

let slab = new ArrayBuffer(0);
let used = SLAB_BYTES;

/** The offset of unused room in `slab`, which it may replace. */
function take(size: number): number {
  if (used + size >= SLAB_BYTES) {
    slab = new ArrayBuffer(SLAB_BYTES);
    used = 0;
  }
  const offset = used;
  used += (size + 7) & ~7;
  return offset;
}

export function floats(length: number): Float64Array {
  if (8 * length > MOST_SHARED_BYTES) return new Float64Array(length);
  const offset = take(8 * length);
  return new Float64Array(slab, offset, length);
}

export function integers(length: number): Int32Array {
  if (4 * length > MOST_SHARED_BYTES) return new Int32Array(length);
  const offset = take(4 * length);
  return new Int32Array(slab, offset, length);
}

export function copyIntegers(values: Int32Array): Int32Array {
  const copy = integers(values.length);
  copy.set(values);
  return copy;
}

/** 0, 1, 2, … */
export function sequence(length: number): Int32Array {
  const numbers = integers(length);
  for (let at = 0; at < length; at++) numbers[at] = at;
  return numbers;
}

/** Four at a time: where a load must wait for the store before it, as on many virtual machines, that is four times as fast. */
export function pickInto(out: Float64Array, values: Float64Array, positions: Int32Array): Float64Array {
  let at = 0;
  for (const end = out.length - 3; at < end; at += 4) {
    const a = values[positions[at]];
    const b = values[positions[at + 1]];
    const c = values[positions[at + 2]];
    const d = values[positions[at + 3]];
    out[at] = a;
    out[at + 1] = b;
    out[at + 2] = c;
    out[at + 3] = d;
  }
  for (; at < out.length; at++) out[at] = values[positions[at]];
  return out;
}

export function floatsAt(values: Float64Array, positions: Int32Array): Float64Array {
  return pickInto(floats(positions.length), values, positions);
}

/** Position −1 gives −1. */
export function integersAt(values: Int32Array, positions: Int32Array): Int32Array {
  const picked = integers(positions.length);
  for (let at = 0; at < positions.length; at++) picked[at] = positions[at] < 0 ? -1 : values[positions[at]];
  return picked;
}

/** As `Array.from`, without its iterator. */
export function toNumbers(values: Int32Array | Float64Array): number[] {
  const numbers: number[] = [];
  for (let at = 0; at < values.length; at++) numbers.push(values[at]);
  return numbers;
}
