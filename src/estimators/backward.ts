import type { Vector } from "../../bindings/buffers";
import { choose } from "../../bindings/vector";
import type { PreparedStage } from "../prepare/types";

/** Takes the running value from the next stage and returns this stage's, in a vector of the step's own. */
export type Step<Value = Vector> = (value: Value) => Value;

/** The backward loop that every estimator shares: from the last stage down to `first`. */
export function backward<Value>(steps: readonly Step<Value>[], start: Value, first = 0): Value {
  let value = start;
  for (let stage = steps.length - 1; stage >= first; stage--) value = steps[stage](value);
  return value;
}

/** Subjects who face no choice carry the running value back unchanged. */
export function keepIneligible({ spec, eligible }: PreparedStage, updated: Vector, value: Vector): Vector {
  return spec.eligible ? choose(updated, eligible, updated, value) : updated;
}
