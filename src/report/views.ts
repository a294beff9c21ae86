// Results as DOM nodes, for the report and the page alike.
import type { Warning } from "../errors";
import type { AnyResult } from "../result/types";
import type { StudyRow } from "../simulation/types";
import { assumptions } from "./assumptions";
import { outlineDiagnostics } from "./diagnostics-outline";
import { type Child, element } from "./dom";
import { formatFor } from "./format";
import { methodsParagraph } from "./methods-paragraph";
import { groupBy, passage, type PlotName, type Section } from "./outline";
import { drawFlow, drawTree } from "./plots/boxes";
import type { PlotOptions } from "./plots/canvas";
import { drawBalance, drawOverlap, drawThresholds } from "./plots/diagnostics";
import { drawEffectCurves } from "./plots/effect-curves";
import { drawBootstrap, drawEffects, drawSensitivity, drawValues } from "./plots/estimates";
import { drawRiskDifferences, drawRisks } from "./plots/risks";
import { drawStudy } from "./plots/study";
import type { ReportOptions } from "./question";
import { outlineResult } from "./result-outline";
import { type AnyStudyResult, figureName, outlineStudy, settingName } from "./study-outline";
import { outlineSubjects } from "./subjects-outline";

const PLOTS: Record<PlotName, typeof drawEffects> = {
  values: drawValues,
  risks: drawRisks,
  riskDifferences: drawRiskDifferences,
  effects: drawEffects,
  effectCurves: drawEffectCurves,
  tree: drawTree,
  thresholds: drawThresholds,
  sensitivity: drawSensitivity,
  flow: drawFlow,
  overlap: drawOverlap,
  balance: drawBalance,
};

/** These say more than their tables, which are there for looking up. */
const PLOTS_BEFORE_TABLES: PlotName[] = ["risks", "riskDifferences", "flow", "overlap", "balance"];

export function listView(items: readonly string[], className?: string): HTMLElement {
  return element("ul", { class: className }, ...items.map((item) => element("li", {}, item)));
}

export function sectionView({ title, notes, header, textColumns, rows }: Section, ...extras: Child[]): HTMLElement {
  const line = (cells: string[], tag: "th" | "td"): HTMLElement =>
    element(
      "tr",
      {},
      ...cells.map((cell, column) =>
        element(tag, { class: column >= textColumns && "number", scope: tag === "th" && "col" }, cell),
      ),
    );
  const table = element(
    "table",
    {},
    element("thead", {}, line(header, "th")),
    element("tbody", {}, ...rows.map((cells) => line(cells, "td"))),
  );
  const scroller = element(
    "div",
    { class: "scroller", tabindex: 0, role: "group", "aria-label": `${title} table` },
    table,
  );
  return element(
    "section",
    {},
    element("h3", {}, title),
    ...notes.map((note) => element("p", { class: "note" }, note)),
    ...extras,
    rows.length > 0 && scroller,
  );
}

function titled(title: string, notes: string[], content: Child): Child {
  return content && sectionView(passage(title, notes), content);
}

function warningsView(warnings: readonly Warning[]): Child {
  return (
    warnings.length > 0 &&
    element(
      "section",
      { class: "warnings" },
      element("h3", {}, "Warnings"),
      listView(warnings.map(({ message }) => message)),
    )
  );
}

function illustrated(result: AnyResult, sections: readonly Section[], { width }: PlotOptions): HTMLElement[] {
  return sections.map((section) => {
    const plot = section.plot && PLOTS[section.plot](result, { width });
    if (!plot || PLOTS_BEFORE_TABLES.includes(section.plot!)) return sectionView(section, plot);
    const view = sectionView(section);
    view.append(plot);
    return view;
  });
}

export function resultView(result: AnyResult, options: PlotOptions & ReportOptions): Child[] {
  const { title, findings, facts, sections } = outlineResult(result, options);
  return [
    element("h2", {}, title),
    listView(findings!, "findings"),
    listView(facts, "facts"),
    warningsView(result.warnings),
    ...illustrated(result, sections, options),
    titled(
      "Methods",
      ["A draft for a paper, written from the plan."],
      element("p", { class: "methods" }, methodsParagraph(result, options)),
    ),
  ];
}

export function diagnosticsView(result: AnyResult, options: PlotOptions): Child[] {
  const subjects = illustrated(result, outlineSubjects(result), options);
  return [
    subjects.length > 0 && element("h2", {}, "Subjects"),
    ...subjects,
    element("h2", {}, "Diagnostics"),
    ...illustrated(result, outlineDiagnostics(result), options),
    titled(
      "Bootstrap distributions",
      ["The solid line is the estimate, and the dashed ones bound its interval."],
      drawBootstrap(result, options),
    ),
    titled("Assumptions", ["The estimates are causal only if these hold."], listView(assumptions(result))),
  ];
}

/** Which analysis does best on each headline figure. */
function studyFindings({ rows }: AnyStudyResult): string[] {
  const judged = rows.filter(
    ({ kind, term, bias, variance }) =>
      bias !== null && variance !== null && (kind === "contrast" || (kind === "value" && term === "true")),
  );
  return [...groupBy(judged, (row) => `${settingName(row)}: ${figureName(row)}`)].map(([name, same]) => {
    const isWorth = same[0].term === "true" && same[0].kind === "value";
    const loss = ({ bias, variance }: StudyRow): number =>
      isWorth ? Math.abs(bias!) : Math.sqrt(bias! * bias! + variance!);
    const ranked = same.toSorted((a, b) => loss(a) - loss(b));
    const [best, worst] = [ranked[0], ranked.at(-1)!].map(
      (row) => `${formatFor([loss(row)])(loss(row))} for ${row.analysis}`,
    );
    const measure = isWorth
      ? `${settingName(same[0])}: the learned rules fall short of the best regime by`
      : `${name} has a root mean squared error of`;
    return `${measure} ${best}${ranked.length > 1 ? `, up to ${worst}` : ""}.`;
  });
}

export function studyView(study: AnyStudyResult, options: PlotOptions): Child[] {
  const { title, facts, sections } = outlineStudy(study);
  return [
    element("h2", {}, title),
    listView(studyFindings(study), "findings"),
    listView(facts, "facts"),
    warningsView(study.warnings),
    titled(
      "Bias, variance and coverage",
      ["Bars are two Monte Carlo standard errors each way."],
      drawStudy(study, options),
    ),
    ...sections.map((section) => sectionView(section)),
  ];
}
