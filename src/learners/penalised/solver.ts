import type { Matrix } from "../../../bindings/buffers";
import type { Span } from "../../../bindings/losses";
import type { Training } from "../training";
import { LeastSquaresPath } from "./least-squares";
import { NewtonPath } from "./newton";
import type { PathSolver } from "./working-set";

/** A fit may work on this many penalised columns, or on one for every 20 rows. Its Hessian holds their square. */
const LEAST_CAPACITY = 400;

export interface SolverOptions {
  /** How many columns are not penalised. */
  free: number;
  tolerance?: number;
  capacity?: number;
  /** By fit, the columns that it may use. The default is all. */
  allowed?: readonly (readonly number[])[];
}

export function pathSolver(
  training: Training,
  design: Matrix,
  held: readonly Span[],
  options: SolverOptions,
): PathSolver {
  const { free, tolerance = 1e-7 * training.dispersion } = options;
  const { capacity = free + Math.max(LEAST_CAPACITY, Math.ceil(training.rows / 20)) } = options;
  const problem = { design, free, capacity: Math.min(capacity, design.columns), tolerance };
  const all = [...Array(design.columns).keys()];
  const fits = held.map((rows, at) => ({ held: rows, allowed: options.allowed?.[at] ?? all }));
  return new (training.loss === "squared" ? LeastSquaresPath : NewtonPath)(problem, training, fits);
}
