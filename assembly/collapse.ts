// From subjects to cells.
import { storeRow, wideRow } from "./lanes";
import { getFloat, getInt, setFloat } from "./pointers";
import { drawTallies, highCounts, lowCounts, storeCounts } from "./resample";

function wideCollapse(
  cellWeights: usize,
  cellSums: usize,
  starts: usize,
  cells: i32,
  weights: usize,
  outcome: usize,
): void {
  for (let cell = 0, subject = 0; cell < cells; cell++) {
    let a = f64x2.splat(0);
    let b = a,
      c = a,
      d = a,
      sumA = a,
      sumB = a,
      sumC = a,
      sumD = a;
    for (const end = getInt(starts, cell + 1); subject < end; subject++) {
      const value = v128.load64_splat(outcome + ((<usize>subject) << 3));
      const row = wideRow(weights, subject);
      let weight = v128.load(row);
      a = f64x2.add(a, weight);
      sumA = f64x2.add(sumA, f64x2.mul(weight, value));
      weight = v128.load(row, 16);
      b = f64x2.add(b, weight);
      sumB = f64x2.add(sumB, f64x2.mul(weight, value));
      weight = v128.load(row, 32);
      c = f64x2.add(c, weight);
      sumC = f64x2.add(sumC, f64x2.mul(weight, value));
      weight = v128.load(row, 48);
      d = f64x2.add(d, weight);
      sumD = f64x2.add(sumD, f64x2.mul(weight, value));
    }
    storeRow(wideRow(cellWeights, cell), a, b, c, d);
    storeRow(wideRow(cellSums, cell), sumA, sumB, sumC, sumD);
  }
}

/** Each cell's weight and weighted outcome sum, for subjects stored cell by cell. The outcome is never wide. */
export function collapse(
  cellWeights: usize,
  cellSums: usize,
  starts: usize,
  cells: i32,
  weights: usize,
  outcome: usize,
  wide: bool,
): void {
  if (wide) wideCollapse(cellWeights, cellSums, starts, cells, weights, outcome);
  for (let cell = 0, subject = 0; !wide && cell < cells; cell++) {
    let total: f64 = 0;
    let outcomeSum: f64 = 0;
    for (const end = getInt(starts, cell + 1); subject < end; subject++) {
      const weight = getFloat(weights, subject);
      total += weight;
      outcomeSum += weight * getFloat(outcome, subject);
    }
    setFloat(cellWeights, cell, total);
    setFloat(cellSums, cell, outcomeSum);
  }
}

/** `resample` and then `collapse`, for eight replicates of at most 8192 subjects, without the subjects' counts in between. */
export function resampleCells(
  cellWeights: usize,
  cellSums: usize,
  starts: usize,
  cells: i32,
  outcome: usize,
  seed: f64,
  replicate: i32,
): void {
  const tallies = drawTallies(getInt(starts, cells), seed, replicate, true);
  for (let cell = 0, at: usize = 0; cell < cells; cell++) {
    let total = i16x8.splat(0);
    let a = total,
      b = total,
      c = total,
      d = total;
    for (const end = (<usize>getInt(starts, cell + 1)) << 3; at < end; at += 8) {
      const counts = v128.load8x8_u(tallies + at);
      const value = v128.load64_splat(outcome + at);
      store<u64>(tallies + at, 0);
      const low = i32x4.extend_low_i16x8_u(counts),
        high = i32x4.extend_high_i16x8_u(counts);
      total = i16x8.add(total, counts);
      a = f64x2.add(a, f64x2.mul(lowCounts(low), value));
      b = f64x2.add(b, f64x2.mul(highCounts(low), value));
      c = f64x2.add(c, f64x2.mul(lowCounts(high), value));
      d = f64x2.add(d, f64x2.mul(highCounts(high), value));
    }
    storeCounts(wideRow(cellWeights, cell), total);
    storeRow(wideRow(cellSums, cell), a, b, c, d);
  }
}
