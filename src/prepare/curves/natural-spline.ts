// The basis of R's ns(): cubic B-splines without the first, rotated so that the second derivative is 0 at both ends.
import { printDistance, type Shape } from "./shape";

/** Cubics between the breaks and lines beyond them. Piece i has four coefficients, in the distance from `origins[i]`. */
class PiecewiseCubic implements Shape {
  private readonly origins: Float64Array;

  constructor(
    private readonly breaks: Float64Array,
    private readonly coefficients: Float64Array,
  ) {
    this.origins = Float64Array.of(breaks[0], ...breaks);
  }

  at(x: number): number {
    const { breaks, coefficients: c } = this;
    let piece = 0;
    for (let at = 0; at < breaks.length; at++) piece += +(x >= breaks[at]);
    const distance = x - this.origins[piece];
    const from = 4 * piece;
    return c[from] + distance * (c[from + 1] + distance * (c[from + 2] + distance * c[from + 3]));
  }

  print(x: string): string {
    const pieces = Array.from(this.origins, (origin, piece) => {
      const own = Array.from(this.coefficients.subarray(4 * piece, 4 * piece + 4), String);
      while (own.length > 1 && own.at(-1) === "0") own.pop();
      const distance = printDistance(x, origin);
      return own.reduceRight(
        (inner, coefficient, power) =>
          `${coefficient} + ${distance} * ${power === own.length - 2 ? inner : `(${inner})`}`,
      );
    });
    return pieces.reduceRight((beyond, piece, at) => `ifelse(${x} < ${this.breaks[at]}, ${piece}, ${beyond})`);
  }
}

/** Every B-spline on the interval from `start` to the next knot, as the coefficients of a cubic in the distance from `start`. */
function bSplinesFrom(knots: readonly number[], start: number): number[][] {
  const interval = knots.lastIndexOf(start);
  let splines = knots.slice(1).map((_, at) => [+(at === interval), 0, 0, 0]);
  // Cox and de Boor's recurrence. A ramp is 0 at one knot and 1 at another.
  const timesRamp = (cubic: number[], zero: number, one: number): number[] =>
    cubic.map((value, power) => (zero === one ? 0 : ((start - zero) * value + (cubic[power - 1] ?? 0)) / (one - zero)));
  for (let degree = 1; degree <= 3; degree++) {
    splines = splines.slice(1).map((next, at) => {
      const falling = timesRamp(next, knots[at + degree + 1], knots[at + 1]);
      return timesRamp(splines[at], knots[at], knots[at + degree]).map((value, power) => value + falling[power]);
    });
  }
  return splines;
}

const inner = (a: readonly number[], b: readonly number[]): number =>
  a.reduce((total, value, at) => total + value * b[at], 0);

/** The Householder reflection that leaves `vector` only its first entry, with the signs of R's qr(). It then drops that entry. */
function reflectionOf(vector: readonly number[]): (other: readonly number[]) => number[] {
  const largest = Math.max(...vector.map(Math.abs));
  const scaled = vector.map((value) => value / largest);
  const length = Math.sqrt(inner(scaled, scaled)) * (vector[0] < 0 ? -1 : 1);
  const mirror = scaled.map((value, at) => value / length + +(at === 0));
  return (other) => {
    const amount = inner(mirror, other) / mirror[0];
    return other.map((value, at) => value - amount * mirror[at]).slice(1);
  };
}

/** One more shape than there are `knots`, which are rising, strictly between the ends, and at most four alike. */
export function naturalSpline(knots: readonly number[], low: number, high: number): Shape[] {
  const breaks = [low, ...new Set(knots), high];
  const padded = [low, low, low, low, ...knots, high, high, high, high];
  const intervals = breaks.slice(0, -1).map((start) => bSplinesFrom(padded, start).slice(1));
  const width = high - breaks.at(-2)!;
  const atHigh = intervals
    .at(-1)!
    .map(([a, b, c, d]) => [
      a + width * (b + width * (c + width * d)),
      b + width * (2 * c + 3 * width * d),
      c + 3 * width * d,
    ]);
  const ofPower = (splines: number[][], power: number): number[] => splines.map((spline) => spline[power]);
  const first = reflectionOf(ofPower(intervals[0], 2));
  // The last three B-splines alone bend at the upper end; in the others, anything but 0 is rounding.
  const second = reflectionOf(first(ofPower(atHigh, 2).map((value, at) => (at < atHigh.length - 3 ? 0 : value))));
  const rotated = [intervals[0], ...intervals, atHigh].flatMap((splines, piece) => {
    const isLine = piece === 0 || piece === breaks.length;
    return [0, 1, 2, 3].map((power) => (isLine && power > 1 ? undefined : second(first(ofPower(splines, power)))));
  });
  return Array.from(
    { length: knots.length + 1 },
    (_, column) =>
      new PiecewiseCubic(
        Float64Array.from(breaks),
        Float64Array.from(rotated, (values) => values?.[column] ?? 0),
      ),
  );
}
