// The page's worker: the library's, and reading files too.
import { scoped } from "../../bindings/instance";
import { scoreSubjects } from "../analysis/subject-scores";
import { type ColumnSummary, describeColumns } from "../data/describe";
import { toWide } from "../data/long";
import { type ReadOptions, readTable } from "../data/read-table";
import type { Table } from "../data/table";
import { type ColumnFacts, examineColumns } from "../init/columns";
import { HANDLERS } from "../parallel/handlers";
import { serve } from "../parallel/serve";
import type { Resolution } from "../plan/resolution";
import type { LongLayout } from "../plan/types";
import { checkSize } from "../data/formats/size";
import { simulate } from "../simulation/simulate";

export type LoadTask = { file: File; options: ReadOptions } | { scenario: string; n: number };

export interface Loaded {
  table: Table;
  columns: ColumnFacts[];
}

async function load(task: LoadTask): Promise<Loaded> {
  if ("file" in task) checkSize(task.file.size);
  const table =
    "file" in task
      ? await readTable(await task.file.arrayBuffer(), task.options)
      : simulate(task.scenario, { n: task.n });
  return { table, columns: examineColumns(table) };
}

function widen({ table, long }: { table: Table; long: LongLayout }): ColumnSummary[] {
  return describeColumns(scoped(() => toWide(table, long)));
}

function score(
  { table, resolution }: { table: Table; resolution: Resolution },
  onProgress: (share: number) => void,
): Table {
  return scoreSubjects(table, resolution, onProgress);
}

serve({ ...HANDLERS, score: () => ({ run: score }), load: () => ({ run: load }), widen: () => ({ run: widen }) });
