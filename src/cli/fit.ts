import { fit } from "../analysis/fit";
import type { ReadOptions } from "../data/read-table";
import { resolvePlan } from "../methods/resolve";
import type { Plan } from "../plan/types";
import { resultCsv } from "../report/csv";
import { outlineDiagnostics } from "../report/diagnostics-outline";
import { outlineResult } from "../report/result-outline";
import { renderText } from "../report/text";
import type { Result } from "../result/types";
import { readData } from "./data-file";
import { aboutFile, checkPaths, readValue } from "./files";
import { type OutputFlags, writeResult } from "./output";
import { withProgress } from "./progress";

/** Rows × replicates below which starting threads costs more than it saves. */
const WORTH_THREADS = 1e7;

export async function run(
  path: string,
  flags: OutputFlags & ReadOptions & { plan: string; threads?: number; diagnostics?: boolean },
): Promise<void> {
  checkPaths([path, flags.plan], [flags.out, flags.report]);
  const plan = (await readValue(flags.plan, "invalid-plan")) as Plan;
  const { bootstrap } = resolvePlan(plan).plan;
  const table = await readData(path, flags);
  const result = await aboutFile(path, async (): Promise<Result> => {
    const { threads } = flags;
    if (threads === 1 || (threads === undefined && bootstrap * table.rowCount < WORTH_THREADS)) return fit(table, plan);
    const { fitParallel } = await import("../parallel/fit-parallel");
    return withProgress("steps", (onProgress) => fitParallel(table, plan, { threads, onProgress }));
  });
  const text = (): string => {
    const outline = outlineResult(result);
    return renderText(
      flags.diagnostics ? { ...outline, sections: [...outline.sections, ...outlineDiagnostics(result)] } : outline,
    );
  };
  await writeResult(result, flags, { text, csv: () => resultCsv(result) });
}
