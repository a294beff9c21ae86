import type { Vector } from "./buffers";
import { kernels } from "./instance";

/**
 * TMLE's targeting step, in place: shifts the logit of (fitted − low) / span until Σ w (response − fitted) is 0.
 * Returns false, and leaves `fitted`, if no weight is above 0.
 */
export function target(fitted: Vector, response: Vector, weights: Vector, low: number, span: number): boolean {
  return kernels.target(fitted.pointer, response.pointer, weights.pointer, low, span, fitted.length) !== 0;
}
