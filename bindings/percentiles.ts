import { Integers, Vector } from "./buffers";
import { toNumbers } from "./host-arrays";
import { kernels } from "./instance";

type Description = Record<"defined" | "stdError" | "lower" | "upper" | "from" | "to", number> & { counts: number[] };

/** The standard deviation, central percentile interval and histogram of the finite draws; NaN if they are fewer than two. */
export function describeDraws(draws: Vector, level: number, bins: number): Description {
  const out = new Vector(5);
  const counts = new Integers(bins);
  const defined = kernels.describeDraws(
    out.pointer,
    counts.pointer,
    bins,
    draws.pointer,
    draws.length,
    (1 - level) / 2,
  );
  const values = defined > 1 ? out.values : out.values.fill(NaN);
  return {
    defined,
    stdError: values[0],
    lower: values[1],
    upper: values[2],
    from: values[3] + 0,
    to: values[4] + 0,
    counts: toNumbers(counts.values),
  };
}
