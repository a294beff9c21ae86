// The g-estimation equations, [(1{A = c} − π_c) b, h]' W [h, 1{A = a} b, V]. They are summed arm by arm: where h holds b,
// an arm's products with h include those with its block of b, which halves the work. Rows are scaled by the root of their weight.
import { mark, release, reserve } from "./arena";
import { listNonZeroAmong } from "./pack";
import {
  chooseRows,
  chosenPair,
  chunkRows,
  FACTORS,
  gatherFactors,
  gatherScaled,
  PACKED_BYTES,
  packedBytes,
} from "./packed-columns";
import { addPackedProducts } from "./packed-products";
import { addFloat, getFloat, getInt, getPair, pinned, setFloat, setInt, setPair } from "./pointers";
import { clear, copy } from "./vector";

/** Packs (received − π) times each of the q packed columns of b. The residuals take the place of the factors. */
function packInstruments(out: usize, b: usize, q: i32, received: f64, chances: usize, bytes: usize): void {
  const marks = pinned(f64x2.splat(received));
  for (let at: usize = 0; at < bytes; at += 16) v128.store(at, f64x2.sub(marks, chosenPair(chances, at)), FACTORS);
  for (; q > 0; q--, b += PACKED_BYTES, out += PACKED_BYTES)
    for (let at: usize = 0; at < bytes; at += 32) {
      const near = f64x2.mul(v128.load(at, FACTORS), v128.load(b + at)),
        far = f64x2.mul(v128.load(at, FACTORS + 16), v128.load(b + at, 16));
      v128.store(out + at, near);
      v128.store(out + at, far, 16);
    }
}

function addTo(out: usize, values: usize, count: i32): void {
  for (let pair = 0; pair < count >> 1; pair++)
    setPair(out, pair, f64x2.add(getPair(out, pair), getPair(values, pair)));
  if (count & 1) addFloat(out, count - 1, getFloat(values, count - 1));
}

/**
 * Writes the square, row-major `matrix` and its `right` side. `columns` lists the addresses of p columns, and has room for one
 * more: the first q are b, and the last `baseline` are h. `chances` lists those of π_c, for each arm but control. `starts` and
 * `members` group the rows by arm.
 */
export function gEquations(
  matrix: usize,
  right: usize,
  columns: usize,
  p: i32,
  q: i32,
  baseline: i32,
  chances: usize,
  arms: i32,
  starts: usize,
  members: usize,
  weights: usize,
  response: usize,
  n: i32,
): void {
  const position = mark();
  const size = (arms - 1) * q + baseline;
  // One arm's products with the columns and the response: of each block of instruments, and then of the columns. Where they
  // meet themselves, only the upper triangle is summed. Each block has a spare row.
  const width = p + 2;
  const rowBytes = (<usize>width) << 3;
  const blockBytes = rowBytes * (q + 1);
  const gramAt = blockBytes * (arms - 1);
  const sumsBytes = gramAt + rowBytes * (p + 1);
  const sums = reserve(<f64>sumsBytes);
  const offsets = reserve(4 * (<f64>n + 8));
  const left = reserve(<f64>PACKED_BYTES * (q + p + 1));
  const packed = left + PACKED_BYTES * q;
  setInt(columns, p, <i32>response);
  clear(matrix, size * size);
  clear(right, size);
  for (let arm = 0; arm < arms; arm++) {
    const first = getInt(starts, arm);
    const rows = listNonZeroAmong(offsets, weights, members + ((<usize>first) << 2), getInt(starts, arm + 1) - first);
    memory.fill(sums, 0, sumsBytes);
    for (let from = 0, chunk = chunkRows(rows); from < rows; from += chunk) {
      const count = min(chunk, rows - from);
      const bytes = packedBytes(count);
      chooseRows(offsets + ((<usize>from) << 2), count);
      gatherFactors(weights, count, true);
      gatherScaled(packed, columns, p + 1, bytes);
      for (let other = 0; other < arms - 1; other++) {
        packInstruments(left, packed, q, arm == other + 1 ? 1 : 0, getInt(chances, other), bytes);
        addPackedProducts(sums + blockBytes * other, width, left, q, packed, p + 1, bytes, true);
      }
      addPackedProducts(sums + gramAt, width, packed, p, packed, p + 1, bytes, true);
    }
    for (let block = 0, row = 0; block < arms; block++) {
      const isGram = block == arms - 1;
      const top = sums + blockBytes * block;
      for (let at = isGram ? p - baseline : 0, end = isGram ? p : q; at < end; at++, row++) {
        const own = top + rowBytes * at;
        for (let column = 0; column < at; column++) setFloat(own, column, getFloat(top + rowBytes * column, at));
        const target = matrix + ((<usize>(row * size)) << 3);
        addTo(target, own + ((<usize>(p - baseline)) << 3), baseline);
        if (arm > 0) copy(target + ((<usize>(baseline + (arm - 1) * q)) << 3), own, q);
        addFloat(right, row, getFloat(own, p));
      }
    }
  }
  release(position);
}
