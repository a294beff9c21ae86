// Runs the blocks that studies have put on a queue. Node only.
import { once } from "node:events";
import { version } from "../../package.json";
import { BlipwiseError, countOf } from "../errors";
import type { BlockSummary } from "../simulation/totals";
import type { StudyJob } from "./handlers";
import type { WorkerPool } from "./pool";
import { type BlockJob, connect, type Notify, type Outcome, QUEUE, troubleReporter, waitAtMost } from "./redis";

/** A worker that stays silent this long loses its block to another. Blocks run on threads, so a live one is never silent. */
const LOCK_MILLISECONDS = 6000;
/** To finish the blocks in hand and deliver them: well within the 10 s that container runtimes allow after SIGTERM. */
const GRACE_MILLISECONDS = 3000;

function blockRunner(pool: WorkerPool): (job: { data: BlockJob }) => Promise<Outcome> {
  let current: { run: string; job: StudyJob } | undefined;
  return async ({ data }) => {
    if (data.version !== version)
      return {
        code: "invalid-option",
        message: `A worker runs blipwise ${version}, but the study was started by ${data.version}. Install one version on every machine.`,
      };
    if (current?.run !== data.run) current = { run: data.run, job: { kind: "study", design: data.design } };
    try {
      return { summary: await pool.run<BlockSummary>(current.job, data.block) };
    } catch (error) {
      if (!(error instanceof BlipwiseError) || error.code === "worker-failed") throw error;
      // This worker is leaving, which is no outcome of the block. Its lock lapses, and another worker takes it.
      if (error.code === "cancelled") return new Promise(() => undefined);
      return { code: error.code, message: error.message };
    }
  };
}

/** Takes blocks until `signal` aborts. Connections may then be left open, so the caller must end the process. */
export async function workOnQueue(
  address: string,
  pool: WorkerPool,
  signal: AbortSignal,
  notify: Notify,
): Promise<void> {
  const aborted = signal.aborted ? Promise.resolve() : once(signal, "abort").then(() => undefined);
  const client = await Promise.race([connect(address), aborted]);
  if (!client) return;
  const worker = new client.bullmq.Worker(QUEUE, blockRunner(pool), {
    connection: client.connection,
    concurrency: pool.size,
    lockDuration: LOCK_MILLISECONDS,
    stalledInterval: LOCK_MILLISECONDS / 2,
    maxStalledCount: 10,
  });
  worker.on("error", troubleReporter(notify));
  await Promise.race([worker.waitUntilReady(), aborted]);
  if (!signal.aborted) notify(`Ready for blocks, on ${countOf(pool.size, "thread")}. Ctrl-C stops.`);
  await aborted;
  await waitAtMost(GRACE_MILLISECONDS, worker.close());
}
