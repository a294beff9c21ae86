// What happened in each stage to those at risk, and the risk curve as observed.
import { describeCarry } from "../data/long";
import { sourcesOf } from "../data/scope";
import { stageLength } from "../plan/follow-up";
import { Fate, stepAt, StepKind } from "../prepare/screen";
import type { Period } from "../prepare/specification";
import type { Prepared, PreparedRegime } from "../prepare/types";
import { orNull } from "../result/numbers";
import type { FollowUp } from "../result/types";

const STEPS = stepAt(1, 0);

/** Without a branch, which would be mispredicted for every other subject. */
function markDepartures(first: Uint8Array, received: Float64Array, given: Float64Array, period: number): void {
  for (let cell = 0; cell < received.length; cell++)
    first[cell] += (period - first[cell]) * +(received[cell] !== given[cell]);
}

/** By subject used: the first stage at which they did not get the regime's arm, or the number of stages. */
export function departures(
  { stages, spec, cellCount, subjects: { cellStarts, used } }: Prepared,
  { decisions }: PreparedRegime,
): Uint8Array {
  const byCell = new Uint8Array(cellCount).fill(spec.periods.length);
  for (const { index, arm, spec: stage } of stages.toReversed())
    markDepartures(byCell, arm.values, decisions[index].values, stage.period);
  if (cellCount === used) return byCell;
  const first = new Uint8Array(used);
  byCell.forEach((stage, cell) => first.fill(stage, cellStarts[cell], cellStarts[cell + 1]));
  return first;
}

/** Entry k becomes the total from k on. */
function fromHereOn(totals: Float64Array): Float64Array {
  for (let at = totals.length - 2; at >= 0; at--) totals[at] += totals[at + 1];
  return totals;
}

function carriedAt(
  { spec, plan, subjects: { rows, progress } }: Prepared,
  { period, history, treated }: Period,
): FollowUp["carried"] {
  if (plan.long?.every === undefined || period >= plan.stages.length) return [];
  const own = [...history].flatMap(([variable, stage]) => (stage === period ? variable : []));
  const atRisk = rows.filter((row) => progress.lastStep[row] >= stepAt(period, StepKind.known));
  return sourcesOf([...own, ...(treated?.input.variables ?? [])]).flatMap(({ name }) => {
    const carry = describeCarry(spec.inputs.scope.rows, name, atRisk);
    return carry?.count ? { column: name, mean: carry.mean, largest: carry.largest } : [];
  });
}

/** `byRegime` holds each regime's `departures`. */
export function describeFollowUp(prepared: Prepared, byRegime: readonly Uint8Array[]): FollowUp[] {
  const {
    spec,
    plan,
    population,
    subjects: {
      rows,
      progress: { lastStep, fate },
    },
  } = prepared;
  const count = spec.periods.length;
  const [counts, weights] = [population.counts.values, population.samplingWeights?.values];
  const byStage = (): Float64Array => new Float64Array(count);
  // By the stage in which follow-up ends: subjects by fate; and weights by fate, for those whose last stage is known.
  const [ended, weighed] = [Object.values(Fate).map(byStage), Object.values(Fate).map(byStage)];
  // Those who had a stage's covariates but not its treatment count as leaving after the stage before.
  const lastStage = Uint8Array.from(rows, (row) => Math.floor((lastStep[row] - StepKind.known) / STEPS));
  rows.forEach((row, at) => {
    ended[fate[row]][lastStage[at]] += counts[at];
    const isUnknown = fate[row] === Fate.lost && lastStep[row] % STEPS === StepKind.known;
    if (lastStage[at] >= +isUnknown)
      weighed[fate[row]][lastStage[at] - +isUnknown] += counts[at] * (weights?.[at] ?? 1);
  });
  const [atRisk, known] = [ended, weighed].map((totals) =>
    fromHereOn(byStage().map((_, stage) => totals.reduce((total, own) => total + own[stage], 0))),
  );
  const followers = byRegime.map((left) => {
    const until = byStage();
    left.forEach((stage, at) => stage > 0 && (until[Math.min(stage - 1, lastStage[at])] += counts[at]));
    return fromHereOn(until);
  });
  const every = stageLength(plan);
  let [free, risk] = [1, 0];
  return spec.periods.map((period, stage) => {
    if (known[stage] > 0) {
      risk += (free * weighed[Fate.event][stage]) / known[stage];
      free *= 1 - (weighed[Fate.event][stage] + weighed[Fate.competing][stage]) / known[stage];
    }
    return {
      stage: stage + 1,
      time: every === undefined ? null : Number(((stage + 1) * every).toPrecision(12)),
      atRisk: atRisk[stage],
      events: ended[Fate.event][stage],
      competing: ended[Fate.competing][stage],
      leavers: ended[Fate.lost][stage],
      followers: followers.map((own) => own[stage]),
      observedRisk: spec.events ? orNull(risk) : null,
      carried: carriedAt(prepared, period),
    };
  });
}
