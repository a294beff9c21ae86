import { Integers, Vector } from "./buffers";
import { kernels } from "./instance";

type Description = Record<"defined" | "stdError" | "lower" | "upper" | "from" | "to", number> & { counts: number[] };

/** The standard deviation, central percentile interval and histogram of the finite draws; NaN if they are fewer than two. */
export function describeDraws(draws: Vector, level: number, bins: number): Description {
  const [out, counts] = [Vector.filled(5, NaN), new Integers(bins)];
  const defined = kernels.keepFinite(draws.pointer, draws.length);
  if (defined > 1) kernels.describeDraws(out.pointer, counts.pointer, bins, draws.pointer, defined, (1 - level) / 2);
  const { values } = out;
  return {
    defined,
    stdError: values[0],
    lower: values[1],
    upper: values[2],
    from: values[3] + 0,
    to: values[4] + 0,
    counts: Array.from(counts.values),
  };
}
