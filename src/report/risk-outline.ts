// Risks over time, with a row for each horizon and a column for each regime.
import type { AnyResult, Estimate } from "../result/types";
import { formatEstimates, formatLevel, NOT_AVAILABLE } from "./format";
import { type ColumnOf, groupBy, type Section, tabulate, withPlot } from "./outline";
import { endOf, outcomeName, planOf, timeName } from "./question";
import { defineRegime, isNaturalCourse, longDefinitions, regimeLabel } from "./regimes";
import { capitalised, present } from "./words";

/** More would not fit a terminal or a printed page. */
const REGIMES_PER_TABLE = 3;
const LONGEST_HEADING = 26;

/** The stage, and where it ends if there is a time scale. */
export function timeColumns(result: AnyResult): ColumnOf<{ stage: number | null }>[] {
  const hasTime = planOf(result).survival !== undefined;
  return [
    { title: "Stage", cell: ({ stage }) => String(stage) },
    { title: `Until ${timeName(result)}`, cell: ({ stage }) => (hasTime ? String(endOf(result, stage!)) : "") },
  ];
}

function byHorizon(result: AnyResult, kind: Estimate["kind"], title: string, notes: string[]): Section[] {
  const rows = result.estimates.filter((row) => row.kind === kind);
  const hasGroups = rows.some(({ group }) => group !== undefined);
  const format = formatEstimates(rows.filter(({ stage }) => stage === rows.at(-1)!.stage));
  const lines = [...groupBy(rows, ({ group }) => group ?? "").values()]
    .flatMap((own) => [...groupBy(own, ({ stage }) => String(stage)).values()])
    .map((figures) => ({ ...figures[0], figures }));
  type Line = (typeof lines)[number];
  const names = [...new Set(rows.map(({ term }) => term))];
  const columns = names.map((name): ColumnOf<Line> => ({
    title: regimeLabel(result, name, LONGEST_HEADING),
    cell: ({ figures }) => {
      const { estimate = null, lower = null, upper = null } = figures.find(({ term }) => term === name) ?? {};
      return format(estimate) + (lower === null ? "" : ` (${format(lower)} to ${format(upper)})`);
    },
  }));
  const observed: ColumnOf<Line> = {
    title: "Observed",
    cell: ({ stage, group }) =>
      kind === "risk" && group === undefined
        ? format(result.diagnostics.followUp?.find((row) => row.stage === stage)?.observedRisk ?? null)
        : NOT_AVAILABLE,
  };
  const labels: ColumnOf<Line>[] = [
    { title: "Subgroup", cell: ({ group }) => group ?? (hasGroups ? "everyone" : "") },
    ...timeColumns(result),
  ];
  return Array.from({ length: Math.ceil(columns.length / REGIMES_PER_TABLE) }, (_, part) => {
    const own = columns.slice(part * REGIMES_PER_TABLE, (part + 1) * REGIMES_PER_TABLE);
    const key = part === 0 ? longDefinitions(result, names, LONGEST_HEADING) : [];
    return part === 0
      ? withPlot(
          kind === "risk" ? "risks" : "riskDifferences",
          tabulate(title, [...notes, ...key], lines, labels, [...own, observed]),
        )
      : tabulate(`${title}, continued`, key, lines, labels, [...own, observed]);
  }).flat();
}

export function outlineRisks(result: AnyResult): Section[] {
  const risks = result.estimates.filter(({ kind }) => kind === "risk");
  if (risks.length === 0) return [];
  const { level, reference } = planOf(result);
  const intervals = risks.some(({ lower }) => lower !== null) ? `, with ${formatLevel(level!)} intervals` : "";
  const natural = risks.find(({ term }) => isNaturalCourse(result, term));
  const observed = `Observed is the ${outcomeName(result, "competing") ? "Aalen-Johansen" : "Kaplan-Meier"} curve of the data as they are.`;
  return [
    ...byHorizon(result, "risk", "Risks", [
      `The share who have had the event by the end of each stage, if everyone followed the regime and nobody left${intervals}.`,
      present([
        observed,
        natural
          ? `"${natural.term}" is the natural course: a gap between the two points to wrong models, or to leaving that depends on risk.`
          : "To set the natural course beside it, add a regime that is { natural: true }.",
      ]).join(" "),
    ]),
    ...byHorizon(result, "risk-contrast", "Risk differences", [
      capitalised(`each regime's risk, minus that under ${defineRegime(result, reference!)}.`),
    ]),
  ];
}
