// The g-estimation equations, [(1{A = c} − π_c) b, h]' W [h, 1{A = a} b, V]. They are summed arm by arm: where b = h T,
// an arm's products with h also give those with its block of b, which halves the work.
import { allocate, columnBytes, mark, paddedLength, release, reserve } from "./arena";
import { areNotZero, pairAt } from "./pack";
import {
  chooseRows,
  chunkRows,
  FACTORS,
  gatherColumns,
  gatherFactors,
  PACKED_BYTES,
  packedBytes,
  SCALED,
} from "./packed-columns";
import { addPackedProducts } from "./packed-products";
import { addFloat, getFloat, getInt, getPair, setFloat, setInt, setPair } from "./pointers";
import { transposeTimes } from "./products";
import { clear, copy, multiply } from "./vector";

/** Lists the byte offsets of the members whose weight is not 0, padded as `listNonZero` does it. */
function listWeighted(offsets: usize, members: usize, size: i32, weights: usize): i32 {
  let next = offsets;
  const end = members + ((<usize>size) << 2);
  for (; members + 16 <= end; members += 16) {
    // Tested together before any store, whose address depends on the tests before it.
    const a = load<u32>(members) << 3,
      b = load<u32>(members, 4) << 3,
      c = load<u32>(members, 8) << 3,
      d = load<u32>(members, 12) << 3;
    const present = areNotZero(pairAt(weights, a, b), pairAt(weights, c, d));
    store<u32>(next, a);
    store<u32>((next += (present & 1) << 2), b);
    store<u32>((next += (present & 2) << 1), c);
    store<u32>((next += present & 4), d);
    next += (present & 8) >> 1;
  }
  for (; members < end; members += 4) {
    const offset = load<u32>(members) << 3;
    store<u32>(next, offset);
    next += (<usize>(load<f64>(weights + offset) != 0)) << 2;
  }
  const count = <i32>((next - offsets) >> 2);
  for (let at = count; at < paddedLength(count); at++) setInt(offsets, at, getInt(offsets, 0));
  return count;
}

function addTo(out: usize, values: usize, count: i32): void {
  for (let pair = 0; pair < count >> 1; pair++)
    setPair(out, pair, f64x2.add(getPair(out, pair), getPair(values, pair)));
  if (count & 1) addFloat(out, count - 1, getFloat(values, count - 1));
}

/**
 * Writes the square, row-major `matrix` and its `right` side, given `responses` times the weights. The first `baseline` of the
 * p columns of `h` are in the equations, and all span the q of `b`. `residuals` has 1{A = c} − π_c for each arm but control.
 * `starts` and `members` group the rows by arm.
 */
export function gEquations(
  matrix: usize,
  right: usize,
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
  responses: usize,
  n: i32,
): void {
  const position = mark();
  const stride = columnBytes(n);
  const instruments = (arms - 1) * q;
  const size = instruments + baseline;
  // The products with h of: the responses, those times each residual, the instruments, and h itself.
  // Rows are padded, as vectors are. What lands there is finite, and meets the zeros of `transform`.
  const leading = arms + instruments;
  const width = paddedLength(p + 1);
  const rowBytes = (<usize>width) << 3;
  const sums = allocate(<f64>rowBytes * (leading + baseline + 1));
  const own = sums + rowBytes * arms;
  const gram = sums + rowBytes * leading;
  const offsets = reserve(4 * (<f64>n + 8));
  const left = reserve(<f64>PACKED_BYTES * (leading + p + 1));
  const plain = left + PACKED_BYTES * leading;
  // An odd leading row is paired with the first column of h.
  const paired = leading & 1;
  const skipped = PACKED_BYTES * paired;
  const rest = gram + (rowBytes + 8) * paired;
  memory.fill(plain + PACKED_BYTES * p, 0, PACKED_BYTES);
  clear(matrix, size * size);
  for (let arm = 0; arm < arms; arm++) {
    const first = getInt(starts, arm);
    const rows = listWeighted(offsets, members + ((<usize>first) << 2), getInt(starts, arm + 1) - first, weights);
    clear(own, (size + 1) * width);
    for (let from = 0, chunk = chunkRows(rows); from < rows; from += chunk) {
      const count = min(chunk, rows - from);
      const bytes = packedBytes(count);
      chooseRows(offsets + ((<usize>from) << 2), count);
      gatherFactors(responses, count);
      memory.copy(left + SCALED, FACTORS, bytes);
      gatherColumns(left + PACKED_BYTES, residuals, stride, arms - 1, bytes);
      gatherFactors(weights, count);
      gatherColumns(plain, h, stride, p, bytes);
      for (let other = 0; other < arms - 1; other++) {
        if (other > 0) gatherFactors(weights, count);
        multiply(FACTORS, FACTORS, left + PACKED_BYTES * (1 + other), count);
        gatherColumns(left + PACKED_BYTES * (arms + other * q), b, stride, q, bytes);
      }
      addPackedProducts(sums, width, left + SCALED, leading, plain, p, bytes, false);
      addPackedProducts(
        rest,
        width,
        plain + SCALED + skipped,
        baseline - paired,
        plain + skipped,
        p - paired,
        bytes,
        true,
      );
    }
    for (let row = 1; row < baseline; row++)
      for (let column = 0; column < row; column++)
        setFloat(gram, row * width + column, getFloat(gram, column * width + row));
    for (let row = 0; row < size; row++) {
      const target = matrix + ((<usize>(row * size)) << 3);
      addTo(target, own + rowBytes * row, baseline);
      if (arm > 0)
        transposeTimes(target + ((<usize>(baseline + (arm - 1) * q)) << 3), transform, q, own + rowBytes * row, p);
    }
  }
  for (let other = 0; other < arms - 1; other++)
    transposeTimes(right + ((<usize>(other * q)) << 3), transform, q, sums + rowBytes * (1 + other), p);
  copy(right + ((<usize>instruments) << 3), sums, baseline);
  release(position);
}
