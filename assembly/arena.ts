// One stack of memory, shared by the bindings' buffers and the kernels' scratch space.

/** Supplied by the host, and throws. */
@external("host", "outOfMemory")
declare function outOfMemory(): void;

const PAGE_BYTES: f64 = 65536;
const MOST_PAGES: f64 = 65535;

let top: usize = (__heap_base + 15) & ~15;

/** Memory from here on has never been handed out, so it is still 0, and costs nothing until it is written. */
let untouched: usize = top;

export function mark(): usize {
  return top;
}

export function release(position: usize): void {
  top = position;
}

/** Uninitialised, 16-byte aligned memory. The size is a float so that it cannot wrap around. */
export function reserve(bytes: f64): usize {
  const start = top;
  const end = <f64>start + Math.ceil(bytes / 16) * 16;
  const pages = Math.ceil(end / PAGE_BYTES);
  const held = <f64>memory.size();
  if (pages > held) {
    if (pages > MOST_PAGES) outOfMemory();
    // Each growth interrupts the host, so take a quarter more where there is room.
    const ample = min(pages * 1.25, MOST_PAGES);
    if (memory.grow(<i32>(ample - held)) < 0 && memory.grow(<i32>(pages - held)) < 0) outOfMemory();
  }
  top = <usize>end;
  untouched = max(untouched, top);
  return start;
}

export function allocate(bytes: f64): usize {
  const used = untouched;
  const start = reserve(bytes);
  memory.fill(start, 0, min(top, used) - start);
  return start;
}

/** Vectors and matrix columns are padded to eight values, so SIMD loops need no tail. */
export function paddedLength(length: i32): i32 {
  return (length + 7) & ~7;
}


@inline
export function columnBytes(length: i32): usize {
  return (<usize>((length + 7) & ~7)) << 3;
}

export function allocateVector(length: i32): usize {
  return allocate(8 * <f64>paddedLength(length));
}

export function reserveVector(length: i32): usize {
  return reserve(8 * <f64>paddedLength(length));
}
