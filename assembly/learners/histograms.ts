// A node's histograms: for each listed column and each of its bins, the sums of the residuals and of the curvatures.
import { getInt, setInt } from "../pointers";
import { binBytes, BINS } from "./route";

export const HISTOGRAM_BYTES: usize = BINS * 16;


@inline
function matches(nodes: usize, node: v128): u64 {
  return <u64>i8x16.bitmask(i8x16.eq(v128.load(nodes), node));
}

/** Lists the rows from `from` to `to` (multiples of 16) that are in a node, after the `count` already listed.
 * Of each 64, it takes those whose bits are set in `drawn`. */
export function listNode(rows: usize, count: i32, nodes: usize, node: i32, drawn: u64, from: i32, to: i32): i32 {
  const wanted = i8x16.splat(<i8>node);
  for (let first = from; first < to; first += 64) {
    const at = nodes + <usize>first;
    let found =
      matches(at, wanted) |
      (matches(at + 16, wanted) << 16) |
      (matches(at + 32, wanted) << 32) |
      (matches(at + 48, wanted) << 48);
    found &= drawn;
    const beyond: u64 = max(first + 64 - to, 0);
    found &= u64.MAX_VALUE >> beyond;
    for (; found != 0; found &= found - 1) setInt(rows, count++, first + <i32>ctz(found));
  }
  return count;
}


@inline
function cellOf(histogram: usize, bin: usize): usize {
  return histogram + ((<usize>load<u8>(bin)) << 4);
}

/** Four columns at a time, so `out` needs room for a multiple of four. */
export function fillHistograms(
  out: usize,
  bins: usize,
  n: i32,
  columns: usize,
  width: i32,
  pairs: usize,
  rows: usize,
  count: i32,
): void {
  const end = rows + ((<usize>count) << 2);
  for (let first = 0; first < width; first += 4, out += 4 * HISTOGRAM_BYTES) {
    memory.fill(out, 0, 4 * HISTOGRAM_BYTES);
    const c0 = bins + binBytes(n) * getInt(columns, first),
      c1 = bins + binBytes(n) * getInt(columns, min(first + 1, width - 1)),
      c2 = bins + binBytes(n) * getInt(columns, min(first + 2, width - 1)),
      c3 = bins + binBytes(n) * getInt(columns, min(first + 3, width - 1));
    for (let at = rows; at < end; at += 4) {
      const row = load<usize>(at);
      const pair = v128.load(pairs + (row << 4));
      // Every load comes before the stores, whose addresses it would otherwise have to wait for.
      const a = cellOf(out, c0 + row),
        b = cellOf(out, c1 + row),
        c = cellOf(out, c2 + row),
        d = cellOf(out, c3 + row);
      const s0 = f64x2.add(pair, v128.load(a)),
        s1 = f64x2.add(pair, v128.load(b, HISTOGRAM_BYTES)),
        s2 = f64x2.add(pair, v128.load(c, 2 * HISTOGRAM_BYTES)),
        s3 = f64x2.add(pair, v128.load(d, 3 * HISTOGRAM_BYTES));
      v128.store(a, s0);
      v128.store(b, s1, HISTOGRAM_BYTES);
      v128.store(c, s2, 2 * HISTOGRAM_BYTES);
      v128.store(d, s3, 3 * HISTOGRAM_BYTES);
    }
  }
}

export function subtractHistograms(from: usize, part: usize, width: i32): void {
  for (let at: usize = 0, end = HISTOGRAM_BYTES * width; at < end; at += 32) {
    v128.store(from + at, f64x2.sub(v128.load(from + at), v128.load(part + at)));
    v128.store(from + at, f64x2.sub(v128.load(from + at, 16), v128.load(part + at, 16)), 16);
  }
}
