// The matrix of the g-estimation equations, [(1{A = c} − π_c) b, h]' W [h, 1{A = a} b]. It is summed arm by arm: where b = h T,
// an arm's products with h also give those with its block of b, which halves the work.
import { columnBytes, mark, paddedLength, release, reserve } from "./arena";
import { packColumn } from "./pack";
import { addPackedProducts, chunkRows, PACKED_BYTES, packBoth } from "./packed-products";
import { addFloat, getFloat, getInt, setFloat, setInt } from "./pointers";
import { transposeTimes } from "./products";
import { clear } from "./vector";

/** Lists the byte offsets of the members whose weight is not 0, padded as `listNonZero` does it. */
function listWeighted(offsets: usize, members: usize, size: i32, weights: usize): i32 {
  let next = offsets;
  for (const end = members + ((<usize>size) << 2); members < end; members += 4) {
    const offset = load<u32>(members) << 3;
    store<u32>(next, offset);
    next += (<usize>(load<u64>(weights + offset) << 1 != 0)) << 2;
  }
  const count = <i32>((next - offsets) >> 2);
  for (let at = count; at < paddedLength(count); at++) setInt(offsets, at, getInt(offsets, 0));
  return count;
}

/** Adds one row of an arm's products with h to a row of the matrix, and writes those with b to `block`, unless that is 0. */
function addRow(out: usize, block: usize, products: usize, baseline: i32, p: i32, transform: usize, q: i32): void {
  for (let column = 0; column < baseline; column++) addFloat(out, column, getFloat(products, column));
  if (block != 0) transposeTimes(block, transform, q, products, p);
}

/**
 * `out` is square and row-major. The first `baseline` of the p columns of `h` are in the equations, and all span the q of `b`.
 * `residuals` has 1{A = c} − π_c for each arm but control. `starts` and `members` group the rows by arm.
 */
export function gEquations(
  out: usize,
  h: usize,
  baseline: i32,
  p: i32,
  b: usize,
  q: i32,
  transform: usize,
  residuals: usize,
  arms: i32,
  starts: usize,
  members: usize,
  weights: usize,
  n: i32,
): void {
  const position = mark();
  const stride = columnBytes(n);
  const instruments = (arms - 1) * q;
  const size = instruments + baseline;
  // Rows are padded, as vectors are. What lands there is finite, and meets the zeros of `transform`.
  const width = paddedLength(p + 1);
  const sums = reserve(8 * <f64>(size + 1) * width);
  const gram = sums + ((<usize>(instruments * width)) << 3);
  const offsets = reserve(4 * (<f64>n + 8));
  const own = reserve(<f64>PACKED_BYTES * (instruments + 2 * p + 4));
  const slopes = own + PACKED_BYTES;
  const unused = slopes + PACKED_BYTES;
  const plain = unused + PACKED_BYTES;
  const instrumented = plain + PACKED_BYTES * p;
  const scaled = instrumented + PACKED_BYTES * instruments;
  memory.fill(scaled + PACKED_BYTES * p, 0, PACKED_BYTES);
  clear(out, size * size);
  for (let arm = 0; arm < arms; arm++) {
    const first = getInt(starts, arm);
    const rows = listWeighted(offsets, members + ((<usize>first) << 2), getInt(starts, arm + 1) - first, weights);
    clear(sums, (size + 1) * width);
    for (let from = 0, chunk = chunkRows(rows); from < rows; from += chunk) {
      const count = min(chunk, rows - from);
      const bytes = (<usize>((count + 3) & ~3)) << 3;
      const chosen = offsets + ((<usize>from) << 2);
      packColumn(own, weights, chosen, count);
      for (let column = 0; column < p; column++)
        packBoth(
          plain + PACKED_BYTES * column,
          scaled + PACKED_BYTES * column,
          h + stride * column,
          chosen,
          own,
          bytes,
        );
      for (let column = 0; column < instruments; column++) {
        if (column % q == 0) packBoth(unused, slopes, residuals + stride * (column / q), chosen, own, bytes);
        packBoth(unused, instrumented + PACKED_BYTES * column, b + stride * (column % q), chosen, slopes, bytes);
      }
      // An odd instrument is paired with the first column of h.
      const paired = instruments & 1;
      addPackedProducts(sums, width, instrumented, instruments, plain, p, bytes, false);
      const rest = gram + ((<usize>(paired * (width + 1))) << 3);
      const skipped = PACKED_BYTES * paired;
      addPackedProducts(rest, width, scaled + skipped, baseline - paired, plain + skipped, p - paired, bytes, true);
    }
    for (let row = 1; row < baseline; row++)
      for (let column = 0; column < row; column++)
        setFloat(gram, row * width + column, getFloat(gram, column * width + row));
    for (let row = 0; row < size; row++) {
      const target = out + ((<usize>(row * size)) << 3);
      const block: usize = arm == 0 ? 0 : target + ((<usize>(baseline + (arm - 1) * q)) << 3);
      addRow(target, block, sums + ((<usize>(row * width)) << 3), baseline, p, transform, q);
    }
  }
  release(position);
}
