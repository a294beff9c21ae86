// Finds the cells and records of delimited UTF-8 text.
// A cell is two i32: where it starts and ends in the text, with its quotes and padding.
// A record is four i32: its first cell, where it starts, its line, and whether a quote in it is not closed properly.
import { reserve } from "../arena";

export const QUOTE: u32 = 0x22;
export const SPACE: u32 = 0x20;
const TAB: u32 = 0x09;
const FEED: u32 = 0x0a;
const RETURN: u32 = 0x0d;
export const BACKSLASH: u32 = 0x5c;

/** The kernels read up to 64 bytes past the end of a text. */
export function reserveText(bytes: f64): usize {
  return reserve(bytes + 64);
}

/** Bit 0: a byte is not ASCII. Bit 1: a byte is zero. */
export function inspectText(text: usize, length: i32): i32 {
  v128.store(text + length, i8x16.splat(<i8>SPACE));
  let any = i8x16.splat(0);
  let least = i8x16.splat(-1);
  for (let at = 0; at < length; at += 16) {
    const bytes = v128.load(text + at);
    any = v128.or(any, bytes);
    least = i8x16.min_u(least, bytes);
  }
  return i32(i8x16.bitmask(any) != 0) | (i32(!i8x16.all_true(least)) << 1);
}


@inline
function bitsOf(first: v128, second: v128, third: v128, fourth: v128): u64 {
  const low = <u32>(i8x16.bitmask(first) | (i8x16.bitmask(second) << 16));
  const high = <u32>(i8x16.bitmask(third) | (i8x16.bitmask(fourth) << 16));
  return (<u64>low) | ((<u64>high) << 32);
}

/** One bit for each of 64 bytes that is `byte`. */
@inline
function bitsEqual(from: usize, byte: v128): u64 {
  return bitsOf(
    i8x16.eq(v128.load(from), byte),
    i8x16.eq(v128.load(from, 16), byte),
    i8x16.eq(v128.load(from, 32), byte),
    i8x16.eq(v128.load(from, 48), byte),
  );
}

/** One bit for each that is at most `byte`. */
@inline
function bitsUpTo(from: usize, byte: v128): u64 {
  return bitsOf(
    i8x16.le_u(v128.load(from), byte),
    i8x16.le_u(v128.load(from, 16), byte),
    i8x16.le_u(v128.load(from, 32), byte),
    i8x16.le_u(v128.load(from, 48), byte),
  );
}

function isEmpty(text: usize, cell: usize): bool {
  let quotes = 0;
  for (let at = load<i32>(cell); at < load<i32>(cell, 4); at++) {
    const byte = <u32>load<u8>(text + at);
    if (byte == QUOTE) quotes++;
    else if (byte != SPACE && byte != TAB) return false;
  }
  return quotes == 0 || quotes == 2;
}

function areEmpty(text: usize, from: usize, to: usize): bool {
  for (let cell = from; cell < to; cell += 8) if (!isEmpty(text, cell)) return false;
  return true;
}

function opensCell(text: usize, start: i32, quote: i32): bool {
  for (let at = start; at < quote; at++) if (load<u8>(text + at) != SPACE) return false;
  return true;
}

/** The position after the closing quote, if that is within 16 bytes with no line end or backslash before it. Otherwise 0. */
@inline
function skipShortQuoted(text: usize, quote: i32, quotes: v128): i32 {
  const bytes = v128.load(text + quote, 1);
  const odd = v128.or(i8x16.le_u(bytes, i8x16.splat(<i8>RETURN)), i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH)));
  const closing = ctz(i8x16.bitmask(i8x16.eq(bytes, quotes)));
  return closing < ctz(i8x16.bitmask(odd)) ? quote + closing + 2 : 0;
}

/** Line ends inside the quotes that `skipQuoted` last passed. */
let quotedLines = 0;

/** The position after the closing quote and any padding, or `length` if the text ends first. */
function skipQuoted(text: usize, length: i32, quote: i32, delimiter: u32, backslashes: bool): i32 {
  quotedLines = 0;
  let at = quote + 1;
  for (; at < length; at++) {
    const byte = <u32>load<u8>(text + at);
    const next = <u32>load<u8>(text + at, 1);
    if (byte == QUOTE) {
      if (next != QUOTE) break;
      at++;
    } else if (byte == FEED || (byte == RETURN && next != FEED)) quotedLines++;
    else if (backslashes && byte == BACKSLASH && (next == QUOTE || next == BACKSLASH)) at++;
  }
  for (at++; at < length && delimiter != SPACE; at++) {
    const byte = <u32>load<u8>(text + at);
    if (byte == delimiter || (byte != SPACE && byte != TAB)) break;
  }
  return min(at, length);
}

/**
 * Writes up to `most` whole records, blank ones apart, then one that marks where they end, and returns their number.
 * With `merges`, the delimiter is any run of spaces and tabs. The last text of a file must end with a line end.
 */
export function scanRecords(
  text: usize,
  length: i32,
  isLast: bool,
  line: i32,
  delimiter: u32,
  merges: bool,
  backslashes: bool,
  cells: usize,
  records: usize,
  most: i32,
): i32 {
  const alias = merges ? TAB : delimiter;
  const delimiters = i8x16.splat(<i8>delimiter);
  const quotes = i8x16.splat(<i8>QUOTE);
  memory.fill(text + length, 0, 64);
  let count = 0;
  let cell = cells;
  let firstCell = cells;
  let start = 0;
  let recordStart = 0;
  let lines = 1;
  let isFaulty = false;
  let base = 0;
  while (base < length && count < most) {
    let delimiting = merges ? 0 : bitsEqual(text + base, delimiters);
    // Line ends, tabs, spaces and quotes are all among the lowest bytes.
    let marks = bitsUpTo(text + base, quotes) & ~delimiting;
    if (length - base < 64) marks &= ((<u64>1) << (length - base)) - 1;
    let nextBase = base + 64;
    while (true) {
      const before = (marks - 1) & ~marks;
      for (let run = delimiting & before; run; run &= run - 1) {
        const end = base + <i32>ctz(run);
        store<i32>(cell, start);
        store<i32>(cell, end, 4);
        cell += 8;
        start = end + 1;
      }
      if (!marks) break;
      delimiting &= ~before;
      const at = base + <i32>ctz(marks);
      marks &= marks - 1;
      const byte = <u32>load<u8>(text + at);
      if (merges && (byte == SPACE || byte == TAB)) {
        store<i32>(cell, start);
        store<i32>(cell, at, 4);
        if (at > start) cell += 8;
        start = at + 1;
      } else if (byte == QUOTE) {
        if (at != start && !opensCell(text, start, at)) continue;
        let after = skipShortQuoted(text, at, quotes);
        let next = <u32>load<u8>(text + after);
        if (!after || (next != delimiter && next != FEED && next != RETURN)) {
          after = skipQuoted(text, length, at, delimiter, backslashes);
          next = <u32>load<u8>(text + after);
          if (after == length ? isLast : next != delimiter && next != alias && next != FEED && next != RETURN) {
            isFaulty = true;
            continue;
          }
          lines += quotedLines;
        }
        if (after - base >= 64) {
          nextBase = after;
          break;
        }
        marks &= (<u64>-1) << (after - base);
        delimiting &= (<u64>-1) << (after - base);
      } else if ((byte == FEED || byte == RETURN) && at >= start) {
        if (byte == RETURN && at + 1 == length && !isLast) break;
        store<i32>(cell, start);
        store<i32>(cell, at, 4);
        if (!merges || at > start) cell += 8;
        start = at + 1 + i32(load<u16>(text + at) == (RETURN | (FEED << 8)));
        const lead = <u32>load<u8>(text + recordStart);
        if ((lead > QUOTE && lead != delimiter) || !areEmpty(text, firstCell, cell)) {
          const record = records + ((<usize>count) << 4);
          count++;
          store<i32>(record, <i32>((firstCell - cells) >> 3));
          store<i32>(record, recordStart, 4);
          store<i32>(record, line, 8);
          store<i32>(record, i32(isFaulty), 12);
          firstCell = cell;
        } else cell = firstCell;
        line += lines;
        lines = 1;
        recordStart = start;
        isFaulty = false;
        if (count == most) break;
      }
    }
    base = nextBase;
  }
  const end = records + ((<usize>count) << 4);
  store<i32>(end, <i32>((firstCell - cells) >> 3));
  store<i32>(end, recordStart, 4);
  store<i32>(end, line, 8);
  return count;
}

/**
 * Writes the address of the first cell, and the line, of records `from` to `to`. Stops at, and returns, the first that is faulty,
 * has fewer cells than `needed`, or has something past `width` cells.
 */
export function selectRows(
  text: usize,
  cells: usize,
  records: usize,
  from: i32,
  to: i32,
  needed: i32,
  width: i32,
  rows: usize,
  lines: usize,
): i32 {
  for (let at = from; at < to; at++) {
    const record = records + ((<usize>at) << 4);
    const first = cells + ((<usize>load<i32>(record)) << 3);
    const count = load<i32>(record, 16) - load<i32>(record);
    if (load<i32>(record, 12) || count < needed) return at;
    if (count > width && !areEmpty(text, first + ((<usize>width) << 3), first + ((<usize>count) << 3))) return at;
    store<usize>(rows + ((<usize>(at - from)) << 2), first);
    store<i32>(lines + ((<usize>(at - from)) << 2), load<i32>(record, 8));
  }
  return to;
}
