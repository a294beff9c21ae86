import type { ResultFor } from "../analysis/fit";
import type { Table } from "../data/table";
import { type Data, toTable } from "../data/to-table";
import { type Draws, emptyDraws } from "../inference/bootstrap";
import { type Resolution, resolvePlan } from "../plan/resolve";
import type { Plan } from "../plan/types";
import type { Result } from "../result/types";
import type { FitJob } from "./handlers";
import { checkOptionNames, type RunOptions, withPool, type WorkerPool } from "./pool";

/** Enough blocks to keep every thread busy to the end and to move a progress bar. */
const BLOCKS_PER_THREAD = 16;
const SMALLEST_BLOCK = 25;

export async function fitOnPool(
  pool: WorkerPool,
  table: Table,
  resolution: Resolution,
  { signal, onProgress }: RunOptions,
): Promise<Result> {
  const job: FitJob = { kind: "fit", table, resolution };
  const { bootstrap: replicates, folds = 0 } = resolution.plan;
  const total = replicates + folds + 1;
  const size = Math.max(SMALLEST_BLOCK, Math.ceil(replicates / (BLOCKS_PER_THREAD * pool.size)));
  const blocks = Array.from({ length: Math.ceil(replicates / size) }, (_, block) => ({
    from: block * size,
    to: Math.min((block + 1) * size, replicates),
  }));
  let draws: Draws | undefined;
  let done = 0;
  await pool.runAll(job, blocks, {
    signal,
    onResult: (block: Draws, { from, to }) => {
      (draws ??= emptyDraws(block.length, replicates)).forEach((column, figure) => column.set(block[figure], from));
      onProgress?.({ done: (done += to - from), total });
    },
  });
  const result = await pool.run<Result>(
    job,
    { draws },
    { signal, onProgress: (fold) => onProgress?.({ done: replicates + fold, total }) },
  );
  onProgress?.({ done: total, total });
  return result;
}

/** `fit` on worker threads, with progress and cancelling. It gives the same numbers. */
export async function fitParallel<M extends Plan["method"]>(
  data: Data,
  plan: Plan & { method: M },
  options: RunOptions = {},
): Promise<ResultFor<M>> {
  checkOptionNames(options);
  const [resolution, table] = [resolvePlan(plan), toTable(data)];
  return (await withPool(options.threads, (pool) => fitOnPool(pool, table, resolution, options))) as ResultFor<M>;
}
