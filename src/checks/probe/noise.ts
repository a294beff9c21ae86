// The noise of the difference between two fits to the same subjects, which is mostly far less than that of either.
import { Vector } from "../../../bindings/buffers";
import { scoped } from "../../../bindings/instance";
import { addScaled } from "../../../bindings/vector";
import { criticalValue } from "../../inference/distributions";
import { type Estimated, settle } from "../../inference/estimated";
import { rootSumOfSquares, withinGroup } from "../../inference/influence";

const ROUNDS = 30;
/** Each round raises or lowers every weight by this share, so that no stratum empties. */
const NUDGE = 0.25;
/** How often chance may pass for a shift, among the figures tested. */
const FALSE_SHIFTS = 0.05;

/** A figure's positions in the two fits. */
export interface Pair {
  first: number;
  second: number;
}

/** Standard errors: of the first fit's figure, and of the shift. */
interface Noise {
  figure: number;
  shift: number;
}

/** For each subject of `of`, their position in `among`, or −1. */
function positionsIn(among: Estimated, of: Estimated): Int32Array {
  const byRow = new Int32Array(among.prepared.subjects.summary.read).fill(-1);
  among.prepared.subjects.rows.forEach((row, position) => (byRow[row] = position));
  return of.prepared.subjects.rows.map((row) => byRow[row]);
}

function influenceOf({ prepared, sample, estimator }: Estimated, figure: number): Vector {
  const { means, group } = estimator.figures.labels[figure];
  const members = withinGroup(sample.weights, prepared, group);
  const [own, reference] = means!.map((mean) => {
    const influence = new Vector(prepared.population.counts.length);
    estimator.addInfluence!(influence.part(0, prepared.cellCount), mean!, members);
    if (estimator.errors === "sandwich") sample.leavers?.addInfluence(influence);
    return influence;
  });
  return reference ? addScaled(own, own, reference, -1) : own;
}

function byInfluence(before: Estimated, after: Estimated, pairs: readonly Pair[]): Noise[] {
  const [positions, { population }] = [positionsIn(before, after), before.prepared];
  return pairs.map(({ first, second }) =>
    scoped(() => {
      const [own, other] = [influenceOf(before, first), influenceOf(after, second)];
      const figure = rootSumOfSquares(own, population);
      const [gaps, others] = [own.values, other.values];
      for (let at = 0; at < positions.length; at++) if (positions[at] >= 0) gaps[positions[at]] -= others[at];
      return { figure, shift: rootSumOfSquares(own, population) };
    }),
  );
}

/** 32 bits that look random: one sign for each round. */
function signsOf(unit: number): number {
  let bits = Math.imul(unit + 1, 0x9e3779b1);
  for (const factor of [0x85ebca6b, 0xc2b2ae35]) bits = Math.imul(bits ^ (bits >>> 15), factor);
  return bits ^ (bits >>> 16);
}

/** A row that stands for N subjects is nudged as their sum would be, unless its cluster moves as one. */
function nudged({ prepared, sample, estimator }: Estimated, signs: Int32Array, round: number): Float64Array {
  const { counts, clusters } = prepared.population;
  const [sizes, copies] = [counts.values, sample.copies.values];
  for (let at = 0; at < signs.length; at++)
    copies[at] =
      sizes[at] + ((signs[at] >>> round) & 1 ? NUDGE : -NUDGE) * (clusters ? sizes[at] : Math.sqrt(sizes[at]));
  sample.update();
  estimator.estimate();
  return estimator.figures.snapshot();
}

function byNudging(before: Estimated, after: Estimated, pairs: readonly Pair[]): Noise[] {
  const { subjects, population } = before.prepared;
  const signs = (population.clusters?.groupOf.values ?? subjects.rows.map((_, at) => at)).map(signsOf);
  const others = positionsIn(before, after).map((position) => signs[position]);
  const squares = pairs.map(() => ({ figure: 0, shift: 0 }));
  for (let round = 0; round < ROUNDS; round++) {
    const [own, other] = [nudged(before, signs, round), nudged(after, others, round)];
    pairs.forEach(({ first, second }, at) => {
      const change = own[first] - before.point[first];
      const gap = other[second] - after.point[second] - change;
      squares[at].figure += change * change;
      squares[at].shift += gap * gap;
    });
  }
  const root = (total: number): number => Math.sqrt(total / ROUNDS) / NUDGE;
  return squares.map(({ figure, shift }) => ({ figure: root(figure), shift: root(shift) }));
}

/** Also gives the multiple of its noise that a shift must exceed. If `restores`, the first fit is left as it was found. */
export function measureNoise(
  before: Estimated,
  after: Estimated,
  pairs: readonly Pair[],
  restores: boolean,
): { noises: Noise[]; critical: number } {
  const hasInfluence = [before, after].every(({ estimator }) => estimator.errors && estimator.addInfluence);
  const noises = (hasInfluence ? byInfluence : byNudging)(before, after, pairs);
  if (restores && !hasInfluence) settle(before);
  const clusters = before.prepared.population.clusters?.count ?? Infinity;
  const degrees = Math.min(hasInfluence ? Infinity : ROUNDS, clusters - 1);
  return { noises, critical: criticalValue(1 - FALSE_SHIFTS / pairs.length, degrees) };
}
