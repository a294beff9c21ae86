import type { Matrix, Vector } from "../../bindings/buffers";
import type { Loss } from "../../bindings/losses";

export type { Loss };
export type LearnerName = "lasso" | "boosting" | "stack";
export type MemberName = "glm" | "lasso" | "boosting";

/** What a learner is asked to fit. Rows of weight 0 are held out: nothing in them is read, and they may be undefined. */
export interface LearningTask {
  /** Raw columns, without an intercept. */
  inputs: Matrix;
  /** The inputs that indicate an arm. No lasso penalises them, and the stack crosses them with the others. */
  treatments?: readonly number[];
  /** The inputs that even the straight-line fits cross with the treatments. */
  modifiers?: readonly number[];
  /** The inputs that are 1 for those who left some rule, and else 0. The stack crosses them with the others too. */
  departures?: readonly number[];
  weights: Vector;
  /** How many subjects each row stands for (default 1). Its weight is that of them all. */
  copies?: Vector;
  /** Any number for `squared`, within [0, 1] for `logistic`, and an arm counted from 0 for `multinomial`. */
  response: Vector;
  loss: Loss;
  /** For `multinomial`: how many arms there are, and which of them each row could have had (rows × arms, 0 or 1). */
  arms?: number;
  feasible?: Matrix;
  /** Each row's cluster, counted from 0. A cluster is never split between training and validation. */
  clusters?: Int32Array;
  seed: number;
  /** Keeps apart the fits that share a seed. */
  stream: number;
}

/** Something simpler that was done, and why. `columns` are inputs, and `arms` are values of the response. */
export type Fallback =
  | { cause: "constant-response" | "no-inputs" | "small-sample" | "few-clusters" | "rare-outcome" | "too-wide-for-glm" }
  | { cause: "constant-columns" | "absent-treatment"; columns: number[] }
  | { cause: "rare-arm" | "absent-arm"; arms: number[] };

/** Writes each row's mean: one column, or for `multinomial` a probability for each arm. */
export type Predictor = (out: Matrix, inputs: Matrix, feasible?: Matrix) => void;

export interface StackMember {
  learner: MemberName;
  weight: number;
  loss: number;
}

/** It holds no WebAssembly memory, so it outlives the scope that made it. */
export interface LearnerFit {
  /** The learner that was asked for, or what stood in: shrunken main effects, or the mean. */
  fitted: LearnerName | "ridge" | "mean";
  predict: Predictor;
  /** The inputs that were constant in training but have another value in a row of non-zero weight, such as a new level. */
  unseen(inputs: Matrix, weights: Vector): number[];
  /** Mean squared error or log loss in the inner validation folds, if there were any. */
  loss: number | null;
  members?: StackMember[];
  fallbacks: Fallback[];
}
