// Element-wise kernels; assembly/vector.ts defines each. All return `out`, which may also be an input.
import { Vector } from "./buffers";
import { kernels, scoped } from "./instance";

export function multiply(out: Vector, a: Vector, b: Vector): Vector {
  kernels.multiply(out.pointer, a.pointer, b.pointer, out.length);
  return out;
}

export function divide(out: Vector, a: Vector, b: Vector): Vector {
  kernels.divide(out.pointer, a.pointer, b.pointer, out.length);
  return out;
}

export function average(out: Vector, sums: Vector, weights: Vector): Vector {
  kernels.average(out.pointer, sums.pointer, weights.pointer, out.length);
  return out;
}

export function addProduct(out: Vector, base: Vector, a: Vector, b: Vector, scale = 1): Vector {
  kernels.addProduct(out.pointer, base.pointer, a.pointer, b.pointer, scale, out.length);
  return out;
}

export function addScaled(out: Vector, a: Vector, b: Vector, scale: number): Vector {
  kernels.addScaled(out.pointer, a.pointer, b.pointer, scale, out.length);
  return out;
}

export function addWhere(out: Vector, base: Vector, keys: Vector, key: number, values: Vector, scale = 1): Vector {
  kernels.addWhere(out.pointer, base.pointer, keys.pointer, key, values.pointer, scale, out.length);
  return out;
}

export function expit(out: Vector, logOdds: Vector): Vector {
  kernels.expit(out.pointer, logOdds.pointer, out.length);
  return out;
}

export function subtract(out: Vector, a: Vector, b: Vector): Vector {
  return addScaled(out, a, b, -1);
}

export function rescale(out: Vector, a: Vector, scale: number, shift = 0): Vector {
  kernels.rescale(out.pointer, a.pointer, scale, shift, out.length);
  return out;
}

export function choose(out: Vector, test: Vector, yes: Vector, no: Vector): Vector {
  kernels.choose(out.pointer, test.pointer, yes.pointer, no.pointer, out.length);
  return out;
}

export function exceeds(out: Vector, a: Vector, b: Vector, sign: number): Vector {
  kernels.exceeds(out.pointer, a.pointer, b.pointer, sign, out.length);
  return out;
}

export function addRegret(out: Vector, base: Vector, arm: Vector, contrast: Vector, sign: number): Vector {
  kernels.addRegret(out.pointer, base.pointer, arm.pointer, contrast.pointer, sign, out.length);
  return out;
}

export function whereEqual(out: Vector, a: Vector, b: Vector, values: Vector): Vector {
  kernels.whereEqual(out.pointer, a.pointer, b.pointer, values.pointer, out.length);
  return out;
}

export function rootPrecision(out: Vector, a: Vector, b: Vector): Vector {
  kernels.rootPrecision(out.pointer, a.pointer, b.pointer, out.length);
  return out;
}

export function absolute(out: Vector, a: Vector): Vector {
  kernels.absolute(out.pointer, a.pointer, out.length);
  return out;
}

export function clamp(out: Vector, a: Vector, low: number, high: number): Vector {
  kernels.clamp(out.pointer, a.pointer, low, high, out.length);
  return out;
}

export function inverseReceived(out: Vector, treated: Vector, propensity: Vector): Vector {
  kernels.inverseReceived(out.pointer, treated.pointer, propensity.pointer, out.length);
  return out;
}

export function augment(out: Vector, value: Vector, fitted: Vector, follows: Vector): Vector {
  kernels.augment(out.pointer, value.pointer, fitted.pointer, follows.pointer, out.length);
  return out;
}

export function dot(weights: Vector, values: Vector): number {
  return kernels.dot(weights.pointer, values.pointer, weights.length);
}

export function sum(weights: Vector): number {
  return kernels.sum(weights.pointer, weights.length);
}

export function mean(weights: Vector, values: Vector): number {
  return dot(weights, values) / sum(weights);
}

export function largestMagnitude(values: Vector): number {
  return kernels.largestMagnitude(values.pointer, values.length);
}

/** Over the weights that are not 0. With none, `low` is ∞ and `high` is −∞. */
export function rangeOf(weights: Vector, values: Vector): { low: number; high: number } {
  return {
    low: -kernels.largestWhere(weights.pointer, values.pointer, -1, weights.length),
    high: kernels.largestWhere(weights.pointer, values.pointer, 1, weights.length),
  };
}

const CHUNK = 2048;

/** Of an array outside WebAssembly. Copying it in by chunks is quicker than a loop in JavaScript. */
export function sumOfSquares(values: Float64Array): number {
  return scoped(() => {
    const chunk = new Vector(Math.min(CHUNK, values.length));
    let total = 0;
    for (let from = 0; from < values.length; from += CHUNK) {
      if (from + chunk.length > values.length) chunk.clear();
      chunk.values.set(values.subarray(from, from + CHUNK));
      total += dot(chunk, chunk);
    }
    return total;
  });
}
