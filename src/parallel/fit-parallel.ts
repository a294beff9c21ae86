import type { ResultFor } from "../analysis/fit";
import { foldsToShare } from "../analysis/folds";
import type { Table } from "../data/table";
import { type Data, toTable } from "../data/to-table";
import type { FoldFit } from "../estimators/held-out/fold";
import { type Draws, emptyDraws } from "../inference/bootstrap";
import { resolvePlan } from "../methods/resolve";
import type { Resolution } from "../plan/resolution";
import type { EventPlan, Plan } from "../plan/types";
import type { AnyResult, EventResult, Result } from "../result/types";
import { fitImputationsOnPool } from "./fit-imputations";
import type { FitJob } from "./handlers";
import { checkOptionNames, type RunOptions, withPool, type WorkerPool } from "./pool";

/** Enough blocks to keep every thread busy to the end and to move a progress bar. */
const BLOCKS_PER_THREAD = 16;
const SMALLEST_BLOCK = 25;
const FINE_STEPS = 100;

async function learnFolds(
  pool: WorkerPool,
  job: FitJob,
  length: number,
  signal: RunOptions["signal"],
  onProgress: (share: number) => void,
): Promise<FoldFit[]> {
  const folds: FoldFit[] = [];
  let done = 0;
  await pool.runAll(
    job,
    Array.from({ length }, (_, fold) => ({ fold })),
    {
      signal,
      onResult: (fitted: FoldFit, { fold }) => (folds[fold] = fitted),
      onProgress: (more) => onProgress(Math.min(1, (done += more) / length)),
    },
  );
  return folds;
}

export async function fitOnPool(
  pool: WorkerPool,
  table: Table,
  resolution: Resolution,
  { signal, onProgress }: RunOptions,
): Promise<Result> {
  if (resolution.plan.imputation !== undefined)
    return fitImputationsOnPool(pool, table, resolution, { signal, onProgress });
  let job: FitJob = { kind: "fit", table, resolution };
  const { bootstrap: replicates, folds = 0, horizons } = resolution.plan;
  // The steps of the work that follows the replicates.
  const { searchesRules } = resolution.traits;
  const shared = foldsToShare(resolution);
  const steps = shared > 0 && !searchesRules ? 1 : folds + (horizons || searchesRules ? FINE_STEPS : 1);
  const learning = shared > 0 ? FINE_STEPS : 0;
  const total = learning + replicates + steps;
  const size = Math.max(SMALLEST_BLOCK, Math.ceil(replicates / (BLOCKS_PER_THREAD * pool.size)));
  const blocks = Array.from({ length: Math.ceil(replicates / size) }, (_, block) => ({
    from: block * size,
    to: Math.min((block + 1) * size, replicates),
  }));
  let draws: Draws | undefined;
  let done = 0;
  const reach = (step: number): void => {
    if (step > done) onProgress?.({ done: (done = step), total });
  };
  if (shared > 0) {
    job = {
      ...job,
      folds: await learnFolds(pool, job, shared, signal, (share) => reach(Math.floor(share * learning))),
    };
    done = learning;
  }
  await pool.runAll(job, blocks, {
    signal,
    onResult: (block: Draws, { from, to }) => {
      (draws ??= emptyDraws(block.length, replicates)).forEach((column, figure) => column.set(block[figure], from));
      onProgress?.({ done: (done += to - from), total });
    },
  });
  const advance = (share: number): void =>
    reach(learning + replicates + Math.min(steps - 1, Math.floor(share * steps + 1e-9)));
  const result = await pool.run<Result>(job, { draws }, { signal, onProgress: advance });
  onProgress?.({ done: total, total });
  return result;
}

/** `fit` on worker threads, with progress and cancelling. It gives the same numbers. */
export function fitParallel<M extends Plan["method"]>(
  data: Data,
  plan: Plan & { method: M },
  options?: RunOptions,
): Promise<ResultFor<M>>;
/** An analysis of events in time. */
export function fitParallel<M extends Plan["method"]>(
  data: Data,
  plan: EventPlan & { method: M },
  options?: RunOptions,
): Promise<EventResult<ResultFor<M>>>;
// Again, as `Parameters` and `ReturnType` read the last signature.
export function fitParallel<M extends Plan["method"]>(
  data: Data,
  plan: Plan & { method: M },
  options?: RunOptions,
): Promise<ResultFor<M>>;
export async function fitParallel(data: Data, plan: Plan | EventPlan, options: RunOptions = {}): Promise<AnyResult> {
  checkOptionNames(options);
  const [resolution, table] = [resolvePlan(plan), toTable(data)];
  return withPool(options.threads, (pool) => fitOnPool(pool, table, resolution, options));
}
