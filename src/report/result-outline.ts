// A result's findings, facts and tables of estimates.
import type { AnyResult, Estimate } from "../result/types";
import { outlineDiagnostics } from "./diagnostics-outline";
import { facts } from "./facts";
import { findings } from "./findings";
import { exponentiated, fixed, formatEstimates, formatLevel, formatP, NOT_AVAILABLE } from "./format";
import { termLabel } from "./labels";
import { methodOf } from "./method";
import { methodsParagraph } from "./methods-paragraph";
import { type ColumnOf, type Outline, passage, type Section, tabulate, withPlot } from "./outline";
import {
  eventName,
  hasEvents,
  hasLogitBlips,
  hasOddsCoefficients,
  isRisk,
  measureOf,
  observedValue,
  outcomeName,
  planOf,
  type ReportOptions,
} from "./question";
import { defineRegime, longDefinitions } from "./regimes";
import { outlineRisks } from "./risk-outline";
import { outlineSubjects } from "./subjects-outline";
import { treeLines } from "./trees";
import { capitalised, present } from "./words";

const OPTIMIZERS = {
  exact: "exact search",
  line: "line search with restarts",
  genetic: "genetic algorithm",
};

const intervalColumn = <Row>(level: number, limits: (row: Row) => Estimate, rows: readonly Row[]): ColumnOf<Row> => {
  const format = formatEstimates(rows.map(limits));
  return {
    title: `${formatLevel(level)} interval`,
    cell: (row) => {
      const { lower, upper } = limits(row);
      return lower === null ? NOT_AVAILABLE : `${format(lower)} to ${format(upper)}`;
    },
  };
};

export function estimateColumns<Row extends Estimate>(rows: readonly Row[], level: number): ColumnOf<Row>[] {
  const format = formatEstimates(rows);
  return [
    { title: "Estimate", cell: ({ estimate }) => format(estimate) },
    { title: "Std. error", cell: ({ stdError }) => format(stdError) },
    intervalColumn(level, (row) => row, rows),
  ];
}

export function labelColumns<Row extends Estimate>(
  result: AnyResult,
  rows: readonly Row[],
  termTitle: string,
): ColumnOf<Row>[] {
  const hasGroups = rows.some(({ group }) => group !== undefined);
  return [
    { title: "Stage", cell: ({ stage }) => String(stage ?? "") },
    { title: termTitle, cell: (row) => termLabel(result, row) },
    { title: "Subgroup", cell: ({ group }) => group ?? (hasGroups ? "everyone" : "") },
  ];
}

const ofKind = ({ estimates }: AnyResult, wanted: Estimate["kind"]): Estimate[] =>
  estimates.filter(({ kind }) => kind === wanted);

function table(result: AnyResult, rows: Estimate[], title: string, termTitle: string, notes: string[]): Section[] {
  return tabulate(title, notes, rows, labelColumns(result, rows, termTitle), estimateColumns(rows, result.plan.level!));
}

function searchSections(result: AnyResult): Section[] {
  if (!("search" in result)) return [];
  const { optimizer, exact, refit } = result.search;
  const note = `Found by ${optimizer === "exact" && !exact ? "solving one part at a time" : OPTIMIZERS[optimizer]}${refit === "iterated" ? ", refitting the outcome models between searches" : ""}: ${exact ? "the best rule of its class for these data" : "a better rule may exist"}.`;
  return [{ ...passage("Learned rules", [note]), plot: "tree", drawing: treeLines(result) }];
}

function valueSections(result: AnyResult): Section[] {
  const values = ofKind(result, "value");
  const has = (name: string): boolean => result.rules !== null && values.some(({ term }) => term === name);
  const observed = values.length > 0 ? observedValue(result) : null;
  const notes = present([
    `${capitalised(measureOf(result))} if everyone followed the regime.`,
    ...longDefinitions(
      result,
      values.map(({ term }) => term),
    ),
    has("optimal") &&
      `optimal: the learned rule, judged on the data that chose it. This flatters the rule.${has("cross-fitted") ? "" : ' Set "folds" (such as 10) for an honest figure.'}`,
    has("cross-fitted") &&
      "cross-fitted: each subject is scored by a rule learned without them. Report this as the rule's worth.",
  ]);
  const asObserved = {
    ...values[0],
    term: "(as observed)",
    group: undefined,
    stdError: null,
    lower: null,
    upper: null,
  };
  const rows = observed === null ? values : [...values, { ...asObserved, estimate: observed }];
  return table(result, rows, "Values", "Regime", notes);
}

function regimeSections(result: AnyResult): Section[] {
  const { reference } = planOf(result);
  const compared = (kind: Estimate["kind"], title: string, how: (measure: string) => string): Section[] => {
    const rows = ofKind(result, kind);
    if (rows.length === 0) return [];
    const unvalued = ofKind(result, "value").length === 0 ? rows.map(({ term }) => term) : [];
    return table(result, rows, title, "Regime", [
      `${capitalised(how(measureOf(result)))} under ${defineRegime(result, reference!)}.`,
      ...longDefinitions(result, unvalued),
    ]);
  };
  const sections = [
    ...valueSections(result),
    ...compared("contrast", "Regime contrasts", (measure) => `${measure} if everyone followed the regime, minus that`),
    ...compared(
      "ratio",
      isRisk(result) ? "Risk ratios" : "Ratios",
      (measure) => `${measure} under the regime, over that`,
    ),
    ...compared("odds-ratio", "Odds ratios", () => "the odds under the regime, over those"),
  ];
  // One plot shows them all, and a lone figure needs none.
  const figures = result.estimates.filter(({ kind, stage }) => stage === null && kind !== "coefficient").length;
  return figures > 1 ? [...sections.slice(0, -1), ...withPlot("values", sections.slice(-1))] : sections;
}

function coefficientSections(result: AnyResult): Section[] {
  const rows = ofKind(result, "coefficient");
  const { msm, level } = planOf(result);
  const isOdds = hasOddsCoefficients(result);
  const format = formatEstimates(rows.map(exponentiated));
  const notes = present([
    `A regression of ${hasEvents(result) ? "the event in each stage" : outcomeName(result)} on ${msm}, with stabilised weights.`,
    isOdds &&
      (hasEvents(result)
        ? "exp(coefficient) is the per-stage odds ratio, which is near a hazard ratio when events in a stage are rare. The constant's is the odds of the event."
        : "exp(coefficient) is an odds ratio. The constant's is the odds."),
  ]);
  const odds: ColumnOf<Estimate>[] = [
    {
      title: hasEvents(result) ? "Per-stage odds ratio" : "Odds ratio",
      cell: (row) => format(exponentiated(row).estimate),
    },
    intervalColumn(level!, exponentiated, rows),
  ];
  return tabulate("Marginal structural model", notes, rows, labelColumns(result, rows, "Term"), [
    ...estimateColumns(rows, level!).slice(0, isOdds ? 2 : 3),
    ...(isOdds ? odds : []),
  ]);
}

function effectSections(result: AnyResult): Section[] {
  const blips = ofKind(result, "blip");
  const later = methodOf(planOf(result)).family === "effects" ? "control" : "the best";
  const notes = present([
    `The effect of one stage's treatment against control${hasLogitBlips(result) ? ", as a log odds ratio" : ""}${result.diagnostics.stages.length > 1 ? `, when every later treatment is ${later}` : ""}.`,
    blips.some((row) => termLabel(result, row).includes(" × ")) &&
      "A row with × is the change in that effect per unit of the term. The row without is the effect where every such term is 0.",
  ]);
  return [
    ...withPlot("effects", table(result, blips, "Blips", "Effect", notes)),
    ...withPlot("effects", coefficientSections(result)),
    ...(result.diagnostics.effectCurves?.length
      ? withPlot("effectCurves", [
          passage("How the effects vary", [
            "Each stage's fitted effect against one tailoring variable, with the others at their median or commonest value. Bands hold point by point.",
          ]),
        ]).map((section) => ({ ...section, isPlotOnly: true }))
      : []),
    ...withPlot(
      "thresholds",
      table(result, ofKind(result, "rule"), "Rule parameters", "Term", [
        "Thresholds, or coefficients with slopes of unit length. They have no standard error, and none where all or none are treated.",
      ]),
    ),
    ...table(result, ofKind(result, "point-effect"), "Point effects", "Effect", [
      "Treated minus control at one stage, with later treatments as they happened to be given.",
    ]),
  ];
}

function testSections(result: AnyResult): Section[] {
  const biased = result.sensitivity.flatMap(({ bias, estimates }) => estimates.map((row) => ({ ...row, bias })));
  return [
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
    ...withPlot(
      "sensitivity",
      tabulate(
        "Sensitivity",
        ["The estimates again, if unmeasured confounding biased every point effect by the given amount."],
        biased,
        [
          { title: "Bias", cell: ({ bias }) => String(bias) },
          { title: "Kind", cell: ({ kind }) => kind },
          ...labelColumns(result, biased, "Term"),
        ],
        estimateColumns(biased, result.plan.level!),
      ),
    ),
  ];
}

export function outlineResult(result: AnyResult, options: ReportOptions = {}): Outline {
  return {
    title: `${methodOf(planOf(result)).title} for ${hasEvents(result) ? eventName(result) : outcomeName(result)}`,
    findings: findings(result),
    facts: facts(result, options),
    sections: [
      ...searchSections(result),
      ...outlineRisks(result),
      ...regimeSections(result),
      ...effectSections(result),
      ...testSections(result),
    ],
  };
}

/** With the subjects, the diagnostics and the methods too. */
export function outlineFully(result: AnyResult, options: ReportOptions = {}): Outline {
  const outline = outlineResult(result, options);
  const methods = passage("Methods", [methodsParagraph(result, options)]);
  return {
    ...outline,
    sections: [...outline.sections, ...outlineSubjects(result), ...outlineDiagnostics(result), methods],
  };
}
