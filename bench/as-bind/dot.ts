// The same loop as `dot` in assembly/vector.ts, taking arrays as as-bind passes them. n must be a multiple of 4.
function weighted(weights: usize, values: usize): v128 {
  const weight = v128.load(weights);
  return v128.and(f64x2.mul(weight, v128.load(values)), f64x2.ne(weight, f64x2.splat(0)));
}

export function dot(weights: Float64Array, values: Float64Array): f64 {
  const a = weights.dataStart;
  const b = values.dataStart;
  let first = f64x2.splat(0);
  let second = first;
  for (let at: usize = 0, end = <usize>weights.byteLength; at < end; at += 32) {
    first = f64x2.add(first, weighted(a + at, b + at));
    second = f64x2.add(second, weighted(a + at + 16, b + at + 16));
  }
  const both = f64x2.add(first, second);
  return f64x2.extract_lane(both, 0) + f64x2.extract_lane(both, 1);
}
