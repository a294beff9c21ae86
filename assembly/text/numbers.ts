// Reads one field of many rows as exactly rounded numbers. A cell that is anything but a plain number is left to the host.
import { QUOTE, SPACE } from "./scan";

// The forms met, as bits; bindings/text.ts has the same.
const WHOLE = 1;
/** Such as 1.234, which could be thousands. */
const AMBIGUOUS = 2;
const FRACTION = 4;
const SPELT = 8;

// A spelling tells apart the ways to write one number: the count of decimals if they end in 0, and these bits.
const PLUS = 32;
const BARE_MARK = 64;

const ZEROS: u64 = 0x3030303030303030;
const MINUS: u32 = 0x2d;
const ZERO: u32 = 0x30;
const NA: u32 = 0x414e;

/** Every power of ten that a double holds exactly. */
const POWERS = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
]);

/** Dividing by one of these gives a short number its sign, too. */
const SIGNED_POWERS = memory.data<f64>([1, -1, 1e1, -1e1, 1e2, -1e2, 1e3, -1e3, 1e4, -1e4, 1e5, -1e5, 1e6, -1e6]);

const WHOLE_POWERS = memory.data<u64>([
  1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000, 100000000000, 1000000000000,
  10000000000000, 100000000000000, 1000000000000000, 10000000000000000, 100000000000000000, 1000000000000000000,
]);

/** 24 bytes of zeros and 24 of ones, from which `lastDigits` takes a mask. */
const KEEP = memory.data<i64>([0, 0, 0, -1, -1, -1]);

let forms = 0;
let spelling = 0;

/** The forms that the last `parseNumbers` met. */
export function numberForms(): i32 {
  return forms;
}


@inline
function power(exponent: i32): f64 {
  return load<f64>(POWERS + ((<usize>exponent) << 3));
}

/** The top bit of each byte above 9. */
@inline
function nonDigits(digits: u64): u64 {
  return ((digits + 0x7676767676767676) | digits) & 0x8080808080808080;
}

/** Whether the lowest byte is 0 and the next a digit, as in an id. */
@inline
function hasLeadingZero(digits: u32): bool {
  return rotr<u32>(digits & 0xffff, 8) < 10;
}

/** Eight digits, the first in the lowest byte: pairs, then fours, then all. */
@inline
function valueOfEight(digits: u64): u64 {
  const pairs = ((digits * (1 + (10 << 8))) >> 8) & 0x00ff00ff00ff00ff;
  const fours = ((pairs * (1 + (100 << 16))) >> 16) & 0x0000ffff0000ffff;
  return (fours * (1 + ((<u64>10000) << 32))) >> 32;
}

/** The upper 26 bits, so that products of halves are exact (Dekker). */
@inline
function upperHalf(value: f64): f64 {
  const scaled = value * 134217729.0;
  return scaled - (scaled - value);
}

/** For digits above 2^53: the quotient, corrected by its exact remainder. NaN if it is too near a tie to be sure. */
@inline
function divideLong(digits: u64, divisor: f64): f64 {
  const upper = <f64>(<i64>(digits >> 32)) * 4294967296.0;
  const lower = <f64>(<i64>(digits & 0xffffffff));
  const high = upper + lower;
  const low = lower - (high - upper);
  const quotient = high / divisor;
  const product = quotient * divisor;
  const q = upperHalf(quotient);
  const d = upperHalf(divisor);
  const error = q * d - product + q * (divisor - d) + (quotient - q) * d + (quotient - q) * (divisor - d);
  const correction = (high - product - error + low) / divisor;
  const value = quotient + correction * (1 + 1e-12);
  return value == quotient + correction * (1 - 1e-12) ? value : NaN;
}

let digitsRead: u64 = 0;

/** Appends a run of digits to `digitsRead`, and returns where it ends. */
@inline
function readDigits(at: usize, end: usize): usize {
  let digits = digitsRead;
  for (; at + 8 <= end && !nonDigits(load<u64>(at) ^ ZEROS); at += 8)
    digits = 100000000 * digits + valueOfEight(load<u64>(at) ^ ZEROS);
  for (; at < end && <u32>load<u8>(at) - ZERO < 10; at++) digits = 10 * digits + (<u32>load<u8>(at) - ZERO);
  digitsRead = digits;
  return at;
}


@inline
function formOf(lead: u32, wholeDigits: i32, decimals: i32): i32 {
  return select(FRACTION, AMBIGUOUS, (i32(decimals != 3) | i32(<u32>(wholeDigits - 1) > 2) | i32(lead == ZERO)) != 0);
}

/** Any plain number, or NaN. What may be an id, such as 007, 12E4 or sixteen digits, is not plain. */
function parseAny(from: usize, end: usize, mark: u32): f64 {
  const sign = <u32>load<u8>(from);
  if (sign == MINUS || sign == 0x2b) from++;
  const lead = <u32>load<u8>(from);
  digitsRead = 0;
  let at = readDigits(from, end);
  const wholeDigits = <i32>(at - from);
  const hasMark = at < end && load<u8>(at) == mark;
  if (hasMark) at = readDigits(at + 1, end);
  const decimals = hasMark ? <i32>(at - from) - wholeDigits - 1 : 0;
  const digits = digitsRead;
  let significant = wholeDigits + decimals;
  if (significant == 0 || (lead == ZERO && wholeDigits > 1)) return NaN;
  for (let zero = from; significant > 19 && (load<u8>(zero) == ZERO || load<u8>(zero) == mark) && zero < at; zero++)
    significant -= i32(load<u8>(zero) == ZERO);
  if (significant > (hasMark ? 19 : 15)) return NaN;

  let exponent = -decimals;
  let form = hasMark ? formOf(lead, wholeDigits, decimals) : WHOLE;
  spelling = sign == 0x2b ? PLUS : 0;
  if (at < end) {
    if ((load<u8>(at) | 0x20) != 0x65) return NaN;
    const exponentSign = <u32>load<u8>(++at);
    if (exponentSign == MINUS || exponentSign == 0x2b) at++;
    else if (!hasMark) return NaN;
    digitsRead = 0;
    if (at >= end || end - at > 3 || readDigits(at, end) != end) return NaN;
    exponent += exponentSign == MINUS ? -(<i32>digitsRead) : <i32>digitsRead;
    form = hasMark ? FRACTION : 0;
  } else if (hasMark) {
    if (load<u8>(end - 1) == ZERO) spelling |= decimals;
    if (wholeDigits == 0 || decimals == 0) spelling |= BARE_MARK;
  }
  if (abs(exponent) > 22 || decimals > 22) return NaN;

  let value: f64;
  if (digits <= (<u64>1) << 53) value = exponent < 0 ? <f64>digits / power(-exponent) : <f64>digits * power(exponent);
  else value = exponent <= 0 ? divideLong(digits, power(-exponent)) : NaN;
  forms |= form | (spelling ? SPELT : 0);
  return sign == MINUS ? -value : value;
}

/** Returns whether the cell is a plain number, is empty or is NA. */
function readCell(from: usize, end: usize, mark: u32, value: usize): bool {
  while (from < end && load<u8>(from) == SPACE) from++;
  while (from < end && load<u8>(end - 1) == SPACE) end--;
  if (end - from >= 2 && load<u8>(from) == QUOTE && load<u8>(end - 1) == QUOTE) {
    from++;
    end--;
  }
  spelling = 0;
  const isMissing = from == end || (end - from == 2 && load<u16>(from) == NA);
  const number = isMissing ? NaN : parseAny(from, end, mark);
  store<f64>(value, number);
  return isMissing || number == number;
}

/**
 * Reads rows from `row` on while each cell has at most eight characters after its sign, digits with or without a mark among them.
 * They are taken as one word, with no branch that depends on the digits. Returns the row at which it stopped.
 */
function parseShort(
  text: usize,
  rows: usize,
  row: usize,
  count: usize,
  offset: usize,
  mark: u32,
  values: usize,
  spellings: usize,
): usize {
  let seen = forms;
  let padded = 0;
  for (; row < count; row++) {
    const cell = load<usize>(rows + (row << 2)) + offset;
    const start = load<u32>(cell);
    const isNegative = u32(load<u8>(text + start) == MINUS);
    const length = load<u32>(cell, 4) - start - isNegative;
    if (length - 1 >= 8) break;
    const word = load<u64>(text + start + isNegative) ^ ZEROS;
    if (hasLeadingZero(<u32>word)) break;
    const digits = word << (64 - 8 * length);
    const others = nonDigits(digits);
    let joined = digits;
    let decimals: u32 = 0;
    if (others) {
      const shift = <u32>ctz(others) - 7;
      decimals = 7 - (shift >> 3);
      const strays = (others & (others - 1)) | (((digits >> shift) & 0xff) ^ (mark ^ ZERO));
      if (strays) break;
      if (decimals == 0) break;
      if (decimals + 1 == length) break;
      joined = (digits & ((<u64>-256) << shift)) | ((digits & (((<u64>1) << shift) - 1)) << 8);
      if (!(seen & FRACTION)) seen |= formOf(((<u32>word) & 0xff) ^ ZERO, length - 1 - decimals, decimals);
    } else seen |= WHOLE;
    const divisor = load<f64>(SIGNED_POWERS + (decimals << 4) + (isNegative << 3));
    store<f64>(values + (row << 3), <f64>(<i32>valueOfEight(joined)) / divisor);
    const padding = decimals & -i32(digits >> 56 == 0);
    store<u8>(spellings + row, padding);
    padded |= padding;
  }
  forms = seen | (padded ? SPELT : 0);
  return row;
}

/** The value of the last `count` of the eight digits before `end`. `count` may be below 0 or above 8. */
@inline
function lastDigits(end: usize, count: i32): u64 {
  return valueOfEight((load<u64>(end - 8) ^ ZEROS) & load<u64>(KEEP + 16 + count));
}

/** One bit for each of 16 bytes that is no digit. */
@inline
function nonDigitBits(from: usize): u32 {
  return i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(from), i8x16.splat(<i8>ZERO)), i8x16.splat(9)));
}

/** As `parseShort`, for up to 19 digits, with up to eight of them before a mark that is there. */
function parseLong(
  text: usize,
  rows: usize,
  row: usize,
  count: usize,
  offset: usize,
  mark: u32,
  values: usize,
  spellings: usize,
): usize {
  for (; row < count; row++) {
    const cell = load<usize>(rows + (row << 2)) + offset;
    const end = text + load<u32>(cell, 4);
    const isNegative = u32(load<u8>(text + load<u32>(cell)) == MINUS);
    const from = text + load<u32>(cell) + isNegative;
    const length = <u32>(end - from);
    if (length > 24) break;
    const others = (nonDigitBits(from) | (nonDigitBits(from + 16) << 16)) & ((1 << length) - 1);
    const wholeDigits = <i32>ctz(others);
    const decimals = <i32>length - wholeDigits - 1;
    if (<u32>(wholeDigits - 1) >= 8) break;
    if ((others & (others - 1)) | ((<u32>load<u8>(from + wholeDigits)) ^ mark) | u32(decimals == 0)) break;
    if (hasLeadingZero(load<u32>(from) ^ (<u32>ZEROS))) break;
    const whole = lastDigits(from + wholeDigits, wholeDigits);
    const top = lastDigits(end - 16, decimals - 16);
    if (select(i32(length > 20), i32(top > 999), whole != 0)) break;
    const digits =
      whole * load<u64>(WHOLE_POWERS + (min(decimals, 18) << 3)) +
      (top * 100000000 + lastDigits(end - 8, decimals - 8)) * 100000000 +
      lastDigits(end, decimals);
    const value = length <= 16 ? <f64>(<i64>digits) / power(decimals) : divideLong(digits, power(decimals));
    if (value != value) break;
    store<f64>(values + (row << 3), value * load<f64>(SIGNED_POWERS + (isNegative << 3)));
    const padding = decimals & -i32(load<u8>(end - 1) == ZERO);
    store<u8>(spellings + row, padding);
    forms |= formOf(load<u8>(from), wholeDigits, decimals) | (SPELT & -i32(padding != 0));
  }
  return row;
}

/** Writes each row's value and spelling, lists in `left` the rows that the host must read, and returns their number. */
export function parseNumbers(
  text: usize,
  rows: usize,
  count: usize,
  field: i32,
  mark: u32,
  values: usize,
  spellings: usize,
  left: usize,
): i32 {
  const offset = (<usize>field) << 3;
  let leftCount: usize = 0;
  forms = 0;
  for (let row: usize = 0; row < count;) {
    const from = parseShort(text, rows, row, count, offset, mark, values, spellings);
    row = parseLong(text, rows, from, count, offset, mark, values, spellings);
    if (row > from || row == count) continue;
    const cell = load<usize>(rows + (row << 2)) + offset;
    const isRead = readCell(text + load<u32>(cell), text + load<u32>(cell, 4), mark, values + (row << 3));
    store<u8>(spellings + row, isRead ? spelling : 0);
    store<usize>(left + (leftCount << 2), row);
    leftCount += usize(!isRead);
    row++;
  }
  return <i32>leftCount;
}
