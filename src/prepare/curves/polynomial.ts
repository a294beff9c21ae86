// The basis of R's poly(): polynomials that are orthonormal over the subjects. Each is written as a product over its roots,
// which is short, and loses nothing to cancellation however far the values are from 0.
import { type Observed, printDistance, type Shape } from "./shape";

class Product implements Shape {
  constructor(
    private readonly roots: readonly number[],
    private readonly divisors: readonly number[],
  ) {}

  at(x: number): number {
    const { roots, divisors } = this;
    let value = 1;
    for (let at = 0; at < roots.length; at++) value = (value * (x - roots[at])) / divisors[at];
    return value;
  }

  print(x: string): string {
    return this.roots.map((root, at) => `${printDistance(x, root)} / ${this.divisors[at]}`).join(" * ");
  }
}

class Power implements Shape {
  constructor(private readonly degree: number) {}

  at(x: number): number {
    let value = x;
    for (let power = 1; power < this.degree; power++) value *= x;
    return value;
  }

  print(x: string): string {
    return this.degree === 1 ? x : `${x}^${this.degree}`;
  }
}

export function powers(degree: number): Shape[] {
  return Array.from({ length: degree }, (_, at) => new Power(at + 1));
}

function countDistinct(values: Float64Array, most: number): number {
  const seen = new Set<number>();
  for (let at = 0; at < values.length && seen.size < most; at++)
    if (values[at] !== values[at - 1]) seen.add(values[at]);
  return seen.size;
}

/** Σ copies p², and Σ copies p² (x − origin). */
function moments({ values, copies }: Observed, polynomial: Float64Array, origin: number): [number, number] {
  let total = 0;
  let first = 0;
  for (let at = 0; at < values.length; at++) {
    const square = polynomial[at] * polynomial[at] * (copies ? copies[at] : 1);
    total += square;
    first += square * (values[at] - origin);
  }
  return [total, first];
}

/** Overwrites `earlier` with (x − centre) current / size − size earlier, and divides `current` by its size. */
function advance(
  values: Float64Array,
  earlier: Float64Array,
  current: Float64Array,
  centre: number,
  size: number,
): void {
  for (let at = 0; at < values.length; at++) {
    current[at] /= size;
    earlier[at] = (values[at] - centre) * current[at] - size * earlier[at];
  }
}

/** The eigenvalues of the recurrence's tridiagonal matrix, by bisection on the number of them below a point. */
function rootsOf(centres: readonly number[], sizes: readonly number[], low: number, high: number): number[] {
  const countBelow = (x: number): number => {
    let count = 0;
    for (let at = 0, pivot = Infinity; at < centres.length; at++) {
      pivot = centres[at] - x - sizes[at] * (sizes[at] / pivot);
      if (pivot < 0) count++;
    }
    return count;
  };
  return centres.map((_, rank) => {
    let [below, above] = [low, high];
    for (let halving = 0; halving < 100; halving++) {
      const middle = (below + above) / 2;
      if (countBelow(middle) > rank) above = middle;
      else below = middle;
    }
    return below;
  });
}

/** By Stieltjes' recurrence. With k different values there are at most k − 1 polynomials. */
export function orthogonalPolynomials(observed: Observed, degree: number, low: number, high: number): Shape[] {
  const { values } = observed;
  const count = countDistinct(values, degree + 1) - 1;
  let [earlier, current] = [new Float64Array(values.length), new Float64Array(values.length).fill(1)];
  const centres: number[] = [];
  const sizes: number[] = [];
  const shapes: Shape[] = [];
  for (let order = 0; order <= count; order++) {
    const origin = centres[0] ?? low;
    const [total, first] = moments(observed, current, origin);
    if (!(total > 0)) break;
    sizes.push(Math.sqrt(total));
    if (order > 0)
      shapes.push(new Product(rootsOf(centres, sizes, low, high), [sizes[0] * sizes[1], ...sizes.slice(2)]));
    centres.push(origin + first / total);
    if (order < count) advance(values, earlier, current, centres[order], sizes[order]);
    [earlier, current] = [current, earlier];
  }
  return shapes;
}
