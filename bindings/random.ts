import type { Integers, Lanes, Matrix, Vector } from "./buffers";
import { kernels } from "./instance";

/** Keeps the streams of one seed apart. The numbers fix every seeded result, so they never change. */
export const Purpose = { resample: 1, folds: 2, search: 3, data: 4, truth: 5, study: 6, learner: 7 } as const;

export class RandomStream {
  readonly pointer: number;

  constructor(seed: number, purpose: number, index: number) {
    this.pointer = kernels.seedStream(seed, purpose, index);
  }

  restart(seed: number, purpose: number, index: number): this {
    kernels.restartStream(this.pointer, seed, purpose, index);
    return this;
  }

  uniform(): number {
    return kernels.uniform(this.pointer);
  }

  normal(): number {
    return kernels.normal(this.pointer);
  }

  shuffle(items: Integers): void {
    kernels.shuffle(items.pointer, items.length, this.pointer);
  }

  drawUniform(out: Vector): void {
    kernels.drawUniform(out.pointer, out.length, this.pointer);
  }

  drawNormal(out: Vector, means: Vector, deviations: Vector): void {
    kernels.drawNormal(out.pointer, means.pointer, deviations.pointer, out.length, this.pointer);
  }

  drawBernoulli(out: Vector, probabilities: Vector): void {
    kernels.drawBernoulli(out.pointer, probabilities.pointer, out.length, this.pointer);
  }

  drawPoisson(out: Vector, means: Vector): void {
    kernels.drawPoisson(out.pointer, means.pointer, out.length, this.pointer);
  }

  drawCategory(out: Vector, probabilities: Matrix): void {
    kernels.drawCategory(out.pointer, probabilities.pointer, probabilities.columns, out.length, this.pointer);
  }

  splitCount(out: Vector, total: number, shares: Vector): Vector {
    kernels.splitCount(out.pointer, total, shares.pointer, out.length, this.pointer);
    return out;
  }
}

/** How often each unit is drawn in bootstrap replicate `replicate`, and with more lanes in those that follow it. */
export function resample(out: Vector, seed: number, replicate: number, lanes: Lanes = 1): Vector {
  kernels.resample(out.pointer, out.length / lanes, seed, replicate, lanes > 1);
  return out;
}
