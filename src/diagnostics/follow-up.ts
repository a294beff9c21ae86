// What happened in each stage to those at risk, and the risk curve as observed.
import { Integers } from "../../bindings/buffers";
import { markDepartures } from "../../bindings/describe";
import { integers } from "../../bindings/host-arrays";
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
/** By subject used: the first stage at which they did not get the regime's arm, or the number of stages. */
export function departures(
  { stages, spec, cellCount, subjects: { cellStarts, used } }: Prepared,
  { decisions }: PreparedRegime,
): Integers {
  const byCell = new Integers(cellCount);
  byCell.values.fill(spec.periods.length);
  for (const { index, arm, spec: stage } of stages.toReversed())
    markDepartures(byCell, arm, decisions[index], stage.period);
  if (cellCount === used) return byCell;
  const bySubject = new Integers(used);
  const [first, own] = [bySubject.values, byCell.values];
  for (let cell = 0, subject = 0; cell < cellCount; cell++)
    for (const end = cellStarts[cell + 1]; subject < end; subject++) first[subject] = own[cell];
  return bySubject;
}

/** Entry k becomes the total from k on. */
function fromHereOn(totals: Float64Array): Float64Array {
  for (let at = totals.length - 2; at >= 0; at--) totals[at] += totals[at + 1];
  return totals;
}

/** Neighbouring subjects whose follow-up ended in the same step and the same way. They are sorted by that, so runs are few. */
export interface Run {
  from: number;
  to: number;
  lastStep: number;
  fate: number;
}

/** Of all subjects, leavers included. */
export function runsOfFates({ subjects: { rows, progress } }: Prepared): Run[] {
  const runs: Run[] = [];
  for (let from = 0, to = 0; from < rows.length; from = to) {
    const lastStep = progress.lastStep[rows[from]];
    const fate = progress.fate[rows[from]];
    while (to < rows.length && progress.lastStep[rows[to]] === lastStep && progress.fate[rows[to]] === fate) to++;
    runs.push({ from, to, lastStep, fate });
  }
  return runs;
}

/** Those who had a stage's covariates but not its treatment count as leaving after the stage before. */
const lastStageOf = ({ lastStep }: Run): number => Math.floor((lastStep - StepKind.known) / STEPS);

function sumOver({ from, to }: Run, counts: Float64Array, weights?: Float64Array): number {
  let total = 0;
  for (let at = from; at < to; at++) total += weights ? counts[at] * weights[at] : counts[at];
  return total;
}

/** Adds each subject's count to the number of stages through which they were both at risk and on the regime. */
function addFollowers(byStages: Float64Array, run: Run, left: Int32Array, counts: Float64Array): void {
  const stages = lastStageOf(run) + 1;
  for (let at = run.from, to = Math.min(run.to, left.length); at < to; at++)
    byStages[Math.min(left[at], stages)] += counts[at];
}

function rowsAtRisk(rows: Int32Array, runs: readonly Run[], period: number): Int32Array {
  const atRisk = integers(rows.length);
  let size = 0;
  for (const { from, to } of runs.filter((run) => lastStageOf(run) >= period)) {
    atRisk.set(rows.subarray(from, to), size);
    size += to - from;
  }
  return atRisk.subarray(0, size);
}

function carriedAt(
  { spec, plan, subjects }: Prepared,
  runs: readonly Run[],
  { period, history, treated }: Period,
): FollowUp["carried"] {
  if (plan.long?.every === undefined || period >= plan.stages.length) return [];
  const own = [...history].flatMap(([variable, stage]) => (stage === period ? variable : []));
  const atRisk = rowsAtRisk(subjects.rows, runs, period);
  return sourcesOf([...own, ...(treated?.input.variables ?? [])]).flatMap(({ name }) => {
    const carry = describeCarry(spec.inputs.scope.rows, name, atRisk);
    return carry?.count ? { column: name, mean: carry.mean, largest: carry.largest } : [];
  });
}

/** `byRegime` holds each regime's `departures`. */
export function describeFollowUp(prepared: Prepared, runs: readonly Run[], byRegime: readonly Integers[]): FollowUp[] {
  const { spec, plan, population } = prepared;
  const count = spec.periods.length;
  const [counts, weights] = [population.counts.values, population.samplingWeights?.values];
  const byStage = (): Float64Array => new Float64Array(count);
  // By the stage in which follow-up ends: subjects by fate; and weights by fate, for those whose last stage is known.
  const [ended, weighed] = [Object.values(Fate).map(byStage), Object.values(Fate).map(byStage)];
  for (const run of runs) {
    const [{ fate, lastStep }, stage] = [run, lastStageOf(run)];
    const isUnknown = fate === Fate.lost && lastStep % STEPS === StepKind.known;
    ended[fate][stage] += sumOver(run, counts);
    if (stage >= +isUnknown) weighed[fate][stage - +isUnknown] += sumOver(run, counts, weights);
  }
  const [atRisk, known] = [ended, weighed].map((totals) =>
    fromHereOn(byStage().map((_, stage) => totals.reduce((total, own) => total + own[stage], 0))),
  );
  const followers = byRegime.map((left) => {
    const byStages = new Float64Array(count + 1);
    for (const run of runs) addFollowers(byStages, run, left.values, counts);
    return fromHereOn(byStages.subarray(1));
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
      carried: carriedAt(prepared, runs, period),
    };
  });
}
