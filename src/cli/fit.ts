import { basename } from "node:path";
import { fitResolved } from "../analysis/fit";
import type { ReadOptions } from "../data/read-table";
import type { Table } from "../data/table";
import { resolvePlan } from "../methods/resolve";
import type { Resolution } from "../plan/resolution";
import type { Plan } from "../plan/types";
import { outlineFully, outlineResult } from "../report/result-outline";
import { renderText } from "../report/text";
import type { AnyResult } from "../result/types";
import { readData } from "./data-file";
import { aboutFile, checkPaths, nameOf, readValue } from "./files";
import { formatOf, type OutputFlags, writeResult } from "./output";
import { proseWidth, withProgress } from "./progress";

interface FitFlags extends OutputFlags, ReadOptions {
  plan: string;
  threads?: number;
  diagnostics?: boolean;
  subjects?: string;
}

/** Rows × replicates below which starting threads costs more than it saves. */
const WORTH_THREADS = 1e7;
/** A fit that ends sooner shows no bar. */
const QUIET_MILLISECONDS = 250;
const STEPS = 100;

async function fitShowingProgress(
  table: Table,
  plan: Plan,
  resolution: Resolution,
  threads?: number,
): Promise<AnyResult> {
  if (threads === 1 || (threads === undefined && resolution.plan.bootstrap * table.rowCount < WORTH_THREADS))
    return withProgress(
      "steps",
      (report) =>
        fitResolved(table, resolution, {
          onProgress: process.stderr.isTTY
            ? (share): void => report({ done: Math.floor(STEPS * share), total: STEPS })
            : undefined,
        }),
      QUIET_MILLISECONDS,
    );
  const { fitParallel } = await import("../parallel/fit-parallel");
  return withProgress("steps", (onProgress) => fitParallel(table, plan, { threads, onProgress }));
}

export async function run(path: string, flags: FitFlags): Promise<void> {
  checkPaths([path, flags.plan], [flags.out, flags.report, flags.subjects]);
  const plan = (await readValue(flags.plan, "invalid-plan")) as Plan;
  const resolution = resolvePlan(plan);
  const table = await readData(path, flags);
  const result = await aboutFile(path, () => fitShowingProgress(table, plan, resolution, flags.threads));
  // A report is passed on, so it names the file and not the folders above it.
  const options = { dataName: basename(nameOf(path)) };
  const csv = formatOf(flags) === "csv" ? await import("../report/csv") : undefined;
  const text = (): string =>
    renderText((flags.diagnostics ? outlineFully : outlineResult)(result, options), proseWidth(flags.out));
  await writeResult(result, flags, { text, csv: () => csv!.resultCsv(result) }, options);
}
