// Products of a vector and a column-major matrix, each column a padded vector of n rows.
import { columnBytes } from "./arena";
import { setFloat, sumLanes } from "./pointers";

/** out (p) = X' v. */
export function transposeTimes(out: usize, x: usize, p: i32, vector: usize, n: i32): void {
  const stride = columnBytes(n);
  for (let column = 0; column < p; column += 2) {
    const next = min(column + 1, p - 1);
    const x0 = x + stride * column;
    const x1 = x + stride * next;
    let a0 = f64x2.splat(0);
    let a1 = a0,
      b0 = a0,
      b1 = a0;
    for (let at: usize = 0; at < stride; at += 32) {
      const first = v128.load(vector + at);
      const second = v128.load(vector + at, 16);
      a0 = f64x2.add(a0, f64x2.mul(first, v128.load(x0 + at)));
      a1 = f64x2.add(a1, f64x2.mul(second, v128.load(x0 + at, 16)));
      b0 = f64x2.add(b0, f64x2.mul(first, v128.load(x1 + at)));
      b1 = f64x2.add(b1, f64x2.mul(second, v128.load(x1 + at, 16)));
    }
    setFloat(out, column, sumLanes(f64x2.add(a0, a1)));
    setFloat(out, next, sumLanes(f64x2.add(b0, b1)));
  }
}

/** out (n) = X β, eight rows at a time. */
export function times(out: usize, x: usize, p: i32, coefficients: usize, n: i32): void {
  const stride = columnBytes(n);
  const last = coefficients + ((<usize>p) << 3);
  for (let at: usize = 0; at < stride; at += 64) {
    let s0 = f64x2.splat(0);
    let s1 = s0,
      s2 = s0,
      s3 = s0;
    for (let source = x + at, coefficient = coefficients; coefficient < last; source += stride, coefficient += 8) {
      const factor = v128.load64_splat(coefficient);
      s0 = f64x2.add(s0, f64x2.mul(factor, v128.load(source)));
      s1 = f64x2.add(s1, f64x2.mul(factor, v128.load(source, 16)));
      s2 = f64x2.add(s2, f64x2.mul(factor, v128.load(source, 32)));
      s3 = f64x2.add(s3, f64x2.mul(factor, v128.load(source, 48)));
    }
    v128.store(out + at, s0);
    v128.store(out + at, s1, 16);
    v128.store(out + at, s2, 32);
    v128.store(out + at, s3, 48);
  }
}
