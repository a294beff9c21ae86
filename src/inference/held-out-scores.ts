// Each subject's scores from the folds that hold them. The copies of a counted row may fall in different folds.
import { Vector } from "../../bindings/buffers";
import { addProduct, addScaled, divide, dot, multiply, rescale } from "../../bindings/vector";
import type { Population } from "../prepare/types";
import { rootSumOfSquares } from "./influence";
import { jackknifeDegrees, jackknifeError } from "./jackknife";

/** Of the mean of `values` under the weights `members`, which add up to 1. Few clusters get the jackknife, with the values held. */
export function varianceOfMean(values: Vector, members: Vector, population: Population): number {
  const { counts, clusters } = population;
  const influence = new Vector(counts.length);
  const own = influence.part(0, members.length);
  multiply(own, members, rescale(new Vector(members.length), values, 1, -dot(members, values)));
  if (!jackknifeDegrees(population)) {
    const error = rootSumOfSquares(influence, population);
    return error * error;
  }
  const totals = clusters!.sums(clusters!.vector(), influence).values.slice();
  own.copyFrom(members);
  const shares = clusters!.sums(clusters!.vector(), influence).values;
  const shifts = totals.map((total, cluster) => (shares[cluster] < 1 - 1e-12 ? total / (1 - shares[cluster]) : NaN));
  const error = jackknifeError(
    shifts.reduce((squares, shift) => squares + shift * shift, 0),
    clusters!.count,
  );
  return error * error;
}

export class HeldOutScores {
  /** By regime, as means over a subject's copies: the score less `origin`, its square, and its product with the reference's. */
  private readonly moments: Record<"first" | "second" | "cross", Vector>[];
  private readonly work: Record<"own" | "shared" | "reference", Vector>;

  /** `reference` is −1 if there is none. `origin` is near the scores' mean, which keeps the squares' digits. */
  constructor(
    regimes: number,
    private readonly reference: number,
    subjects: number,
    private readonly origin: number,
  ) {
    const vector = (): Vector => new Vector(subjects);
    this.moments = Array.from({ length: regimes }, () => ({ first: vector(), second: vector(), cross: vector() }));
    this.work = { own: vector(), shared: vector(), reference: vector() };
  }

  /** `share` is the part of each subject's copies that the fold holds. */
  addFold(share: Vector, scoresOf: (regime: number) => Vector): void {
    const { own, shared, reference } = this.work;
    if (this.reference >= 0) rescale(reference, scoresOf(this.reference), 1, -this.origin);
    this.moments.forEach(({ first, second, cross }, regime) => {
      const scores = regime === this.reference ? reference : rescale(own, scoresOf(regime), 1, -this.origin);
      addScaled(first, first, multiply(shared, share, scores), 1);
      addProduct(second, second, shared, scores);
      addProduct(cross, cross, shared, reference);
    });
  }

  of(regime: number): Vector {
    const { first } = this.moments[regime];
    return rescale(new Vector(first.length), first, 1, this.origin);
  }

  /** Of a sum of a regime's mean and the reference's, with the given slopes, among `members`. */
  variance(
    regime: number,
    slopes: { own: number; reference: number },
    members: Vector,
    population: Population,
  ): number {
    const [own, other] = [this.moments[regime], this.moments[slopes.reference === 0 ? regime : this.reference]];
    const [a, b] = [slopes.own, slopes.reference];
    const [sums, spread] = [new Vector(members.length), new Vector(members.length)];
    addScaled(sums, rescale(sums, own.first, a), other.first, b);
    const between = varianceOfMean(sums, members, population);
    if (population.clusters) return between;
    // The spread of a row's copies over their folds counts too.
    addScaled(spread, rescale(spread, own.second, a * a), other.second, b * b);
    addProduct(spread, addScaled(spread, spread, own.cross, 2 * a * b), sums, sums, -1);
    return between + Math.max(0, dot(multiply(sums, members, divide(sums, members, population.counts)), spread));
  }
}
