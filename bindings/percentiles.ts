import { Integers, Vector } from "./buffers";
import { kernels } from "./instance";

/** The standard deviation, central percentile interval and histogram of two or more finite draws. */
export function describeDraws(
  draws: Vector,
  level: number,
  bins: number,
): Record<"stdError" | "lower" | "upper" | "from" | "to", number> & { counts: number[] } {
  const [out, counts] = [new Vector(5), new Integers(bins)];
  kernels.describeDraws(out.pointer, counts.pointer, bins, draws.pointer, draws.length, (1 - level) / 2);
  const [stdError, lower, upper, from, to] = out.values.map((value) => value + 0);
  return { stdError, lower, upper, from, to, counts: [...counts.values] };
}
