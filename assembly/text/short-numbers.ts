// Reads numbers of up to eight characters, four rows at a time. Each cell is one 64-bit lane, with its last character on top.
import { AMBIGUOUS, FRACTION, KEEP, MINUS, SPELT, WHOLE, ZERO } from "./forms";

/** Loading a constant costs less than building it. */
const BYTES = memory.data(64, 16);
const WEIGHTS = memory.data<u32>(
  [
    0x0a010a01, 0x0a010a01, 0x0a010a01, 0x0a010a01, 0x00010064, 0x00010064, 0x00010064, 0x00010064, 0x00012710,
    0x00012710, 0x00012710, 0x00012710,
  ],
  16,
);

/** Per pair of cells: their digits without the mark, a 1 where the mark was, and bytes that are not 0 at a sign or a fault. */
const PARTS = memory.data(128, 16);


@inline
function firstBytes(keep: v128): v128 {
  return v128.andnot(keep, i64x2.shl(keep, 8));
}

/** The mask of a cell's bytes, which is empty if there are more than eight. */
@inline
function maskOf(cell: usize): usize {
  const length = load<u32>(cell, 4) - load<u32>(cell);
  return KEEP + 16 + (length & -u32(length <= 8));
}


@inline
function splitPair(parts: usize, before: usize, near: usize, far: usize): void {
  const zero = i64x2.splat(0);
  const words = v128.load64_lane(before + load<u32>(far, 4), v128.load64_zero(before + load<u32>(near, 4)), 1);
  const whole = v128.load64_lane(maskOf(far), v128.load64_zero(maskOf(near)), 1);
  const written = v128.xor(words, v128.load(BYTES));
  const minus = v128.and(i8x16.eq(written, v128.load(BYTES, 16)), firstBytes(whole));
  const keep = v128.xor(whole, minus),
    lead = firstBytes(keep);
  const marks = v128.and(i8x16.eq(written, v128.load(BYTES, 32)), keep);
  const digits = v128.and(written, v128.xor(keep, marks));
  const ones = i8x16.abs(marks);
  const below = v128.andnot(i64x2.add(ones, i64x2.splat(-1)), i64x2.eq(marks, zero));
  // A mark must have digits on both sides and be the only one, and a leading 0 must stand alone before it.
  const misplaced = v128.and(marks, v128.or(v128.or(lead, below), v128.not(i64x2.shr_u(keep, 8))));
  const padded = v128.andnot(i64x2.shl(v128.and(i8x16.eq(digits, zero), lead), 8), marks);
  const strays = i8x16.sub_sat_u(digits, v128.load(BYTES, 48));
  v128.store(parts, v128.or(v128.andnot(digits, below), i64x2.shl(v128.and(digits, below), 8)));
  v128.store(parts, ones, 16);
  v128.store(parts, minus, 32);
  v128.store(parts, v128.or(v128.or(misplaced, padded), v128.or(strays, i64x2.eq(keep, zero))), 48);
}


@inline
function foursOf(digits: v128): v128 {
  return i32x4.dot_i16x8_s(i16x8.shr_u(i16x8.mul(digits, v128.load(WEIGHTS)), 8), v128.load(WEIGHTS, 16));
}

/** The four numbers that two pairs of eight digits spell. */
@inline
export function valuesOf(near: v128, far: v128): v128 {
  return i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(foursOf(near), foursOf(far)), v128.load(WEIGHTS, 32));
}


@inline
function upperWords(near: v128, far: v128): v128 {
  return v128.shuffle<i32>(near, far, 1, 3, 5, 7);
}


@inline
function quotients(digits: v128, divisors: v128, minus: v128): v128 {
  const signs = i64x2.shl(v128.not(i64x2.eq(minus, i64x2.splat(0))), 63);
  return v128.or(f64x2.div(f64x2.convert_low_i32x4_s(digits), f64x2.convert_low_i32x4_s(divisors)), signs);
}

/**
 * Reads the first `count` rows, a multiple of four, and returns the forms met. Writes a byte to `missed` for each four,
 * with a bit for each that is not such a number.
 */
export function parseShort(
  text: usize,
  rows: usize,
  count: usize,
  offset: usize,
  mark: u32,
  values: usize,
  spellings: usize,
  missed: usize,
): i32 {
  v128.store(BYTES, i8x16.splat(<i8>ZERO));
  v128.store(BYTES, i8x16.splat(<i8>(MINUS ^ ZERO)), 16);
  v128.store(BYTES, i8x16.splat(<i8>(mark ^ ZERO)), 32);
  v128.store(BYTES, i8x16.splat(9), 48);
  const zero = i32x4.splat(0);
  let wholes = zero,
    ambiguous = zero,
    fractions = zero,
    paddings = zero;
  for (const end = rows + (count << 2); rows < end; rows += 16, values += 32, spellings += 4, missed++) {
    for (let parts = PARTS, pair = rows; parts < PARTS + 128; parts += 64, pair += 8)
      splitPair(parts, text - 8, load<usize>(pair) + offset, load<usize>(pair, 4) + offset);
    const isRead = upperWords(i64x2.eq(v128.load(PARTS, 48), zero), i64x2.eq(v128.load(PARTS, 112), zero));
    const near = v128.load(PARTS),
      far = v128.load(PARTS, 64);
    const digits = valuesOf(near, far);
    // The mark's 1 spells the power of ten to divide by.
    const powers = valuesOf(v128.load(PARTS, 16), v128.load(PARTS, 80));
    const isWhole = i32x4.eq(powers, zero);
    const divisors = i32x4.sub(powers, isWhole);
    v128.store(values, quotients(digits, divisors, v128.load(PARTS, 32)));
    v128.store(
      values,
      quotients(
        v128.shuffle<i64>(digits, digits, 1, 1),
        v128.shuffle<i64>(divisors, divisors, 1, 1),
        v128.load(PARTS, 96),
      ),
      16,
    );
    // 10ᵏ ends in k zero bits, so k is the exponent of its lowest bit as a float.
    const lowest = f32x4.convert_i32x4_s(v128.and(divisors, i32x4.neg(divisors)));
    const decimals = i32x4.sub(i32x4.shr_u(lowest, 23), i32x4.splat(127));
    const padding = v128.and(decimals, v128.and(isRead, i32x4.eq(i32x4.shr_u(upperWords(near, far), 24), zero)));
    const narrow = i16x8.narrow_i32x4_s(padding, padding);
    v128.store32_lane(spellings, i8x16.narrow_i16x8_s(narrow, narrow), 0);
    store<u8>(missed, i32x4.bitmask(isRead) ^ 15);
    const thousand = i32x4.splat(1000);
    const mayBeGrouped = v128.and(
      i32x4.eq(powers, thousand),
      i32x4.lt_u(i32x4.sub(digits, thousand), i32x4.splat(999000)),
    );
    wholes = v128.or(wholes, v128.and(isRead, isWhole));
    ambiguous = v128.or(ambiguous, v128.and(isRead, mayBeGrouped));
    fractions = v128.or(fractions, v128.andnot(isRead, v128.or(isWhole, mayBeGrouped)));
    paddings = v128.or(paddings, padding);
  }
  return (
    (v128.any_true(wholes) ? WHOLE : 0) |
    (v128.any_true(ambiguous) ? AMBIGUOUS : 0) |
    (v128.any_true(fractions) ? FRACTION : 0) |
    (v128.any_true(paddings) ? SPELT : 0)
  );
}
