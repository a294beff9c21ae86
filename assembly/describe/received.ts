// What each subject received. An output has room for an even number of rows.
import { getInt, pinned, setInt } from "../pointers";
import { marksAt, pairAt, within } from "./marks";

/** The marks of a pair of rows from the low halves of its lanes. */
@inline
function storeMarks(marks: usize, row: i32, pair: v128): void {
  v128.store64_lane(marks + ((<usize>row) << 2), v128.shuffle<i32>(pair, pair, 0, 2, 0, 2), 0);
}

/** Each row's arm as a whole number, and −1 where it is not eligible. */
export function dealArms(out: usize, arms: usize, eligible: usize, n: i32): void {
  // Adding 2⁵² leaves a small whole number in the low bits.
  const rounder = pinned(f64x2.splat(4503599627370496.0));
  for (let row = 0; row < n; row += 2)
    storeMarks(
      out,
      row,
      v128.or(f64x2.add(pairAt(arms, row), rounder), f64x2.eq(pairAt(eligible, row), f64x2.splat(0))),
    );
}

/** Sets the mark of each row that did not receive what it was to be given. */
export function markDepartures(marks: usize, received: usize, given: usize, mark: i32, n: i32): void {
  const own = pinned(i32x4.splat(mark));
  for (let row = 0; row < n; row += 2) {
    const departs = within(f64x2.ne(pairAt(received, row), pairAt(given, row)), row, n);
    storeMarks(marks, row, v128.bitselect(own, marksAt(marks, row), departs));
  }
}

/**
 * 1 over the probability of the arm received, kept from `low` to `high`; 1 for arm −1.
 * `chances` points to a vector for each arm but control.
 */
export function invertReceived(
  out: usize,
  arms: usize,
  chances: usize,
  others: i32,
  low: f64,
  high: f64,
  n: i32,
): void {
  const one = pinned(f64x2.splat(1)),
    least = pinned(f64x2.splat(low)),
    most = pinned(f64x2.splat(high));
  for (let row = 0; row < n; row += 2) {
    const arm = marksAt(arms, row);
    const isControl = i32x4.eq(arm, i32x4.splat(0));
    let received = v128.and(one, isControl);
    for (let other = 0; other < others; other++) {
      const chance = pairAt(getInt(chances, other), row);
      const own = v128.and(chance, i32x4.eq(arm, i32x4.splat(other + 1)));
      received = f64x2.add(f64x2.sub(received, v128.and(chance, isControl)), own);
    }
    const inverse = f64x2.div(one, f64x2.pmin(f64x2.pmax(received, least), most));
    v128.store(out + ((<usize>row) << 3), v128.bitselect(one, inverse, i32x4.shr_s(arm, 31)));
  }
}

/** Moves rows from `from` on to `children[node × branches + arm + 1]`. Returns the first for which that is 0, or n. */
export function descend(nodes: usize, children: usize, arms: usize, branches: i32, from: i32, n: i32): i32 {
  for (let row = from; row < n; row++) {
    const child = getInt(children, getInt(nodes, row) * branches + getInt(arms, row) + 1);
    if (child == 0) return row;
    setInt(nodes, row, child);
  }
  return n;
}
