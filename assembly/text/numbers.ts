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
function divideLong(digits: u64, divisor: f64): f64 {
  const high = <f64>digits;
  const low = <f64>(<i64>(digits - <u64>high));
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

/** Writes each row's value and spelling, lists in `left` the rows that the host must read, and returns their number. */
export function parseNumbers(
  text: usize,
  rows: usize,
  count: i32,
  field: i32,
  mark: u32,
  values: usize,
  spellings: usize,
  left: usize,
): i32 {
  const offset = (<usize>field) << 3;
  let leftCount = 0;
  let met = 0;
  let padded = 0;
  forms = 0;
  for (let row = 0; row < count; row++) {
    const cell = load<usize>(rows + ((<usize>row) << 2)) + offset;
    const start = text + load<u32>(cell);
    const end = text + load<u32>(cell, 4);
    const value = values + ((<usize>row) << 3);
    // Up to eight characters after the sign are read as one word, with no branch that depends on the digits.
    const isNegative = u32(load<u8>(start) == MINUS);
    const length = <i32>(end - start - isNegative);
    if (<u32>(length - 1) < 8) {
      const word = load<u64>(start + isNegative);
      const lead = (<u32>word) & 0xff;
      const digits = (word ^ ZEROS) << (64 - 8 * length);
      const others = nonDigits(digits);
      const sign = (<u64>isNegative) << 63;
      if (!others) {
        if (i32(lead != ZERO) | i32(length == 1)) {
          store<u64>(value, reinterpret<u64>(<f64>(<i32>valueOfEight(digits))) | sign);
          store<u8>(spellings + row, 0);
          met |= WHOLE;
          continue;
        }
      } else {
        const shift = ctz(others) - 7;
        const decimals = 7 - <i32>(shift >> 3);
        const wholeDigits = length - 1 - decimals;
        const isPlain =
          i32((others & (others - 1)) == 0) &
          i32(((<u32>(digits >> shift)) & 0xff) == (mark ^ ZERO)) &
          i32(decimals > 0) &
          (i32(wholeDigits == 1) | (i32(wholeDigits > 1) & i32(lead != ZERO)));
        if (isPlain) {
          const joined = (digits & ((<u64>-256) << shift)) | ((digits & (((<u64>1) << shift) - 1)) << 8);
          store<u64>(value, reinterpret<u64>(<f64>(<i32>valueOfEight(joined)) / power(decimals)) | sign);
          const padding = decimals & -i32(digits >> 56 == 0);
          store<u8>(spellings + row, padding);
          padded |= padding;
          met |= formOf(lead, wholeDigits, decimals);
          continue;
        }
      }
    }
    if (readCell(start, end, mark, value)) store<u8>(spellings + row, spelling);
    else {
      store<u8>(spellings + row, 0);
      store<i32>(left + ((<usize>leftCount) << 2), row);
      leftCount++;
    }
  }
  forms |= met | (padded ? SPELT : 0);
  return leftCount;
}
