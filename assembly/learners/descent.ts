// Coordinate descent on a quadratic with a lasso penalty. A move costs one row of the Hessian, whatever the sample size.
import { columnBytes } from "../arena";
import { getFloat, setFloat } from "../pointers";

const MOST_SWEEPS = 10000;


@inline
function subtractMultiple(target: usize, row: usize, multiple: f64, bytes: usize): void {
  const factor = f64x2.splat(multiple);
  for (let at: usize = 0; at < bytes; at += 32) {
    v128.store(target + at, f64x2.sub(v128.load(target + at), f64x2.mul(factor, v128.load(row + at))));
    v128.store(target + at, f64x2.sub(v128.load(target + at, 16), f64x2.mul(factor, v128.load(row + at, 16))), 16);
  }
}

/**
 * Minimises ½ δ' H δ − slopes' δ + Σ (penalty f |β| + ½ r β²) over β = coefficients + δ, and keeps `slopes` current.
 * f is `penalised` (0 or 1), and r is `ridge` where f is 1 and `leastRidge` elsewhere. H is the first `size` rows and columns
 * of a matrix with `capacity` rows. Stops when no move in a sweep has H δ² above `tolerance`.
 */
export function descendCoordinates(
  coefficients: usize,
  slopes: usize,
  hessian: usize,
  capacity: i32,
  size: i32,
  penalised: usize,
  penalty: f64,
  ridge: f64,
  leastRidge: f64,
  tolerance: f64,
): void {
  const bytes = (<usize>((size + 3) & ~3)) << 3;
  for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    let largest: f64 = 0;
    for (let j = 0, row = hessian; j < size; j++, row += columnBytes(capacity)) {
      const old = getFloat(coefficients, j);
      const factor = getFloat(penalised, j);
      const pull = getFloat(slopes, j) + getFloat(row, j) * old;
      const excess = abs(pull) - factor * penalty;
      if (excess <= 0 && old == 0) continue;
      const curvature = getFloat(row, j) + leastRidge + factor * ridge;
      const moved = excess > 0 ? copysign(excess, pull) / curvature : 0;
      const change = moved - old;
      setFloat(coefficients, j, moved);
      subtractMultiple(slopes, row, change, bytes);
      if (curvature * change * change > largest) largest = curvature * change * change;
    }
    if (largest <= tolerance) return;
  }
}
