// Joins the page's parts: when the data or the plan change, fit again and redraw the visible panel.
import type { ColumnSummary } from "../data/describe";
import type { Table } from "../data/table";
import { BlipwiseError, messageOf } from "../errors";
import { fitOnPool } from "../parallel/fit-parallel";
import type { RunOptions } from "../parallel/pool";
import { resultCsv, tableCsv } from "../report/csv";
import { element } from "../report/dom";
import { renderReport } from "../report/html";
import { diagnosticsView, resultView } from "../report/views";
import type { AnyResult } from "../result/types";
import { setUpCompare } from "./compare-panel";
import { type Dataset, setUpData } from "./data-panel";
import type { Change } from "./form/context";
import { showFault } from "./form/fields";
import { createForm } from "./form/plan-form";
import { changesFor, resolvePlan } from "./methods";
import { PlanSources } from "./plan-sources";
import { PlanState } from "./plan-state";
import { drawRecommendation } from "./recommend-panel";
import { setUpStudy } from "./study-panel";
import { setUpTabs } from "./tabs";
import { Activity, byId, createPool, download, fill, markStale, onClick, plotWidth } from "./widgets";

/** Long enough to skip the plans passed through while a key repeats. */
const PAUSE_MILLISECONDS = 30;

const pool = createPool();
const plan = new PlanState();
const form = createForm(byId("plan-form"), plan);
const sources = new PlanSources(plan);
const editor = byId<HTMLTextAreaElement>("plan-text");
const activity = new Activity(byId("fit-status"));
const state: { data?: Dataset; result?: AnyResult; panel: string; layout?: string } = {
  panel: "results",
};
const updateComparison = setUpCompare(pool, () =>
  plan.isBlank ? undefined : state.data && plan.value && { table: state.data.table, plan: plan.value },
);

function learnRules(): void {
  if (plan.value)
    plan.edit(...Object.entries(changesFor("q-learning", plan.value)).map(([key, value]): Change => [[key], value]));
  form.draw();
}

function drawPanel(): void {
  const { result, panel } = state;
  const output = byId(`${panel}-output`);
  if (plan.isBlank && panel !== "compare") return;
  if (panel === "compare") updateComparison();
  else if (panel === "recommend") drawRecommendation(result, form.columns, learnRules);
  else if (panel !== "study" && result)
    fill(
      output,
      ...(panel === "results" ? resultView : diagnosticsView)(result, {
        ...plotWidth(output),
        dataName: state.data!.name,
      }),
    );
}

/** Results that no longer match the plan stay in view, dimmed, and cannot be downloaded. */
function setStale(isStale: boolean): void {
  for (const panel of ["results", "diagnostics", "recommend"])
    markStale(byId(`${panel}-output`), isStale && state.result !== undefined);
  for (const id of ["save-json", "save-csv", "save-report", "save-subjects"])
    byId<HTMLButtonElement>(id).disabled = isStale;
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
async function followLayout({ table, columns }: Dataset, signal: AbortSignal): Promise<void> {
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

function clearResult(): void {
  state.result = undefined;
  for (const panel of ["results", "diagnostics", "recommend", "compare"]) fill(byId(`${panel}-output`));
}

function awaitPlan(): void {
  activity.cancel("", "waiting");
  clearResult();
  showFault(byId("plan-form"), byId("plan-fault"));
  const message =
    "Nothing is estimated yet. A file does not say what was measured when, and a wrong guess gives a wrong answer. Answer the questions, then press Analyse.";
  for (const panel of ["results", "diagnostics", "recommend"]) fill(byId(`${panel}-output`), element("p", {}, message));
}

function refitSoon(): void {
  if (plan.isBlank) awaitPlan();
  setStale(true);
  if (plan.isBlank) return;
  if (!state.result) clearResult();
  void activity.run("Fitting…", refit, reportFault);
}

async function saveSubjects({ signal, onProgress }: RunOptions): Promise<string> {
  const task = { table: state.data!.table, resolution: resolvePlan(plan.value) };
  download(
    "subjects.csv",
    [
      ...tableCsv(
        await pool.run<Table>({ kind: "score" }, task, {
          signal,
          onProgress: (done) => onProgress?.({ done, total: 1 }),
        }),
      ),
    ],
    "text/csv",
  );
  return "Up to date.";
}

plan.onChange = (source): void => {
  if (source !== "text") editor.value = plan.text;
  if (source !== "form") form.draw();
  sources.showState();
  refitSoon();
};
editor.addEventListener("input", () => plan.setText(editor.value, "text"));

setUpData((data) => {
  [state.data, state.layout] = [data, ""];
  form.columns = form.fileColumns = data.columns;
  clearResult();
  sources.setData(data);
});
setUpTabs((panel) => {
  state.panel = panel;
  drawPanel();
});
setUpStudy();

onClick("save-subjects", () => void activity.run("Scoring each subject…", saveSubjects));
onClick("refit", refitSoon);
onClick("save-json", () => download("result.json", JSON.stringify(state.result, null, 2), "application/json"));
onClick("save-csv", () => download("result.csv", resultCsv(state.result!), "text/csv"));
onClick("save-report", () =>
  download("report.html", renderReport(state.result!, { dataName: state.data!.name }), "text/html"),
);
