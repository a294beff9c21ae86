// Reads one field of many rows as exactly rounded numbers. A cell that is anything but a plain number is left to the host.
import { mark as markArena, release, reserve } from "../arena";
import { AMBIGUOUS, FRACTION, KEEP, MINUS, SPELT, WHOLE, ZERO } from "./forms";
import { QUOTE, SPACE } from "./scan";
import { parseShort, valuesOf } from "./short-numbers";

// A spelling tells apart the ways to write one number: the count of decimals if they end in 0, and these bits.
const PLUS = 32;
const BARE_MARK = 64;

const ZEROS: u64 = 0x3030303030303030;
const NA: u32 = 0x414e;

/** Every power of ten that a double holds exactly. */
const POWERS = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
]);

const WHOLE_POWERS = memory.data<u64>([
  1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000, 100000000000, 1000000000000,
  10000000000000, 100000000000000, 1000000000000000, 10000000000000000, 100000000000000000, 1000000000000000000,
]);

/** Sixteen of the character 0, and sixteen nines. */
const DIGITS = memory.data<u64>([ZEROS, ZEROS, 0x0909090909090909, 0x0909090909090909], 16);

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
function upperHalf(value: v128): v128 {
  const scaled = f64x2.mul(value, f64x2.splat(134217729.0));
  return f64x2.sub(scaled, f64x2.sub(scaled, value));
}

/** Small whole numbers are made floats by putting them in the low bits of 2⁵², or of 2⁸⁴ to be worth 2³² times as much. */
@inline
function floatsOf(words: v128, base: f64): v128 {
  return f64x2.sub(v128.or(words, f64x2.splat(base)), f64x2.splat(base));
}

/** For two 64-bit whole numbers: each quotient, corrected by its exact remainder. NaN if it is too near a tie to be sure. */
function divideLong(digits: v128, divisor: v128): v128 {
  const upper = floatsOf(i64x2.shr_u(digits, 32), 19342813113834066795298816.0);
  const lower = floatsOf(i64x2.shr_u(i64x2.shl(digits, 32), 32), 4503599627370496.0);
  const high = f64x2.add(upper, lower);
  const low = f64x2.sub(lower, f64x2.sub(high, upper));
  const quotient = f64x2.div(high, divisor);
  const product = f64x2.mul(quotient, divisor);
  const q = upperHalf(quotient),
    qRest = f64x2.sub(quotient, q);
  const d = upperHalf(divisor),
    dRest = f64x2.sub(divisor, d);
  const most = f64x2.add(f64x2.sub(f64x2.mul(q, d), product), f64x2.mul(q, dRest));
  const error = f64x2.add(f64x2.add(most, f64x2.mul(qRest, d)), f64x2.mul(qRest, dRest));
  const correction = f64x2.div(f64x2.add(f64x2.sub(f64x2.sub(high, product), error), low), divisor);
  const value = f64x2.add(quotient, f64x2.mul(correction, f64x2.splat(1 + 1e-12)));
  const check = f64x2.add(quotient, f64x2.mul(correction, f64x2.splat(1 - 1e-12)));
  return v128.or(value, f64x2.ne(value, check));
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
  else
    value = exponent <= 0 ? f64x2.extract_lane(divideLong(i64x2.splat(digits), f64x2.splat(power(-exponent))), 0) : NaN;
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

/** The value of the last `count` of the eight digits before `end`. `count` may be below 0 or above 8. */
@inline
function lastDigits(end: usize, count: i32): u64 {
  return valueOfEight((load<u64>(end - 8) ^ ZEROS) & load<u64>(KEEP + 16 + count));
}

/** The value of the last `count` of the sixteen digits before `end`. `count` is at most 24. */
@inline
function lastSixteen(end: usize, count: i32): u64 {
  const keep = v128.load(KEEP + 8 + count);
  const eights = valuesOf(v128.and(i8x16.sub(v128.load(end - 16), v128.load(DIGITS)), keep), keep);
  const both = <u64>i64x2.extract_lane(eights, 0);
  return (both & 0xffffffff) * 100000000 + (both >> 32);
}

/** One bit for each of 16 bytes that is a digit. */
@inline
function digitBits(from: usize): u32 {
  const digits = i8x16.sub(v128.load(from), v128.load(DIGITS));
  return i8x16.bitmask(i8x16.eq(i8x16.min_u(digits, v128.load(DIGITS, 16)), digits));
}

/**
 * For each listed row, writes up to 19 digits as a whole number, and the signed power of ten that divides it. That is NaN
 * unless there is a mark, with one to eight digits before it.
 */
function splitLong(
  text: usize,
  rows: usize,
  list: usize,
  count: usize,
  offset: usize,
  mark: u32,
  wholes: usize,
  divisors: usize,
  spellings: usize,
): void {
  let seen = forms,
    padded = 0;
  for (const last = list + (count << 2); list < last; list += 4, wholes += 8, divisors += 8) {
    const row = load<usize>(list);
    const cell = load<usize>(rows + (row << 2)) + offset;
    const end = text + load<u32>(cell, 4);
    const isNegative = u32(load<u8>(text + load<u32>(cell)) == MINUS);
    const from = text + load<u32>(cell) + isNegative;
    const length = <u32>(end - from);
    store<f64>(divisors, NaN);
    if (length > 24) continue;
    const others = ~(digitBits(from) | (digitBits(from + 16) << 16)) & ((1 << length) - 1);
    const wholeDigits = <i32>ctz(others);
    const decimals = <i32>length - wholeDigits - 1;
    if (<u32>(wholeDigits - 1) >= 8) continue;
    if ((others & (others - 1)) | ((<u32>load<u8>(from + wholeDigits)) ^ mark) | u32(decimals == 0)) continue;
    if (hasLeadingZero(load<u32>(from) ^ (<u32>ZEROS))) continue;
    const whole = lastDigits(from + wholeDigits, wholeDigits);
    const top = lastDigits(end - 16, decimals - 16);
    if (select(i32(length > 20), i32(top > 999), whole != 0)) continue;
    store<u64>(
      wholes,
      whole * load<u64>(WHOLE_POWERS + (min(decimals, 18) << 3)) + top * 10000000000000000 + lastSixteen(end, decimals),
    );
    store<u64>(divisors, reinterpret<u64>(power(decimals)) | ((<u64>isNegative) << 63));
    const padding = decimals & -i32(load<u8>(end - 1) == ZERO);
    store<u8>(spellings + row, padding);
    padded |= padding;
    if (!(seen & FRACTION)) seen |= formOf(load<u8>(from), wholeDigits, decimals);
  }
  forms = seen | (padded ? SPELT : 0);
}


@inline
function lengthAt(rows: usize, row: usize, offset: usize): u32 {
  const cell = load<usize>(rows + (row << 2)) + offset;
  return load<u32>(cell, 4) - load<u32>(cell);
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
  const position = markArena();
  const wholes = reserve(8 * <f64>count),
    quotients = reserve(8 * <f64>count),
    missed = reserve(<f64>count / 4 + 8);
  // Each of three readers takes the rows that the one before it left. The first is skipped where it would leave most.
  const isLong =
    count > 0 &&
    min(min(lengthAt(rows, 0, offset), lengthAt(rows, count >> 1, offset)), lengthAt(rows, count - 1, offset)) > 9;
  const tried: usize = isLong ? 0 : count & ~3;
  forms = parseShort(text, rows, tried, offset, mark, values, spellings, missed);
  store<u64>(missed + (tried >> 2), 0);
  let listed: usize = 0;
  for (let row: usize = 0; row < tried; row += 32)
    for (let bits = load<u64>(missed + (row >> 2)); bits; bits &= bits - 1) {
      const bit = <usize>ctz(bits);
      store<usize>(left + (listed++ << 2), row + ((bit >> 3) << 2) + (bit & 3));
    }
  for (let row = tried; row < count; row++) store<usize>(left + (listed++ << 2), row);

  splitLong(text, rows, left, listed, offset, mark, wholes, quotients, spellings);
  for (let at: usize = 0; at < listed << 3; at += 16) {
    const divisor = v128.load(quotients + at),
      size = f64x2.abs(divisor);
    v128.store(quotients + at, v128.or(divideLong(v128.load(wholes + at), size), v128.xor(divisor, size)));
  }
  let leftCount: usize = 0;
  for (let at: usize = 0; at < listed; at++) {
    const row = load<usize>(left + (at << 2));
    const value = load<f64>(quotients + (at << 3));
    store<f64>(values + (row << 3), value);
    if (value == value) continue;
    const cell = load<usize>(rows + (row << 2)) + offset;
    const isRead = readCell(text + load<u32>(cell), text + load<u32>(cell, 4), mark, values + (row << 3));
    store<u8>(spellings + row, isRead ? spelling : 0);
    store<usize>(left + (leftCount << 2), row);
    leftCount += usize(!isRead);
  }
  release(position);
  return <i32>leftCount;
}
