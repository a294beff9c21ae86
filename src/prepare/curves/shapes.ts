// Fits ns() and poly() to the rows of a model.
import { errorAt } from "../../errors";
import type { Curve } from "../../plan/curve";
import type { Input } from "../input";
import type { NumberSpan } from "../pieces";
import type { Rows } from "../strata";
import { naturalSpline } from "./natural-spline";
import { orthogonalPolynomials, powers } from "./polynomial";
import { cutPoints } from "./quantiles";
import type { Observed, Shape } from "./shape";

const MOST_EQUAL_KNOTS = 4;
/** As for any value in a model: sums of larger squares would overflow. */
const LARGEST_VALUE = 1e140;

interface Fitted {
  /** Fewer than the curve's size if the values or knots are too few. */
  shapes: Shape[];
  /** Equal for two curves only if their shapes are, and empty for plain powers. */
  signature: string;
}

/** A copy of the active values from `floor` to `ceiling`, and their range. */
function observe(
  spans: readonly NumberSpan[],
  where: Rows,
  [floor, ceiling]: readonly number[] = [-Infinity, Infinity],
): Observed & { low: number; high: number } {
  const given = where.copies?.();
  const values = new Float64Array(where.active.length);
  const copies = given && new Float64Array(values.length);
  let count = 0;
  let low = Infinity;
  let high = -Infinity;
  for (const { numbers, rows, offset, active } of spans) {
    for (let at = 0; numbers && at < active.length; at++) {
      const value = numbers[rows[active[at] - offset]];
      if (!(value >= floor && value <= ceiling) || given?.[active[at]] === 0) continue;
      if (value < low) low = value;
      if (value > high) high = value;
      if (copies) copies[count] = given[active[at]];
      values[count++] = value;
    }
  }
  return { values: values.subarray(0, count), copies: copies?.subarray(0, count), low, high };
}

function fitSpline(input: Input, curve: Curve & { kind: "ns" }, observed: ReturnType<typeof observe>): Fitted {
  const [low, high] = curve.ends ?? [observed.low, observed.high];
  if (!(low < high)) return { shapes: [], signature: "" };
  const outside = curve.knots?.find((knot) => knot < low || knot > high);
  if (outside !== undefined)
    throw errorAt(
      "invalid-value",
      input.path,
      `${input.label} has a knot at ${outside}, outside its range of ${low} to ${high}. Move the knot, or widen Boundary.knots.`,
    );
  const wanted = curve.knots ?? (observed.values.length > 0 ? cutPoints(observed, curve.size) : []);
  const knots = wanted.filter((knot, at) => knot > low && knot < high && knot !== wanted[at - MOST_EQUAL_KNOTS]);
  return { shapes: naturalSpline(knots, low, high), signature: `knots ${[low, ...knots, high].join(" ")}` };
}

export function curveShapes(input: Input, spans: readonly NumberSpan[], where: Rows): Fitted {
  const curve = input.curve!;
  if (curve.kind === "ns") return fitSpline(input, curve, observe(spans, where, curve.ends));
  const { low, high, ...observed } = observe(spans, where);
  if (!curve.raw) {
    const shapes = orthogonalPolynomials(observed, curve.size, low, high);
    return { shapes, signature: shapes.at(-1)?.print("x") ?? "" };
  }
  const shapes = powers(curve.size);
  const largest = Math.max(-low, high, 0);
  if (shapes.at(-1)!.at(largest) > LARGEST_VALUE)
    throw errorAt(
      "invalid-value",
      input.path,
      `${input.label} is too large where the value is ${largest === high ? high : low}. Leave out raw, or use other units.`,
    );
  return { shapes, signature: "" };
}
