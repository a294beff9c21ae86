import { basename } from "node:path";
import { fitResolved } from "../analysis/fit";
import { foldsToShare } from "../analysis/folds";
import type { ReadOptions } from "../data/read-table";
import type { Table } from "../data/table";
import type { OnProgress } from "../estimators/estimator";
import { resolvePlan } from "../methods/resolve";
import type { Resolution } from "../plan/resolution";
import type { Plan } from "../plan/types";
import { renderText } from "../report/text";
import type { AnyResult } from "../result/types";
import { readData } from "./data-file";
import { aboutFile, checkPaths, nameOf, readValue, writeOutput } from "./files";
import { formatOf, type OutputFlags, writeResult } from "./output";
import { proseWidth, withProgress } from "./progress";
import { guardStandardOutput, isTerminal } from "./standard-output";

interface FitFlags extends OutputFlags, ReadOptions {
  plan: string;
  threads?: number;
  diagnostics?: boolean;
  subjects?: string;
}

/** Rows × replicates below which starting threads costs more than it saves. */
const WORTH_THREADS = 1e7;
/** What learning one fold costs, roughly. */
const REPLICATES_PER_FOLD = 1000;
/** A fit that ends sooner shows no bar. */
const QUIET_MILLISECONDS = 250;
const STEPS = 100;

/** Work on this thread. Where no bar can be shown it is told to report nothing, which is a little faster. */
function showingProgress<T>(work: (onProgress?: OnProgress) => T): Promise<T> {
  return withProgress(
    "steps",
    (report) =>
      work(isTerminal(2) ? (share): void => report({ done: Math.floor(STEPS * share), total: STEPS }) : undefined),
    QUIET_MILLISECONDS,
  );
}

async function runFit(table: Table, plan: Plan, resolution: Resolution, threads?: number): Promise<AnyResult> {
  const work = (resolution.plan.bootstrap + REPLICATES_PER_FOLD * foldsToShare(resolution)) * table.rowCount;
  if (threads === 1 || (threads === undefined && work < WORTH_THREADS))
    return showingProgress((onProgress) => fitResolved(table, resolution, { onProgress }));
  // Threads write to the streams.
  guardStandardOutput();
  const { fitParallel } = await import("../parallel/fit-parallel");
  return withProgress("steps", (onProgress) => fitParallel(table, plan, { threads, onProgress }));
}

export async function run(path: string, flags: FitFlags): Promise<void> {
  checkPaths([path, flags.plan], [flags.out, flags.report, flags.subjects]);
  const plan = (await readValue(flags.plan, "invalid-plan")) as Plan;
  const resolution = resolvePlan(plan);
  const scoring = flags.subjects === undefined ? undefined : await import("../analysis/subject-scores");
  scoring?.requireOneDataSet(resolution);
  const table = await readData(path, flags, resolution.plan);
  const result = await aboutFile(path, () => runFit(table, plan, resolution, flags.threads));
  // A report is passed on, so it names the file and not the folders above it.
  const options = { dataName: basename(nameOf(path)) };
  // Only the chosen format's code is loaded, which is much of a small fit's time.
  const format = formatOf(flags);
  const csv = format === "csv" || scoring ? await import("../report/csv") : undefined;
  const outlines = format === undefined ? await import("../report/result-outline") : undefined;
  const text = (): string =>
    renderText(outlines![flags.diagnostics ? "outlineFully" : "outlineResult"](result, options), proseWidth(flags.out));
  await writeResult(result, flags, { text, csv: () => csv!.resultCsv(result) }, options);
  if (!scoring) return;
  const scores = await showingProgress((onProgress) => scoring.scoreSubjects(table, resolution, onProgress));
  await writeOutput(flags.subjects, csv!.tableCsv(scores));
}
