// Runs the workers' tasks on R's one thread, and lets R show progress and interrupt between them.
import { heartbeat } from "../../bindings/instance";
import type { Table } from "../data/table";
import { fitOnPool } from "../parallel/fit-parallel";
import { HANDLERS } from "../parallel/handlers";
import type { Progress, WorkerPool } from "../parallel/pool";
import type { Handler, Job } from "../parallel/protocol";
import { onPool, runDesign } from "../parallel/run-study";
import type { Resolution } from "../plan/resolution";
import type { Result } from "../result/types";
import type { Design } from "../simulation/design";
import type { StudyResult } from "../simulation/types";

/** R's V8 package adds this way to call R. */
declare const console: { r: { call(name: string, args: object): boolean[] } };

/** R has an interrupt or an error of its own to raise. */
export class Stopped extends Error {}

const MILLISECONDS_PER_TICK = 100;
/** Work is cut into blocks for this many threads, which keeps each block short. */
const NOMINAL_THREADS = 8;

/** Gives R a turn now and then: as work reports progress, and within a long task as the kernels' scopes open. */
async function withTicks<T>(work: (onProgress: (progress: Progress) => void) => Promise<T>): Promise<T> {
  let [last, progress] = [Date.now(), { done: 0, total: 1 }];
  const tick = (): void => {
    if (Date.now() - last < MILLISECONDS_PER_TICK) return;
    const [goOn] = console.r.call("blipwise:::tick", progress);
    if (!goOn) throw new Stopped();
    last = Date.now();
  };
  heartbeat.listener = tick;
  try {
    return await work((reached) => {
      progress = reached;
      tick();
    });
  } finally {
    heartbeat.listener = undefined;
  }
}

async function onThisThread<T>(work: (pool: WorkerPool) => Promise<T>): Promise<T> {
  let current: { job: Job; handler: Handler } | undefined;
  const run = (job: Job, task: unknown, onProgress: (done: number) => void = () => {}): never => {
    if (current?.job !== job) {
      current?.handler.close?.();
      current = { job, handler: HANDLERS[job.kind as keyof typeof HANDLERS](job as never) };
    }
    return current.handler.run(task as never, onProgress) as never;
  };
  const pool: Pick<WorkerPool, "size" | "run" | "runAll"> = {
    size: NOMINAL_THREADS,
    run: async (job, task, options) => run(job, task, options?.onProgress),
    runAll: async (job, tasks, { onResult, onProgress }) => {
      for (const task of tasks) onResult(run(job, task, onProgress), task);
    },
  };
  try {
    return await work(pool as WorkerPool);
  } finally {
    current?.handler.close?.();
  }
}

export function fitHere(table: Table, resolution: Resolution): Promise<Result> {
  return onThisThread((pool) => withTicks((onProgress) => fitOnPool(pool, table, resolution, { onProgress })));
}

export function studyHere(design: Design): Promise<StudyResult> {
  return onThisThread((pool) => withTicks((onProgress) => runDesign(design, onPool(pool), { onProgress })));
}
