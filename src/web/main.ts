// Joins the page's parts: when the data or the plan change, fit again and redraw the visible panel.
import type { ColumnSummary } from "../data/describe";
import { decodeText } from "../data/formats/decode";
import { BlipwiseError, messageOf } from "../errors";
import { fitOnPool } from "../parallel/fit-parallel";
import type { RunOptions } from "../parallel/pool";
import { printPlan } from "../plan/text";
import { resultCsv } from "../report/csv";
import { renderReport } from "../report/html";
import { diagnosticsView, resultView } from "../report/views";
import type { Result } from "../result/types";
import { setUpCompare } from "./compare-panel";
import { setUpData } from "./data-panel";
import { showFault } from "./fields";
import { resolvePlan } from "./methods";
import { PlanForm } from "./plan-form";
import { PlanState } from "./plan-state";
import { drawRecommendation } from "./recommend-panel";
import { setUpStudy } from "./study-panel";
import { setUpTabs } from "./tabs";
import { Activity, byId, createPool, download, fill, plotWidth } from "./widgets";
import type { Loaded } from "./worker";

/** Long enough to skip the plans passed through while a key repeats. */
const PAUSE_MILLISECONDS = 30;

const pool = createPool();
const plan = new PlanState();
const form = new PlanForm(byId("plan-form"), plan);
const editor = byId<HTMLTextAreaElement>("plan-text");
const activity = new Activity(byId("fit-status"));
const state: { data?: Loaded; result?: Result; panel: string; layout?: string; replaced?: string } = {
  panel: "results",
};
const updateComparison = setUpCompare(
  pool,
  () => state.data && plan.value && { table: state.data.table, plan: plan.value },
);

function learnRules(): void {
  if (plan.value) plan.edit([["method"], "q-learning"]);
  form.draw();
}

function drawPanel(): void {
  const { result, panel } = state;
  const output = byId(`${panel}-output`);
  if (panel === "compare") updateComparison();
  else if (panel === "recommend") drawRecommendation(result, form.columns, learnRules);
  else if (panel !== "study" && result)
    fill(output, ...(panel === "results" ? resultView : diagnosticsView)(result, plotWidth(output)));
}

/** Results that no longer match the plan stay in view, dimmed, and cannot be downloaded. */
function setStale(isStale: boolean): void {
  for (const panel of ["results", "diagnostics", "recommend"])
    byId(`${panel}-output`).classList.toggle("stale", isStale && state.result !== undefined);
  for (const id of ["save-json", "save-csv", "save-report"]) byId<HTMLButtonElement>(id).disabled = isStale;
}

function reportFault(error: unknown): string {
  showFault(byId("plan-form"), byId("plan-fault"), {
    message: messageOf(error),
    path: error instanceof BlipwiseError ? error.path : [],
  });
  if (state.panel === "compare") updateComparison();
  return `Not updated. ${messageOf(error)}`;
}

/** With long data, the form offers the wide table's columns. */
async function followLayout({ table, columns }: Loaded, signal: AbortSignal): Promise<void> {
  const long = plan.get(["long"]) as { id?: unknown; time?: unknown } | undefined;
  const layout = typeof long?.id === "string" && typeof long.time === "string" ? JSON.stringify(long) : "";
  if (layout === state.layout) return;
  // The fit that follows reports any fault in the layout.
  form.columns = layout
    ? await pool.run<ColumnSummary[]>({ kind: "widen" }, { table, long }, { signal }).catch(() => columns)
    : columns;
  if (!signal.aborted) state.layout = layout;
  form.draw();
}

async function refit(run: RunOptions & { signal: AbortSignal }): Promise<string> {
  await new Promise((resolve) => setTimeout(resolve, PAUSE_MILLISECONDS));
  const { data } = state;
  const started = performance.now();
  if (!data || run.signal.aborted) return "";
  if (plan.fault) throw plan.fault;
  await followLayout(data, run.signal);
  state.result = await fitOnPool(pool, data.table, resolvePlan(plan.value), run);
  showFault(byId("plan-form"), byId("plan-fault"));
  drawPanel();
  setStale(false);
  return `Up to date (${Math.round(performance.now() - started)} ms).`;
}

function refitSoon(): void {
  setStale(true);
  void activity.run("Fitting…", refit, reportFault);
}

/** A plan that the user has worked on can be brought back. */
function replacePlan(text: string, source: "tool" | "suggestion"): void {
  if (plan.isEdited) state.replaced = plan.text;
  byId("restore-plan").hidden = state.replaced === undefined;
  plan.setText(text, source);
}

plan.onChange = (source): void => {
  if (source !== "text") editor.value = plan.text;
  if (source !== "form") form.draw();
  refitSoon();
};
editor.addEventListener("input", () => plan.setText(editor.value, "text"));

setUpData((data, example) => {
  [state.data, state.layout, state.result] = [data, "", undefined];
  form.columns = form.fileColumns = data.columns;
  for (const panel of ["results", "diagnostics", "recommend", "compare"]) fill(byId(`${panel}-output`));
  if (example || !plan.isEdited) return replacePlan(example ? printPlan(example.plan) : data.starter, "suggestion");
  form.draw();
  refitSoon();
});
setUpTabs((panel) => {
  state.panel = panel;
  drawPanel();
});
setUpStudy();

const onClick = (id: string, act: () => void): void => byId(id).addEventListener("click", act);
onClick("suggest-plan", () => state.data && replacePlan(state.data.starter, "suggestion"));
onClick("restore-plan", () => replacePlan(state.replaced!, "tool"));
onClick("refit", refitSoon);
onClick("save-plan", () => download("plan.yaml", plan.text, "application/yaml"));
onClick("save-json", () => download("result.json", JSON.stringify(state.result, null, 2), "application/json"));
onClick("save-csv", () => download("result.csv", resultCsv(state.result!), "text/csv"));
onClick("save-report", () => download("report.html", renderReport(state.result!), "text/html"));
const planFile = byId<HTMLInputElement>("plan-file");
planFile.addEventListener("change", async () => {
  const [file] = planFile.files ?? [];
  try {
    replacePlan(decodeText(new Uint8Array(await file.arrayBuffer())), "tool");
  } catch (error) {
    byId("plan-fault").textContent = `${file?.name}: ${messageOf(error)}`;
  }
  planFile.value = "";
});
