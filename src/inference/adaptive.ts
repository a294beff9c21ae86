// How many units a replicate of the adaptive m-out-of-n bootstrap draws (Chakraborty, Laber & Zhao 2013): the more subjects have
// a close call at a later stage, the fewer.
import { Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { exp, log } from "../../bindings/scalar";
import { addProduct, addScaled, choose, exceeds, mean, multiply, rescale, subtract, sum } from "../../bindings/vector";
import { direction } from "../estimators/best-arm";
import type { Prepared, PreparedStage } from "../prepare/types";
import { addAtArms, blipValues } from "../regression/regression";
import { bootstrapper, jointly, type Draws } from "./bootstrap";
import { criticalValue } from "./distributions";
import type { Estimated } from "./estimated";

const ALPHA = 0.1;
const TEST_LEVEL = 0.001;

/** Ordinary replicates that give the tests their standard errors. They are numbered after any that a plan can ask for. */
const PILOT = { first: 2 ** 30, replicates: 200 };

export interface AdaptiveSize {
  /** m, and n: the subjects, or the clusters if there are any. */
  drawn: number;
  units: number;
  /** p: the weighted share of subjects whose best arm, at some later stage, does not beat the next. */
  closeCalls: number;
}

/** Each cell's best feasible arm but for `best`, or `best` itself if it has no other. */
function runnersUp(
  { feasible, eligible }: PreparedStage,
  best: Vector,
  contrasts: readonly Vector[],
  sign: number,
): Vector {
  const next = new Vector(best.length).copyFrom(best);
  const [arms, bests, gains] = [next.values, best.values, contrasts.map(({ values }) => values)];
  const allowed = [0, ...gains].map((_, arm) => (feasible?.[arm] ?? eligible).values);
  for (let cell = 0; cell < arms.length; cell++)
    for (let arm = 0, highest = -Infinity; arm < allowed.length; arm++) {
      const gain = arm === 0 ? 0 : sign * gains[arm - 1][cell];
      if (arm === bests[cell] || !allowed[arm][cell] || gain <= highest) continue;
      highest = gain;
      arms[cell] = arm;
    }
  return next;
}

/** Sets `marks` to 1 for the cells with a close call at this stage. */
function markCloseCalls(
  marks: Vector,
  { prepared, estimator, point, learned }: Estimated,
  stage: PreparedStage,
  pilot: Draws,
): void {
  const positions = estimator.figures.blipPositions[stage.index];
  const vector = (): Vector => new Vector(marks.length);
  const [contrasts, coefficients] = [stage.treated.map(vector), new Vector(positions.length)];
  const contrastsAt = (values: number[]): readonly Vector[] => {
    coefficients.values.set(values);
    return blipValues(contrasts, stage.outcome!, coefficients);
  };
  const best = learned!.decisions[stage.index];
  const next = runnersUp(stage, best, contrastsAt(positions.map((at) => point[at])), direction(prepared));
  const [zeros, lead, shift, shifts, squares] = [vector(), vector(), vector(), vector(), vector()];
  const writeLead = (out: Vector): Vector =>
    addAtArms(out, addAtArms(out, zeros, best, contrasts), next, contrasts, -1);
  writeLead(lead);
  let count = 0;
  for (let replicate = 0; replicate < PILOT.replicates; replicate++) {
    const moves = positions.map((at) => pilot[at][replicate] - point[at]);
    if (!moves.every(Number.isFinite)) continue;
    contrastsAt(moves);
    addScaled(shifts, shifts, writeLead(shift), 1);
    addProduct(squares, squares, shift, shift);
    count++;
  }
  const critical = criticalValue(1 - TEST_LEVEL);
  rescale(squares, addProduct(squares, squares, shifts, shifts, -1 / count), (critical * critical) / (count - 1));
  // Without a standard error, nothing is beaten.
  const beats = exceeds(shift, multiply(lead, lead, lead), squares, 1);
  const isClose = choose(shift, subtract(shifts, best, next), rescale(beats, beats, -1, 1), zeros);
  choose(marks, isClose, isClose, marks);
}

function shareOfCloseCalls(estimated: Estimated): number {
  const { prepared, sample, estimator } = estimated;
  const later = prepared.stages.slice(1);
  if (later.length === 0) return 0;
  return scoped(() => {
    const draw = bootstrapper(prepared, sample, jointly([estimator]));
    const [pilot] = draw(prepared.plan.seed, PILOT.first, PILOT.first + PILOT.replicates);
    const marks = new Vector(prepared.cellCount);
    for (const stage of later) scoped(() => markCloseCalls(marks, estimated, stage, pilot));
    sample.restore();
    return mean(sample.weights, marks);
  });
}

/** Both the replicates and their summary need the size, and the pilot should run once. */
const sizes = new WeakMap<Prepared, AdaptiveSize>();

/** Nothing for the ordinary bootstrap. Afterwards the estimator may no longer be at the full sample. */
export function adaptiveSize(estimated: Estimated): AdaptiveSize | undefined {
  const { prepared } = estimated;
  if (prepared.plan.resample !== "adaptive") return undefined;
  if (!sizes.has(prepared)) {
    const units = prepared.population.clusters?.count ?? sum(prepared.population.counts);
    const closeCalls = shareOfCloseCalls(estimated);
    const power = (1 + ALPHA * (1 - closeCalls)) / (1 + ALPHA);
    sizes.set(prepared, { drawn: Math.min(units, Math.round(exp(power * log(units)))), units, closeCalls });
  }
  return sizes.get(prepared);
}
