/** Takes the running value from the step after it and returns its own. */
export type Back<Value> = (value: Value) => Value;

/** The backward loop that every estimator shares: from the step before `end` down to `first`. */
export function backward<Value>(steps: readonly Back<Value>[], start: Value, first = 0, end = steps.length): Value {
  let value = start;
  for (let step = end - 1; step >= first; step--) value = steps[step](value);
  return value;
}
