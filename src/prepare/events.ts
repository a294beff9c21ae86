// How each subject's follow-up ends, by the plan's events alone. Missing covariates and treatments may end it sooner.
import { holdsDates } from "../data/dates";
import { describeRow, pick, valueAt } from "../data/table";
import { type BlipwiseError, errorAt, quote } from "../errors";
import { countStages, GRID_ROUNDING, stageLength } from "../plan/follow-up";
import type { ResolvedPlan } from "../plan/resolution";
import type { Input, Inputs } from "./input";
import type { Consequence } from "./time-order";

/** `leaves` is known to be free of events through the stage; `blank` has nothing recorded for it; `invalid` has what is not true or false. */
export const Ending = { none: 0, event: 1, competing: 2, unknown: 3, leaves: 4, blank: 5, invalid: 6 } as const;

export interface Events {
  /** By table row: the stage, from 0, in which follow-up ends, and how. */
  lastStage: Uint8Array;
  ending: Uint8Array;
  consequences: Consequence[];
  /** The refusal of a row whose ending is invalid. It is raised only if the subject is at risk there. */
  explain(row: number): BlipwiseError;
}

const isFlag = (value: number): boolean => value === 0 || value === 1 || Number.isNaN(value);

/** 1, 0 or NaN; any other number for what is none of those. */
function flagsOf(input: Input | undefined): Float64Array | undefined {
  const values = input?.values();
  if (values?.type !== "text") return values?.values;
  return pick(
    values.levels.map((level) => (/^(yes|true|1)$/i.test(level) ? 1 : /^(no|false|0)$/i.test(level) ? 0 : -1)),
    values.codes,
  );
}

function notTrueOrFalse({ scope }: Inputs, input: Input, row: number): BlipwiseError {
  const value = valueAt(input.values(), row);
  const advice =
    value === null
      ? "Fill it in, or remove the row."
      : `Compare it with the value that means it, as in ${input.label} == ${quote(value)}.`;
  return errorAt(
    "invalid-value",
    input.path,
    `${input.label} must be true or false (or 1 or 0), but is ${value === null ? "missing" : quote(value)} in ${describeRow(scope.rows, row)}. ${advice}`,
  );
}

function readStageEvents(inputs: Inputs, plan: ResolvedPlan): Events {
  const { rowCount } = inputs.scope.rows;
  const [lastStage, ending] = [new Uint8Array(rowCount).fill(plan.stages.length - 1), new Uint8Array(rowCount)];
  const written = plan.stages.map((stage, index) =>
    (["event", "competing", "censored"] as const).map((key) =>
      stage[key] === undefined ? undefined : inputs.parse(stage[key], ["stages", index, key]),
    ),
  );
  const zeros = new Float64Array(rowCount);
  written.forEach((own, stage) => {
    const [event = zeros, competing = zeros, censored = zeros] = own.map(flagsOf);
    for (let row = 0; row < rowCount; row++) {
      if (ending[row] !== Ending.none) continue;
      if (event[row] === 1) ending[row] = Ending.event;
      else if (!isFlag(event[row]) || !isFlag(competing[row])) ending[row] = Ending.invalid;
      else if (competing[row] === 1) ending[row] = Ending.competing;
      else if (!isFlag(censored[row])) ending[row] = Ending.invalid;
      else if (censored[row] === 1) ending[row] = Ending.unknown;
      else if (event[row] !== 0) ending[row] = Ending.blank;
      else continue;
      lastStage[row] = stage;
    }
  });
  return {
    lastStage,
    ending,
    consequences: written.flatMap((own, stage) => own.flatMap((input) => (input ? { input, stage } : []))),
    explain: (row) =>
      notTrueOrFalse(
        inputs,
        written[lastStage[row]].find((input) => input && !isFlag(flagsOf(input)![row]))!,
        row,
      ),
  };
}

function readSurvival(inputs: Inputs, plan: ResolvedPlan): Events {
  const { rows } = inputs.scope;
  const [every, stages] = [stageLength(plan)!, countStages(plan)];
  const [time, event, competing] = (["time", "event", "competing"] as const).map((key) =>
    plan.survival![key] === undefined ? undefined : inputs.parse(plan.survival![key], ["survival", key]),
  ) as [Input, Input, Input | undefined];
  if (holdsDates(time.values()))
    throw errorAt(
      "invalid-value",
      time.path,
      `${time.label} holds dates, where a length of time is needed. Subtract the date of entry, as in ${time.label} - entry, which gives days.`,
    );
  const [times, events, others] = [inputs.numbers(time), flagsOf(event)!, flagsOf(competing)];
  const isTime = (row: number): boolean => times[row] >= 0 && times[row] < Infinity;
  const [lastStage, ending] = [new Uint8Array(rows.rowCount), new Uint8Array(rows.rowCount)];
  for (let row = 0; row < rows.rowCount; row++) {
    const other = others ? others[row] : 0;
    if (!isTime(row) || !isFlag(events[row]) || !isFlag(other) || (Number.isNaN(events[row]) && other !== 1)) {
      ending[row] = Ending.invalid;
      continue;
    }
    const elapsed = times[row] / every;
    const stage = Math.max(0, Math.ceil(elapsed - GRID_ROUNDING) - 1);
    lastStage[row] = Math.min(stage, stages - 1);
    if (stage >= stages) continue;
    if (events[row] === 1 || other === 1) ending[row] = events[row] === 1 ? Ending.event : Ending.competing;
    // Censoring is rounded to the nearer boundary, which cancels the first-order bias of a coarse grid.
    else ending[row] = elapsed + GRID_ROUNDING >= stage + 0.5 ? Ending.leaves : Ending.unknown;
  }
  const explain = (row: number): BlipwiseError =>
    isTime(row)
      ? notTrueOrFalse(inputs, competing && !isFlag(others![row]) ? competing : event, row)
      : errorAt(
          "invalid-value",
          time.path,
          `${time.label} is ${Number.isNaN(times[row]) ? "missing" : times[row]} in ${describeRow(rows, row)}. Every subject needs a follow-up time, which cannot be negative.`,
        );
  return {
    lastStage,
    ending,
    explain,
    consequences: [time, event, competing].flatMap((input) => (input ? { input, stage: stages } : [])),
  };
}

export function readEvents(inputs: Inputs, plan: ResolvedPlan): Events {
  return plan.survival ? readSurvival(inputs, plan) : readStageEvents(inputs, plan);
}

/** By table row: 1 for those whose follow-up reaches the stage, and who are among `eligible` if that is given. */
export function reaching({ lastStage }: Events, stage: number, eligible?: Float64Array): Uint8Array {
  const mask = new Uint8Array(lastStage.length);
  for (let row = 0; row < mask.length; row++)
    if (lastStage[row] >= stage && (!eligible || eligible[row])) mask[row] = 1;
  return mask;
}
