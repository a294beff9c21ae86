// One self-contained, printable file. It holds no script and can load nothing.
import { version } from "../../package.json";
import { printPlan } from "../plan/text";
import type { AnyResult } from "../result/types";
import { type Child, element, serialise } from "./dom";
import type { ReportOptions } from "./question";
import type { AnyStudyResult } from "./study-outline";
import { RESULT_STYLES } from "./styles";
import { diagnosticsView, listView, resultView, studyView } from "./views";

const PLOTS = { width: 760 };

function page(content: Child[], recipe: { title: string; command: string; value: object }): string {
  const head = element(
    "head",
    {},
    element("meta", { charset: "utf-8" }),
    element("meta", { name: "viewport", content: "width=device-width, initial-scale=1" }),
    element("meta", {
      "http-equiv": "Content-Security-Policy",
      content: "default-src 'none'; style-src 'unsafe-inline'",
    }),
    element("title", {}, (content[0] as Node).textContent),
    element(
      "style",
      {},
      `${RESULT_STYLES}main { max-width: 900px; margin: 0 auto; padding: 1rem 1.5rem 3rem; } h1 { font-size: 0.9rem; color: var(--quiet); }`,
    ),
  );
  const main = element(
    "main",
    {},
    element("h1", {}, `blipwise ${version} report`),
    ...content,
    element("h2", {}, recipe.title),
    element("p", { class: "note" }, `To reproduce these numbers, save this and run: ${recipe.command}`),
    element("pre", {}, printPlan(recipe.value)),
  );
  return `<!doctype html>\n${serialise(element("html", { lang: "en" }, head, element("body", {}, main)))}\n`;
}

function studyReport(result: AnyStudyResult): string {
  const caveats = [
    "The findings hold for these scenarios and sample sizes; other data may rank the methods differently.",
    "True values are exact where a scenario is discrete or states them, and are otherwise simulated.",
    "Data sets on which an analysis failed are left out of its figures, and counted.",
  ];
  return page([...studyView(result, PLOTS), element("h2", {}, "Assumptions"), listView(caveats)], {
    title: "Study",
    command: "blipwise study study.yaml",
    value: result.study,
  });
}

/** A result, or a study's, as one HTML file with its findings, tables, plots, warnings, assumptions and plan. */
export function renderReport(result: AnyResult | AnyStudyResult, options?: ReportOptions): string;
// Lets `results.map(renderReport)` compile, although `map` passes an index second.
export function renderReport(result: AnyResult | AnyStudyResult): string;
export function renderReport(result: AnyResult | AnyStudyResult, options: ReportOptions = {}): string {
  if ("rows" in result) return studyReport(result);
  return page([...resultView(result, { ...PLOTS, ...options }), ...diagnosticsView(result, PLOTS)], {
    title: "Plan",
    command: "blipwise fit DATA --plan plan.yaml",
    value: result.plan,
  });
}
