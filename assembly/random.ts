// Random streams: xoshiro256++ (Blackman and Vigna), keyed by (seed, purpose, index) so that tasks can run in any order.
import { allocate } from "./arena";
import { getInt, setFloat, setInt } from "./pointers";

const GOLDEN: u64 = 0x9e3779b97f4a7c15;


@inline
function scramble(word: u64): u64 {
  word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
  word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
  return word ^ (word >> 31);
}

export function restartStream(stream: usize, seed: f64, purpose: i32, index: i32): void {
  for (let word: u64 = 0; word < 4; word++) {
    const key = scramble(<u64>(<i64>seed) + GOLDEN * (word + 1));
    store<u64>(stream + <usize>(word << 3), scramble(key ^ (((<u64>purpose) << 32) | (<u64>(<u32>index)))));
  }
}

/** Allocates a stream and returns it. */
export function seedStream(seed: f64, purpose: i32, index: i32): usize {
  const stream = allocate(32);
  restartStream(stream, seed, purpose, index);
  return stream;
}

/** 64 random bits. */
@inline
export function randomWord(stream: usize): u64 {
  const a = load<u64>(stream);
  const b = load<u64>(stream, 8);
  const c = load<u64>(stream, 16) ^ a;
  const d = load<u64>(stream, 24);
  store<u64>(stream, a ^ d ^ b);
  store<u64>(stream, b ^ c, 8);
  store<u64>(stream, c ^ (b << 17), 16);
  store<u64>(stream, rotl<u64>(d ^ b, 45), 24);
  return rotl<u64>(a + d, 23) + a;
}

/** Uniform on (0, 1), never at either end. */
@inline
export function uniform(stream: usize): f64 {
  return (<f64>(<i64>(randomWord(stream) >> 12)) + 0.5) * 2.220446049250313e-16;
}

export function drawUniform(out: usize, n: i32, stream: usize): void {
  for (let row = 0; row < n; row++) setFloat(out, row, uniform(stream));
}

export function shuffle(items: usize, n: i32, stream: usize): void {
  for (let last = n - 1; last > 0; last--) {
    const chosen = <i32>(uniform(stream) * (last + 1));
    const held = getInt(items, chosen);
    setInt(items, chosen, getInt(items, last));
    setInt(items, last, held);
  }
}
