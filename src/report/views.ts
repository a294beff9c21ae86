// Results as DOM nodes, for the report and the page alike.
import type { Warning } from "../errors";
import type { Result } from "../result/types";
import type { StudyResult, StudyRow } from "../simulation/types";
import { outlineDiagnostics } from "./diagnostics-outline";
import { type Child, element } from "./dom";
import { assumptions, findings } from "./findings";
import { formatFor } from "./format";
import type { Section } from "./outline";
import type { PlotOptions } from "./plots/canvas";
import { drawBalance, drawOverlap, drawThresholds } from "./plots/diagnostics";
import { drawBootstrap, drawEffects, drawSensitivity, drawValues } from "./plots/estimates";
import { drawStudy } from "./plots/study";
import { outlineResult, type ReportOptions } from "./result-outline";
import { figureName, groupBy, outlineStudy, settingName } from "./study-outline";

const PLOT_OF_SECTION: Record<string, typeof drawEffects | undefined> = {
  Blips: drawEffects,
  "Rule parameters": drawThresholds,
  Sensitivity: drawSensitivity,
  Overlap: drawOverlap,
  Balance: drawBalance,
};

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
  return content && sectionView({ title, notes, header: [], textColumns: 0, rows: [] }, content);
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

export function resultView(result: Result, options: PlotOptions & ReportOptions): Child[] {
  const { title, facts, sections } = outlineResult(result, options);
  const lastRegimeTable = sections.findLast((section) => ["Values", "Regime contrasts"].includes(section.title));
  const plotFor = (section: Section): Child => {
    if (section === lastRegimeTable)
      return section.rows.length > 1 || section.title !== "Values" ? drawValues(result, options) : null;
    return PLOT_OF_SECTION[section.title]?.(result, options);
  };
  // The findings already state the rules.
  const tables = sections.map((section) =>
    section.rows.length > 0
      ? section
      : { ...section, title: "Search", notes: section.notes.slice(result.plan.stages.length) },
  );
  return [
    element("h2", {}, title),
    listView(findings(result), "findings"),
    listView(facts, "facts"),
    warningsView(result.warnings),
    ...tables
      .filter(({ rows, notes }) => rows.length + notes.length > 0)
      .map((section) => {
        const view = sectionView(section);
        view.append(plotFor(section) || "");
        return view;
      }),
  ];
}

export function diagnosticsView(result: Result, options: PlotOptions): Child[] {
  return [
    element("h2", {}, "Diagnostics"),
    ...outlineDiagnostics(result).map((section) =>
      sectionView(section, PLOT_OF_SECTION[section.title]?.(result, options)),
    ),
    titled(
      "Bootstrap distributions",
      ["The solid line is the estimate, and the dashed ones bound its interval."],
      drawBootstrap(result, options),
    ),
    titled("Assumptions", ["The estimates are causal only if these hold."], listView(assumptions(result))),
  ];
}

/** Which analysis does best on each headline figure. */
function studyFindings({ rows }: StudyResult): string[] {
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

export function studyView(study: StudyResult, options: PlotOptions): Child[] {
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
