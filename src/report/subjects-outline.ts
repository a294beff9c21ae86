// Who was studied: the flow of subjects, their follow-up, and their covariates by arm.
import { levelLabel } from "../data/table";
import type { AnyResult, CovariateSummary, TreatmentSequence } from "../result/types";
import { droppedCauses } from "./facts";
import { fixed, formatFor, NOT_AVAILABLE } from "./format";
import { type ColumnOf, groupBy, type Section, tabulate, withPlot } from "./outline";
import { hasEvents, isRisk, outcomeName, planOf, treatedStages } from "./question";
import { defineRegime } from "./regimes";
import { timeColumns } from "./risk-outline";
import { FEW_STAGES } from "./stage-runs";
import { listOf, present } from "./words";

export const NO_CHOICE = "no choice";

/** More columns of followers would not fit a printed page. */
const MOST_FOLLOWED = 4;

const count = (value: number | undefined): string => (value === undefined ? "" : String(value));

/** Formats the outcome's mean within a sequence. */
export function meanFormat(result: AnyResult): (mean: number | null) => string {
  if (isRisk(result)) return (mean) => (mean === null ? NOT_AVAILABLE : `${fixed(100 * mean, 1)}%`);
  const { sequences } = result.diagnostics.flow!;
  const spread = Math.max(...sequences.map(({ sd }) => sd ?? 0));
  return formatFor(spread > 0 ? [spread] : sequences.map(({ mean }) => mean), 3);
}

function flowSections(result: AnyResult): Section[] {
  const { flow } = result.diagnostics;
  if (!flow) return [];
  const { read, used } = result.subjects;
  const causes = droppedCauses(result);
  const format = meanFormat(result);
  const name = ({ treatments }: TreatmentSequence): string => {
    const steps = treatments.map((level) => (level === null ? NO_CHOICE : levelLabel(level)));
    return flow.mergesRuns && steps.length === 1 ? `${steps[0]} throughout` : steps.join(", then ") || "none";
  };
  const names = treatedStages(result).map(({ treatment }) => treatment);
  const notes = present([
    `${read} read, ${causes.length > 0 ? `less ${listOf(causes)}, leaves ${used}` : "and all"} used.`,
    flow.mergesRuns && "A run of stages with the same treatment is listed once.",
    hasEvents(result)
      ? "Sequences stop when follow-up does, so the longer ones are those of survivors: do not compare their events."
      : "The outcomes are as observed, and adjusted for nothing.",
  ]);
  return tabulate(
    "Flow of subjects",
    notes,
    flow.others ? [...flow.sequences, flow.others] : flow.sequences,
    [
      {
        title: names.length > FEW_STAGES ? "Treatments" : names.join(", then "),
        cell: (row) => (row === flow.others ? "all other sequences" : name(row)),
      },
    ],
    [
      { title: "Subjects", cell: ({ subjects }) => count(subjects) },
      { title: "Events", cell: ({ events }) => count(events) },
      { title: "Competing", cell: ({ competing }) => (outcomeName(result, "competing") ? count(competing) : "") },
      { title: "Left", cell: ({ leavers }) => count(leavers) },
      { title: isRisk(result) ? "With the outcome" : "Mean outcome", cell: ({ mean }) => format(mean) },
      { title: "SD", cell: ({ sd }) => (isRisk(result) ? "" : format(sd)) },
    ],
  );
}

function followUpSections(result: AnyResult): Section[] {
  const { followUp = [], regimes } = result.diagnostics;
  const followed = regimes.slice(0, MOST_FOLLOWED).map(({ name }) => name);
  const stageColumns = timeColumns(result);
  const carried = followUp.flatMap(({ stage, carried }) => carried.map((row) => ({ ...row, stage })));
  const distance = formatFor([planOf(result).long?.every ?? null], 3);
  return [
    ...tabulate(
      "Follow-up",
      present([
        "Those at risk when each stage starts, and what happened to them in it.",
        followed.length > 0 && "Under a regime's name are those at risk who have followed it so far.",
        ...followed.map((name) => defineRegime(result, name)).filter((text) => !followed.includes(text)),
      ]),
      followUp,
      stageColumns,
      [
        { title: "At risk", cell: ({ atRisk }) => count(atRisk) },
        { title: "Events", cell: ({ events }) => (hasEvents(result) ? count(events) : "") },
        { title: "Competing", cell: ({ competing }) => (outcomeName(result, "competing") ? count(competing) : "") },
        { title: "Left", cell: ({ leavers }) => count(leavers) },
        ...followed.map((title, at): ColumnOf<(typeof followUp)[number]> => ({
          title,
          cell: ({ followers }) => count(followers[at]),
        })),
      ],
    ),
    ...tabulate(
      "Values carried forward",
      [`How old each value was when its stage began, in units of ${planOf(result).long?.time}.`],
      [...groupBy(carried, ({ stage, mean, largest }) => [stage, mean, largest].join()).values()],
      [
        { title: "Stage", cell: ([{ stage }]) => String(stage) },
        {
          title: "Columns",
          cell: (same) =>
            listOf(
              same.map(({ column }) => column),
              6,
            ),
        },
      ],
      [
        { title: "Mean", cell: ([{ mean }]) => distance(mean) },
        { title: "Largest", cell: ([{ largest }]) => distance(largest) },
      ],
    ),
  ];
}

function summarise({ isBinary, means, sds }: CovariateSummary, arm: number): string {
  const mean = means[arm];
  if (mean === null) return NOT_AVAILABLE;
  if (isBinary) return `${fixed(100 * mean, 1)}%`;
  const format = formatFor([Math.max(...sds.map((sd) => sd ?? 0)) || mean], 3);
  return `${format(mean)} (${format(sds[arm])})`;
}

function covariateSections(result: AnyResult): Section[] {
  const { stages } = result.diagnostics;
  const isLong = stages.length > FEW_STAGES;
  const note = `Mean (standard deviation), or share${result.plan.weights || result.plan.missing === "weight" ? ", with the subjects' weights" : ""}.${isLong ? " The JSON result has the later stages." : ""}`;
  return stages.slice(0, isLong ? 1 : undefined).flatMap(({ stage, treatment, arms, covariates = [] }) =>
    tabulate(
      `Covariates by ${treatment}${stages.length > 1 ? `, at stage ${stage}` : ""}`,
      [note],
      covariates,
      [{ title: "Covariate", cell: ({ term }) => term }],
      arms.map(({ level, subjects }, arm) => ({
        title: `${levelLabel(level)} (n = ${subjects})`,
        cell: (row) => summarise(row, arm),
      })),
    ),
  );
}

export function outlineSubjects(result: AnyResult): Section[] {
  return [...withPlot("flow", flowSections(result)), ...followUpSections(result), ...covariateSections(result)];
}
