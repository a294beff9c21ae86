// Directions for a walk. Its vectors are short, so their arithmetic is inlined here, over `bytes` that are a multiple of 32.
import { getFloat, getInt, setFloat, sumLanes } from "../pointers";
import { uniform } from "../random";
import { COLUMN_BYTES, Line } from "./line";


@inline
export function shortBytes(p: i32): usize {
  return (<usize>((p + 3) & ~3)) << 3;
}


@inline
function shortDot(a: usize, b: usize, bytes: usize): f64 {
  let first = f64x2.mul(v128.load(a), v128.load(b));
  let second = f64x2.mul(v128.load(a, 16), v128.load(b, 16));
  for (let at: usize = 32; at < bytes; at += 32) {
    first = f64x2.add(first, f64x2.mul(v128.load(a + at), v128.load(b + at)));
    second = f64x2.add(second, f64x2.mul(v128.load(a + at, 16), v128.load(b + at, 16)));
  }
  return sumLanes(f64x2.add(first, second));
}

/** out = a + scale b. */
@inline
function shortAdd(out: usize, a: usize, b: usize, scale: f64, bytes: usize): void {
  const factor = f64x2.splat(scale);
  let at: usize = 0;
  do {
    v128.store(out + at, f64x2.add(v128.load(a + at), f64x2.mul(factor, v128.load(b + at))));
    v128.store(out + at, f64x2.add(v128.load(a + at, 16), f64x2.mul(factor, v128.load(b + at, 16))), 16);
  } while ((at += 32) < bytes);
}

/** Adding 0 leaves no −0. */
@inline
function shortScale(out: usize, a: usize, scale: f64, bytes: usize): void {
  const factor = f64x2.splat(scale),
    zero = f64x2.splat(0);
  let at: usize = 0;
  do {
    v128.store(out + at, f64x2.add(f64x2.mul(factor, v128.load(a + at)), zero));
    v128.store(out + at, f64x2.add(f64x2.mul(factor, v128.load(a + at, 16)), zero), 16);
  } while ((at += 32) < bytes);
}

export function normalise(vector: usize, bytes: usize): void {
  shortScale(vector, vector, 1 / Math.sqrt(shortDot(vector, vector, bytes)), bytes);
}

export function moveAlong(out: usize, origin: usize, direction: usize, u: f64, bytes: usize): void {
  shortAdd(out, origin, direction, u / (1 - abs(u)), bytes);
  normalise(out, bytes);
}

/** Standard normals by the polar method, one from each point. The points come first, so that their logarithms can overlap. */
function drawNormals(out: usize, radii: usize, p: i32, stream: usize): void {
  for (let drawn = 0; drawn < p;) {
    const u = 2 * uniform(stream) - 1;
    const v = 2 * uniform(stream) - 1;
    const radius = u * u + v * v;
    if (radius >= 1) continue;
    setFloat(out, drawn, u);
    setFloat(radii, drawn++, radius);
  }
  for (let at = 0; at < p; at++) {
    const radius = getFloat(radii, at);
    setFloat(out, at, getFloat(out, at) * Math.sqrt((-2 * Math.log(radius)) / radius));
  }
}

/**
 * A random unit direction at right angles to the rule and to the rows of the held subjects, whose scores it thus leaves alone.
 * `axes` has an orthonormal vector for each held subject and one for the rule, of which the first `ready` still stand.
 */
export function drawDirection(
  direction: usize,
  coefficients: usize,
  line: Line,
  held: usize,
  holding: i32,
  axes: usize,
  ready: i32,
  stream: usize,
): void {
  const p = line.p,
    bytes = shortBytes(p);
  const last = axes + bytes * holding;
  for (let at = ready; at < holding; at++) {
    const subject = getInt(held, at);
    const row = line.blocks + <usize>(subject >> 3) * (p + 1) * COLUMN_BYTES + ((subject & 7) << 3);
    for (let column = 0; column < p; column++)
      setFloat(axes + bytes * at, column, load<f64>(row + COLUMN_BYTES * column));
  }
  drawNormals(direction, last, p, stream);
  shortScale(last, coefficients, 1, bytes);
  for (let axis = axes + bytes * ready; axis <= last; axis += bytes) {
    for (let earlier = axes; earlier < axis; earlier += bytes)
      shortAdd(axis, axis, earlier, -shortDot(axis, earlier, bytes), bytes);
    const length = Math.sqrt(shortDot(axis, axis, bytes));
    shortScale(axis, axis, length > 1e-8 ? 1 / length : 0, bytes);
  }
  for (let axis = axes; axis <= last; axis += bytes)
    shortAdd(direction, direction, axis, -shortDot(direction, axis, bytes), bytes);
  normalise(direction, bytes);
}
