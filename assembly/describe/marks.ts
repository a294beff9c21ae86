// A mark is a whole number for each row, such as its arm. These kernels take two rows at a time, and may be given windows.

/** The marks of a pair of rows, each twice, so that comparing them gives a mask for the rows' floats. */
@inline
export function marksAt(marks: usize, row: i32): v128 {
  const pair = v128.load64_zero(marks + ((<usize>row) << 2));
  return v128.shuffle<i32>(pair, pair, 0, 0, 1, 1);
}


@inline
export function pairAt(values: usize, row: i32): v128 {
  return v128.load(values + ((<usize>row) << 3));
}

/** The mask without its second row, if that lies past the end. */
@inline
export function within(mask: v128, row: i32, n: i32): v128 {
  return row + 1 < n ? mask : i64x2.replace_lane(mask, 1, 0);
}

/** The rows of a pair whose arm is not −1. */
@inline
export function takingPart(arms: v128, row: i32, n: i32): v128 {
  return within(v128.not(i32x4.shr_s(arms, 31)), row, n);
}
