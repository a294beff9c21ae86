// Unchecked access to flat buffers: bounds checks would cost more than the arithmetic.

@inline
export function getFloat(buffer: usize, index: i32): f64 {
  return load<f64>(buffer + ((<usize>index) << 3));
}


@inline
export function setFloat(buffer: usize, index: i32, value: f64): void {
  store<f64>(buffer + ((<usize>index) << 3), value);
}


@inline
export function addFloat(buffer: usize, index: i32, value: f64): void {
  setFloat(buffer, index, getFloat(buffer, index) + value);
}


@inline
export function getInt(buffer: usize, index: i32): i32 {
  return load<i32>(buffer + ((<usize>index) << 2));
}


@inline
export function setInt(buffer: usize, index: i32, value: i32): void {
  store<i32>(buffer + ((<usize>index) << 2), value);
}


@inline
export function getPair(buffer: usize, index: i32): v128 {
  return v128.load(buffer + ((<usize>index) << 4));
}


@inline
export function setPair(buffer: usize, index: i32, value: v128): void {
  v128.store(buffer + ((<usize>index) << 4), value);
}


@inline
export function sumLanes(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** a b, but 0 wherever a is 0: a subject of weight zero may hold an undefined value. */
@inline
export function weighted(a: v128, b: v128): v128 {
  return v128.and(f64x2.mul(a, b), f64x2.ne(a, f64x2.splat(0)));
}

const PINNED = memory.data(16, 16);

/** The same value, by way of memory. Without that, V8 computes a splat again in each round of a loop that uses it. */
@inline
export function pinned(value: v128): v128 {
  v128.store(PINNED, value);
  return v128.load(PINNED);
}

/** The same for an address. */
@inline
export function pinnedAddress(address: usize): usize {
  store<usize>(PINNED, address);
  return load<usize>(PINNED);
}
