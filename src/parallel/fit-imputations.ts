// Imputed data sets on worker threads, one set to a task.
import { scoped } from "../../bindings/instance";
import { explainingErrors } from "../analysis/fit";
import { planImputations, poolImputations } from "../analysis/imputation";
import { fitSet, type SetFit } from "../analysis/imputed/fit-set";
import type { ImputedSets } from "../analysis/imputed/sets";
import type { Table } from "../data/table";
import type { Resolution } from "../plan/resolution";
import type { Result } from "../result/types";
import type { RunOptions, WorkerPool } from "./pool";
import type { Handler } from "./protocol";

interface ImputationJob {
  kind: "imputation";
  table: Table;
  resolution: Resolution;
}

/** Count the sets, analyse one of them, or pool them all. */
type ImputationTask = { set?: number; fits?: SetFit[] };

export function imputationHandler({ table, resolution }: ImputationJob): Handler {
  let found: ImputedSets | undefined;
  const work = ({ set, fits }: ImputationTask): unknown => {
    found ??= planImputations(table, resolution);
    if (fits) return poolImputations(table, resolution, found, fits);
    return set === undefined ? found.sets.length : fitSet(table, resolution, found.sets[set]);
  };
  return { run: (task: ImputationTask) => explainingErrors(() => scoped(() => work(task)), resolution) };
}

export async function fitImputationsOnPool(
  pool: WorkerPool,
  table: Table,
  resolution: Resolution,
  { signal, onProgress }: RunOptions,
): Promise<Result> {
  const job: ImputationJob = { kind: "imputation", table, resolution };
  const count = await pool.run<number>(job, {}, { signal });
  const fits: SetFit[] = [];
  const total = count + 1;
  let done = 0;
  await pool.runAll(
    job,
    Array.from({ length: count }, (_, set) => ({ set })),
    {
      signal,
      onResult: (fit: SetFit, { set }) => {
        fits[set] = fit;
        onProgress?.({ done: ++done, total });
      },
    },
  );
  const result = await pool.run<Result>(job, { fits }, { signal });
  onProgress?.({ done: total, total });
  return result;
}
