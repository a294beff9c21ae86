// What a result is about: its outcome or event, its treatments and its time scale.
import { levelLabel } from "../data/table";
import type { AnyPlan, EventStage, Level } from "../plan/types";
import type { AnyResult } from "../result/types";
import type { StageText } from "./stage-runs";

export interface ReportOptions {
  /** What to call the data, such as its file's name. A result does not hold it. */
  dataName?: string;
}

export type TreatedStage = EventStage & { number: number; treatment: string; levels: readonly Level[] };

/** A result, or a plan with its stages expanded and their levels filled in. */
export interface HasPlan {
  plan: AnyResult["plan"] | AnyPlan;
}

export const planOf = (result: HasPlan): AnyPlan => result.plan as AnyPlan;

/** The stages that have a treatment, with the plan's own numbers. */
export function treatedStages(result: HasPlan): TreatedStage[] {
  return planOf(result).stages.flatMap((stage, at) =>
    stage.treatment === undefined ? [] : ({ ...stage, number: at + 1 } as TreatedStage),
  );
}

export const stageOf = (result: AnyResult, number: number): TreatedStage =>
  ({ ...planOf(result).stages[number - 1], number }) as TreatedStage;

/** A stage's entry for `runsOf`. Its {t} is the number in its treatment's name, or its first covariate's, as a plan writes it. */
export function stageText(result: HasPlan, stage: number, text: string): StageText {
  const { treatment, covariates } = planOf(result).stages[stage - 1];
  return { stage, time: Number(/\d+$/.exec(treatment ?? covariates?.[0] ?? "")?.[0] ?? stage), text };
}

/** "switch" reads well alone; 1 or "yes" needs its column. */
export function armName({ treatment }: Pick<TreatedStage, "treatment">, level: Level): string {
  return typeof level === "string" && !/^(yes|no)$/i.test(level) ? level : `${treatment} = ${levelLabel(level)}`;
}

export const hasEvents = (result: AnyResult): boolean => planOf(result).outcome === undefined;

/** Whether values are probabilities. */
export const isRisk = (result: AnyResult): boolean => hasEvents(result) || !!result.diagnostics.observed?.isBinary;

/** The outcome, or the event's condition without its visit number. */
export function outcomeName(result: AnyResult, key: "event" | "competing" = "event"): string | undefined {
  const { outcome, survival, stages } = planOf(result);
  if (outcome !== undefined) return key === "event" ? outcome : undefined;
  const written = [...new Set(survival ? [survival[key]] : stages.map((stage) => stage[key]))].filter(Boolean);
  return written.length > 1 ? written[0]!.replace(/(?<=\p{L})_?\d+\b/gu, "") : written[0];
}

/** "the event (status == 2)". */
export const eventName = (result: AnyResult): string => `the event (${outcomeName(result)})`.replace(/ \(event\)$/, "");

/** What the time axis is called. */
export function timeName(result: AnyResult): string {
  const time = planOf(result).survival?.time;
  return time === undefined ? "stage" : /^[\p{L}\p{N}._]+$/u.test(time) ? time : "time";
}

/** Where a stage ends on that axis. */
export function endOf(result: AnyResult, stage: number): number {
  const { survival, long } = planOf(result);
  return Number((stage * (survival ? (survival.every ?? long?.every ?? 1) : 1)).toPrecision(12));
}

/** The stage to which an event plan's values refer. */
export function lastHorizon(result: AnyResult): number {
  const stage = result.estimates.findLast(({ kind }) => kind === "risk")?.stage;
  return stage ?? result.diagnostics.followUp?.at(-1)?.stage ?? result.plan.stages.length;
}

/** What a value is, as in "the mean of y" or "the risk of the event (status == 2) by day = 730". */
export function measureOf(result: AnyResult): string {
  const name = outcomeName(result);
  if (!hasEvents(result)) return `the ${isRisk(result) ? "probability" : "mean"} of ${name}`;
  const stage = lastHorizon(result);
  const end = planOf(result).survival ? `${timeName(result)} = ${endOf(result, stage)}` : `the end of stage ${stage}`;
  return `the risk of ${eventName(result)} by ${end}`;
}

/** The same figure as it was, under the treatments that were given. */
export function observedValue(result: AnyResult): number | null {
  const { observed, followUp } = result.diagnostics;
  if (!hasEvents(result)) return observed?.mean ?? null;
  const last = lastHorizon(result);
  return followUp?.find(({ stage }) => stage === last)?.observedRisk ?? null;
}

/** Whether a marginal structural model's coefficients are log odds ratios. */
export function hasOddsCoefficients(result: AnyResult): boolean {
  const { link } = planOf(result);
  return link ? link === "logit" : hasEvents(result);
}

/** Whether blips are log odds ratios. */
export const hasLogitBlips = ({ rules }: AnyResult): boolean => rules?.some(({ logit }) => logit) ?? false;
