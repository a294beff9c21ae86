import { levelLabel } from "../data/table";
import { countOf } from "../errors";
import type { AnyPlan } from "../plan/types";
import type { Estimate, Result } from "../result/types";
import { fixed, formatFor, formatLevel, formatP, NOT_AVAILABLE } from "./format";
import { methodOf } from "./method";
import { type ColumnOf, type Outline, type Section, tabulate } from "./outline";

export { METHOD_NAMES } from "./method";

export interface ReportOptions {
  /** What to call the data, such as its file's name. A result does not hold it. */
  dataName?: string;
}

export function formatEstimates(rows: readonly Estimate[]): (value: number | null) => string {
  const hasErrors = rows.some(({ stdError }) => stdError);
  return formatFor(
    rows.map(({ estimate, stdError }) => (hasErrors ? stdError : estimate)),
    hasErrors && rows.some(({ stdError }) => stdError && stdError < 1) ? 2 : 3,
  );
}

export function estimateColumns<Row extends Estimate>(rows: readonly Row[], level: number): ColumnOf<Row>[] {
  const format = formatEstimates(rows);
  return [
    { title: "Estimate", cell: ({ estimate }) => format(estimate) },
    { title: "Std. error", cell: ({ stdError }) => format(stdError) },
    {
      title: `${formatLevel(level)} interval`,
      cell: ({ lower, upper }) => (lower === null ? NOT_AVAILABLE : `${format(lower)} to ${format(upper)}`),
    },
  ];
}

export function labelColumns<Row extends Pick<Estimate, "stage" | "term" | "arm" | "group">>(
  rows: readonly Row[],
  termTitle: string,
): ColumnOf<Row>[] {
  const hasGroups = rows.some(({ group }) => group !== undefined);
  return [
    { title: "Stage", cell: ({ stage }) => String(stage ?? "") },
    { title: "Arm", cell: ({ arm }) => (arm === undefined ? "" : levelLabel(arm)) },
    { title: termTitle, cell: ({ term }) => term },
    { title: "Subgroup", cell: ({ group }) => group ?? (hasGroups ? "everyone" : "") },
  ];
}

function describeUncertainty({ plan }: Result): string {
  const { bootstrap, level, seed, cluster } = plan;
  const units = cluster ? `, by clusters of ${cluster}` : "";
  if (bootstrap)
    return `Percentile intervals at ${formatLevel(level!)} from ${countOf(bootstrap, "bootstrap replicate")}${units} (seed ${seed}).`;
  return methodOf(plan).errors === "influence"
    ? `Wald intervals at ${formatLevel(level!)} from sandwich standard errors${units}.`
    : "No intervals, as bootstrap is 0.";
}

function describeData(result: Result): string[] {
  const { read, used, dropped } = result.subjects;
  const { counts, weights, missing } = result.plan;
  const causes = Object.entries(dropped).map(
    ([cause, count]) => `${count} ${cause === "zero weight" ? "with" : "missing"} ${cause}`,
  );
  const weighting = [
    counts && `each row counts ${counts} times`,
    weights && `weighted by ${weights}`,
    missing === "weight" && "weighted for drop-out",
  ].filter(Boolean);
  const subjects = `${used} of ${countOf(read, counts ? "row" : "subject")} used${weighting.map((words) => `, ${words}`).join("")}; ${causes.length > 0 ? `dropped: ${causes.join(", ")}` : "none dropped"}.`;
  const stages = result.diagnostics.stages.map(({ stage, treatment, arms }) => {
    const [control, ...others] = arms.map(({ level, subjects }) => `${levelLabel(level)} (n = ${subjects})`);
    const { eligible } = result.plan.stages[stage - 1];
    return `Stage ${stage}: ${treatment} is ${others.join(" or ")}, against the control ${control}${eligible ? `, among those with ${eligible}` : ""}.`;
  });
  return [subjects, ...stages];
}

function describeSearch(result: Result): string[] {
  if (!("search" in result)) return [];
  const { optimizer, exact, refit } = result.search;
  const name = { exact: "exact threshold search", line: "line search with restarts", genetic: "genetic algorithm" }[
    optimizer
  ];
  return [
    `Found by ${name}${refit === "iterated" ? ", refitting the outcome models between searches" : ""}: ${exact ? "the best rule of its class for these data" : "a better rule may exist"}.`,
  ];
}

function valueNotes(result: Result): string[] {
  const { estimates, plan } = result;
  if (!("search" in result))
    return [
      `The mean of ${plan.outcome} if everyone followed the ${estimates.some(({ term, kind }) => kind === "value" && term === "optimal") ? "learned " : ""}regime.`,
    ];
  const optimal = "optimal: the best estimate found. It flatters the rule, which was chosen on the same data.";
  const crossFitted =
    "cross-fitted: each subject is scored by a rule learned without them. Report this as the rule's worth.";
  return [optimal, ...(estimates.some(({ term }) => term === "cross-fitted") ? [crossFitted] : [])];
}

export function outlineResult(result: Result, { dataName }: ReportOptions = {}): Outline {
  const plan = result.plan as AnyPlan;
  const table = (kind: Estimate["kind"], title: string, termTitle: string, notes: string[]): Section[] => {
    const rows = result.estimates.filter((row) => row.kind === kind);
    return tabulate(title, notes, rows, labelColumns(rows, termTitle), estimateColumns(rows, plan.level!));
  };
  const later = methodOf(plan).family === "effects" ? "control" : "the best";
  const biased = result.sensitivity.flatMap(({ bias, estimates }) => estimates.map((row) => ({ ...row, bias })));
  const details = [
    plan.estimator && `estimator ${plan.estimator}`,
    plan.history && `history by ${plan.history}`,
    plan.better && `${plan.better} is better`,
  ].filter(Boolean);
  return {
    title: `${methodOf(plan).title} for ${plan.outcome}`,
    facts: [
      ...(dataName ? [`Data: ${dataName}.`] : []),
      ...describeData(result),
      `${describeUncertainty(result)} Settings: ${details.join(", ")}.`,
    ],
    sections: [
      ...(result.rules
        ? [
            {
              title: "Learned rules",
              notes: [...result.rules.map(({ text }) => text), ...describeSearch(result)],
              header: [],
              textColumns: 0,
              rows: [],
            },
          ]
        : []),
      ...table("value", "Values", "Regime", valueNotes(result)),
      ...table("contrast", "Regime contrasts", "Regime", [
        `The mean of ${plan.outcome} if everyone followed the regime, minus that under "${plan.reference}".`,
      ]),
      ...table("blip", "Blips", "Term", [
        `The effect of one stage's treatment against control, when every later treatment is ${later}.`,
      ]),
      ...table("rule", "Rule parameters", "Term", [
        "Thresholds, or coefficients with slopes of unit length. They have no standard error, and none where all or none are treated.",
      ]),
      ...table("point-effect", "Point effects", "Term", [
        "Treated minus control at one stage, with later treatments as they happened to be given.",
      ]),
      ...tabulate(
        "Wald tests",
        [],
        result.tests,
        [{ title: "Hypothesis", cell: ({ hypothesis }) => hypothesis }],
        [
          { title: "Chi-squared", cell: ({ statistic }) => fixed(statistic, 2) },
          { title: "df", cell: ({ df }) => fixed(df, 0) },
          { title: "p", cell: ({ pValue }) => formatP(pValue) },
        ],
      ),
      ...tabulate(
        "Sensitivity",
        ["The estimates again, if unmeasured confounding biased every point effect by the given amount."],
        biased,
        [
          { title: "Bias", cell: ({ bias }) => String(bias) },
          { title: "Kind", cell: ({ kind }) => kind },
          ...labelColumns(biased, "Term"),
        ],
        estimateColumns(biased, plan.level!),
      ),
    ],
  };
}
