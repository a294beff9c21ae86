// Hands cells to the host as one text, each followed by a zero byte, so that it decodes them in one call.
import { BACKSLASH, QUOTE, SPACE } from "./scan";

/** Up to eight of the bytes before `end`. */
@inline
function wordAt(at: usize, end: usize): u64 {
  return end - at >= 8 ? load<u64>(at) : load<u64>(at) & (((<u64>1) << (8 * (end - at))) - 1);
}


@inline
function hashOf(from: usize, end: usize): u32 {
  let hash: u64 = 0;
  for (let at = from; at < end; at += 8) hash = (rotl<u64>(hash, 29) ^ wordAt(at, end)) * 0x9e3779b97f4a7c15;
  return <u32>(((hash ^ (hash >> 32)) * 0x9e3779b97f4a7c15) >> 32);
}


@inline
function areEqual(text: usize, cell: usize, from: usize, end: usize): bool {
  let other = text + load<u32>(cell);
  const otherEnd = text + load<u32>(cell, 4);
  if (otherEnd - other != end - from) return false;
  for (; from < end; from += 8, other += 8) if (wordAt(from, end) != wordAt(other, otherEnd)) return false;
  return true;
}

/** Whether a label needs no trimming or unescaping: it starts and ends with visible ASCII, and has no quote, backslash or control. */
@inline
function isBare(from: usize, end: usize): bool {
  if (from == end) return true;
  if (<u32>load<u8>(from) - 0x21 > 0x5d || <u32>load<u8>(end - 1) - 0x21 > 0x5d) return false;
  for (; from < end; from += 16) {
    const bytes = v128.load(from);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>QUOTE)), i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH)));
    const odd = i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(<i8>SPACE))));
    if (odd && from + ctz(odd) < end) return false;
  }
  return true;
}

let areBare = true;

/** Whether the labels last gathered are all as they should be read. */
export function labelsAreBare(): bool {
  return areBare;
}


@inline
function append(out: usize, from: usize, end: usize): usize {
  for (let at: usize = 0; from + at < end; at += 16) v128.store(out + at, v128.load(from + at));
  store<u8>(out + (end - from), 0);
  return out + (end - from) + 1;
}

/** Returns the number of bytes written. */
export function joinCells(text: usize, cells: usize, from: i32, to: i32, out: usize): i32 {
  let top = out;
  for (let cell = cells + ((<usize>from) << 3); cell < cells + ((<usize>to) << 3); cell += 8)
    top = append(top, text + load<u32>(cell), text + load<u32>(cell, 4));
  return <i32>(top - out);
}

/**
 * Writes the distinct cells of a field to `out`, and each row's position among them to `codes`. Returns the number of bytes.
 * A cell loses its quotes if that is all it needs.
 * `chosen` lists the rows, or is 0 for the first `count`. `slots` has room for 4 × `count` pairs of i32.
 */
export function gatherLabels(
  text: usize,
  rows: usize,
  chosen: usize,
  count: i32,
  field: i32,
  slots: usize,
  codes: usize,
  out: usize,
): i32 {
  const mask = (<u32>-1) >> clz(2 * count - 1);
  memory.fill(slots, 0, (<usize>(mask + 1)) << 3);
  let top = out;
  let distinct = 0;
  areBare = true;
  for (let at = 0; at < count; at++) {
    const row = chosen ? load<i32>(chosen + ((<usize>at) << 2)) : at;
    const cell = load<usize>(rows + ((<usize>row) << 2)) + ((<usize>field) << 3);
    const from = text + load<u32>(cell);
    const end = text + load<u32>(cell, 4);
    let place = hashOf(from, end);
    let slot = slots + ((<usize>(place & mask)) << 3);
    while (load<usize>(slot) && !areEqual(text, load<usize>(slot), from, end))
      slot = slots + ((<usize>(++place & mask)) << 3);
    if (!load<usize>(slot)) {
      store<usize>(slot, cell);
      store<i32>(slot, distinct++, 4);
      const quotes = usize(end - from >= 2 && load<u8>(from) == QUOTE && load<u8>(end - 1) == QUOTE);
      if (isBare(from + quotes, end - quotes)) top = append(top, from + quotes, end - quotes);
      else {
        top = append(top, from, end);
        areBare = false;
      }
    }
    store<i32>(codes + ((<usize>at) << 2), load<i32>(slot, 4));
  }
  return <i32>(top - out);
}
