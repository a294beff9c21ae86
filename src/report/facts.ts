// What was compared, in whom, and how the intervals were made.
import { levelLabel } from "../data/table";
import { countOf } from "../errors";
import type { AnyResult } from "../result/types";
import { describeAdjustments } from "./adjustment";
import { formatLevel } from "./format";
import { methodOf } from "./method";
import { hasEvents, outcomeName, planOf, type ReportOptions, stageText, treatedStages } from "./question";
import { FEW_STAGES, runsOf, stagesOf } from "./stage-runs";
import { capitalised, listOf, present } from "./words";

const CAUSES = new Map([
  ["zero weight", "with zero weight"],
  ["(censored)", "censored"],
]);

export function droppedCauses({ subjects }: AnyResult): string[] {
  return Object.entries(subjects.dropped).map(
    ([cause, count]) => `${count} ${CAUSES.get(cause) ?? `missing ${cause}`}`,
  );
}

function describeSubjects(result: AnyResult, { dataName }: ReportOptions): string {
  const { read, used } = result.subjects;
  const { counts, weights, missing } = result.plan;
  const causes = droppedCauses(result);
  const parts = present([
    `${used} of ${countOf(read, counts ? "row" : "subject")} used`,
    counts && `each row counts ${counts} times`,
    weights && `weighted by ${weights}`,
    missing === "weight" && "weighted for drop-out",
    missing === "censor" && "with leavers kept until they left",
  ]);
  const dropped = causes.length > 0 ? `dropped: ${causes.join(", ")}` : "none dropped";
  return `${dataName ? `Data: ${dataName}. ` : ""}${result.plan.imputation ? "In the first imputed set, " : ""}${parts.join(", ")}; ${dropped}.`;
}

function describeOutcome(result: AnyResult): string {
  const { better } = planOf(result);
  const [name, competing] = [outcomeName(result), outcomeName(result, "competing")];
  const direction = better
    ? `${capitalised(better)} ${hasEvents(result) ? "risk " : ""}is taken as better.`
    : "This method takes neither higher nor lower as better.";
  const rival = competing ? `, with ${competing} as a competing event` : "";
  return `${hasEvents(result) ? "Event" : "Outcome"}: ${name}${rival}. ${direction}`;
}

function describeStages(result: AnyResult): string[] {
  const stages = treatedStages(result);
  const adjusted = describeAdjustments(result);
  const texts = stages.map(({ number, treatment, eligible }, at) => {
    const [control, ...others] = result.diagnostics.stages[at].arms.map(
      ({ level, subjects }) => levelLabel(level) + (stages.length > FEW_STAGES ? "" : ` (n = ${subjects})`),
    );
    const among = eligible ? `, among those with ${eligible}` : "";
    const text = `${treatment} is ${listOf(others, Infinity, "or")}, against the control ${control}${among}. ${adjusted[at]}`;
    return stageText(result, number, text);
  });
  return runsOf(texts).map((run) => `${capitalised(stagesOf(run))}: ${run.text}`);
}

/** How the intervals were made, to follow "Intervals are"; undefined if there are none. */
export function intervalMethod(result: AnyResult): string | undefined {
  const plan = planOf(result);
  const { bootstrap, level, seed, cluster, imputation, resample } = plan;
  const units = cluster ? `, by clusters of ${cluster}` : "";
  const replicates = `${countOf(bootstrap ?? 0, "bootstrap replicate")}${units} (seed ${seed})`;
  const errors = `${result.diagnostics.errors ?? "sandwich"} standard errors${units}`.replace(
    /^influence/,
    "influence-function",
  );
  const at = `intervals at ${formatLevel(level!)} from`;
  if (!bootstrap && methodOf(plan).errors === "bootstrap") return undefined;
  const { imputations, bootstrap: resampling } = result.diagnostics;
  if (imputation)
    return `t ${at} ${bootstrap ? replicates : errors}, pooled over ${imputations?.sets ?? "the"} imputed data sets by Rubin's rules`;
  if (!bootstrap) return `${result.diagnostics.errors === "jackknife" ? "t" : "Wald"} ${at} ${errors}`;
  if (resample !== "adaptive") return `percentile ${at} ${replicates}`;
  const size = resampling?.adaptive && `, each of ${resampling.adaptive.drawn} out of ${resampling.adaptive.units}`;
  return `adaptive m-out-of-n ${at} ${replicates}${size ?? ""}`;
}

function describeSettings(result: AnyResult): string {
  const { estimator, history, link, learner } = planOf(result);
  const learners = typeof learner === "object" ? Object.entries(learner) : [["", learner]];
  const settings = present([
    estimator && `estimator ${estimator}`,
    history && `history by ${history}`,
    link === "logit" && "logit link",
    ...learners.map(([model, name]) => name && name !== "glm" && `${model} learner ${name}`.trim()),
  ]);
  const intervals = intervalMethod(result);
  const isCrossFitted = intervalMethod(result) && result.rules && planOf(result).folds;
  const hasSome = result.estimates.some(({ lower }) => lower !== null);
  return present([
    intervals
      ? `${intervals.startsWith("t ") ? intervals : capitalised(intervals)}.`
      : hasSome
        ? "As bootstrap is 0, only the cross-fitted figures have intervals."
        : "No intervals, as bootstrap is 0.",
    isCrossFitted && "Cross-fitted figures take their errors from the held-out scores.",
    settings.length > 0 && `Settings: ${settings.join(", ")}.`,
  ]).join(" ");
}

export function facts(result: AnyResult, options: ReportOptions): string[] {
  return [
    describeSubjects(result, options),
    describeOutcome(result),
    ...describeStages(result),
    describeSettings(result),
  ];
}
