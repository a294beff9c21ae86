// The loop that the element-wise kernels share. It is inlined with its operation known, and takes eight values a round:
// at two, its pointers would cost more than its arithmetic.
import { columnBytes } from "./arena";
import { pinned, weighted } from "./pointers";

export const enum Operation {
  Rescale,
  Clamp,
  Absolute,
  /** From here on they read two vectors. */
  Multiply,
  Divide,
  Average,
  AddScaled,
  Exceeds,
  InverseReceived,
  /** And from here on three. */
  AddProduct,
  AddWhere,
  Choose,
  WhereEqual,
  AddRegret,
  Augment,
}


@inline
function apply(operation: Operation, a: v128, b: v128, c: v128, first: v128, second: v128): v128 {
  if (operation == Operation.Rescale) return f64x2.add(f64x2.mul(first, a), second);
  if (operation == Operation.Clamp) return f64x2.pmin(f64x2.pmax(a, first), second);
  if (operation == Operation.Absolute) return f64x2.abs(a);
  if (operation == Operation.Multiply) return weighted(a, b);
  if (operation == Operation.Divide) return f64x2.div(a, b);
  if (operation == Operation.Average) return f64x2.div(a, f64x2.pmax(b, first));
  if (operation == Operation.AddScaled) return f64x2.add(a, f64x2.mul(first, b));
  if (operation == Operation.Exceeds)
    return v128.or(v128.and(f64x2.gt(f64x2.mul(first, a), f64x2.mul(first, b)), second), f64x2.ne(a, a));
  if (operation == Operation.InverseReceived)
    return f64x2.div(first, v128.bitselect(b, f64x2.sub(first, b), f64x2.eq(a, first)));
  if (operation == Operation.AddProduct) return f64x2.add(a, f64x2.mul(first, weighted(b, c)));
  if (operation == Operation.AddWhere) return f64x2.add(a, v128.and(f64x2.mul(first, c), f64x2.eq(b, second)));
  if (operation == Operation.Choose) return v128.bitselect(b, c, f64x2.ne(a, first));
  if (operation == Operation.WhereEqual) return v128.and(c, f64x2.eq(a, b));
  if (operation == Operation.AddRegret)
    return f64x2.add(a, f64x2.mul(f64x2.sub(v128.and(f64x2.gt(f64x2.mul(first, c), f64x2.splat(0)), second), b), c));
  return f64x2.add(b, weighted(c, f64x2.sub(a, b)));
}


@inline
export function each(
  operation: Operation,
  n: i32,
  out: usize,
  a: usize,
  b: usize = 0,
  c: usize = 0,
  first: f64 = 0,
  second: f64 = 0,
): void {
  const k = pinned(f64x2.splat(first)),
    l = pinned(f64x2.splat(second));
  const hasB = operation >= Operation.Multiply,
    hasC = operation >= Operation.AddProduct;
  for (const end = out + columnBytes(n); out < end; out += 64, a += 64, b += 64, c += 64) {
    v128.store(out, apply(operation, v128.load(a), hasB ? v128.load(b) : k, hasC ? v128.load(c) : k, k, l));
    v128.store(
      out,
      apply(operation, v128.load(a, 16), hasB ? v128.load(b, 16) : k, hasC ? v128.load(c, 16) : k, k, l),
      16,
    );
    v128.store(
      out,
      apply(operation, v128.load(a, 32), hasB ? v128.load(b, 32) : k, hasC ? v128.load(c, 32) : k, k, l),
      32,
    );
    v128.store(
      out,
      apply(operation, v128.load(a, 48), hasB ? v128.load(b, 48) : k, hasC ? v128.load(c, 48) : k, k, l),
      48,
    );
  }
}
