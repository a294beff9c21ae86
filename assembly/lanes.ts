// In a wide buffer every row holds eight values side by side, one per bootstrap replicate. Grouped sums offer SIMD
// nothing within one replicate, but across replicates they are plain vector additions.

@inline
export function wideRow(buffer: usize, row: i32): usize {
  return buffer + ((<usize>row) << 6);
}


@inline
export function storeRow(row: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(row, a);
  v128.store(row, b, 16);
  v128.store(row, c, 32);
  v128.store(row, d, 48);
}
