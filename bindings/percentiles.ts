import type { Vector } from "./buffers";
import { kernels } from "./instance";

/** Reorders `draws` and returns a window on the finite ones. */
export function keepFinite(draws: Vector): Vector {
  return draws.part(0, kernels.keepFinite(draws.pointer, draws.length));
}

export function standardDeviation(draws: Vector): number {
  return kernels.standardDeviation(draws.pointer, draws.length);
}

/** R's default quantile. Reorders `draws`, which must be finite and not empty. */
export function quantile(draws: Vector, probability: number): number {
  return kernels.quantile(draws.pointer, draws.length, probability);
}
