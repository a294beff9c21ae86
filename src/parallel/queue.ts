// A study's blocks as BullMQ jobs, so that workers on any number of machines can take them. Node only.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import type * as BullMQ from "bullmq";
import { version } from "../../package.json";
import { BlipwiseError, type ErrorCode, messageOf } from "../errors";
import type { BlockSummary } from "../simulation/totals";
import type { Design } from "../simulation/design";
import type { StudyJob } from "./handlers";
import { cancelled, type WorkerPool } from "./pool";
import type { BlockExecutor } from "./run-study";

const QUEUE = "blipwise";
/** A worker that stays silent this long loses its block to another. Blocks run on threads, so a live one is never silent. */
const LOCK_MILLISECONDS = 6000;
const CONNECT_MILLISECONDS = 5000;

interface BlockJob {
  version: string;
  run: string;
  design: Design;
  block: number;
}

type Outcome = { summary: BlockSummary } | { code: ErrorCode; message: string };

async function connect(address: string): Promise<{ bullmq: typeof BullMQ; connection: BullMQ.ConnectionOptions }> {
  if (!/^rediss?:\/\//.test(address) || !URL.canParse(address))
    throw new BlipwiseError("invalid-option", "--queue needs a Redis address, such as redis://127.0.0.1:6379.");
  const notInstalled = (): never => {
    throw new BlipwiseError(
      "invalid-option",
      "--queue needs two more packages. Install them beside blipwise: npm install bullmq ioredis",
    );
  };
  const [bullmq, { Redis }] = await Promise.all([import("bullmq"), import("ioredis")]).catch(notInstalled);
  // BullMQ would wait for ever, so a wrong address or password is found here first.
  const probe = new Redis(address, {
    lazyConnect: true,
    retryStrategy: () => null,
    connectTimeout: CONNECT_MILLISECONDS,
    commandTimeout: CONNECT_MILLISECONDS,
  });
  let cause: unknown;
  probe.on("error", (error) => (cause ??= error));
  try {
    await probe.connect();
    await probe.ping();
  } catch (error) {
    throw new BlipwiseError(
      "invalid-option",
      `Cannot use Redis at ${new URL(address).host}: ${messageOf(cause ?? error) || "the connection was refused"}. Check the address, and that the server is running.`,
    );
  } finally {
    probe.disconnect();
  }
  return { bullmq, connection: { url: address } };
}

/** `notify` hears about waits and lost connections. */
export function onQueue(address: string, notify: (message: string) => void): BlockExecutor {
  return async (design, blocks, onBlock, signal) => {
    if (blocks.length === 0) return;
    const { bullmq, connection } = await connect(address);
    const queue = new bullmq.Queue<BlockJob>(QUEUE, { connection }).on("error", (error) =>
      notify(`Redis: ${error.message}`),
    );
    const events = new bullmq.QueueEvents(QUEUE, { connection, lastEventId: "0" }).on("error", () => undefined);
    const run = randomUUID();
    const waiting = new Map(blocks.map((block) => [`${run}-${block}`, block]));
    const finished = new Promise<void>((resolve, reject) => {
      events.on(
        "failed",
        ({ jobId, failedReason }) =>
          waiting.has(jobId) &&
          reject(new BlipwiseError("worker-failed", `A block failed on every attempt: ${failedReason}`)),
      );
      events.on("completed", ({ jobId, returnvalue }) => {
        const [block, outcome] = [waiting.get(jobId), returnvalue as unknown as Outcome];
        if (block === undefined) return;
        try {
          if (!("summary" in outcome)) throw new BlipwiseError(outcome.code, outcome.message);
          onBlock(outcome.summary, block);
          if (waiting.delete(jobId) && waiting.size === 0) resolve();
        } catch (error) {
          reject(error);
        }
      });
      if (signal?.aborted) reject(cancelled());
      signal?.addEventListener("abort", () => reject(cancelled()));
    });
    const submit = async (): Promise<void> => {
      const options = { attempts: 3, removeOnComplete: true, removeOnFail: true };
      await queue.addBulk(
        [...waiting].map(([jobId, block]) => ({
          name: "block",
          data: { version, run, design, block },
          opts: { ...options, jobId },
        })),
      );
      if ((await queue.getWorkersCount().catch(() => 1)) === 0)
        notify("Waiting for workers. Start one on each machine with: blipwise worker --queue URL");
    };
    const submitted = submit();
    try {
      await Promise.all([finished, submitted]);
    } finally {
      await submitted.catch(() => undefined);
      await Promise.allSettled([...waiting.keys()].map((jobId) => queue.remove(jobId)));
      await Promise.all([queue.close(), events.close()]);
    }
  };
}

/** Takes blocks until `signal` aborts, then finishes those in hand. */
export async function workOnQueue(
  address: string,
  pool: WorkerPool,
  signal: AbortSignal,
  notify: (message: string) => void,
): Promise<void> {
  const { bullmq, connection } = await connect(address);
  let current: { run: string; job: StudyJob } | undefined;
  const runBlock = async ({ data }: { data: BlockJob }): Promise<Outcome> => {
    if (data.version !== version)
      return {
        code: "invalid-option",
        message: `A worker runs blipwise ${version}, but the study was started by ${data.version}. Install one version on every machine.`,
      };
    if (current?.run !== data.run) current = { run: data.run, job: { kind: "study", design: data.design } };
    try {
      return { summary: await pool.run<BlockSummary>(current.job, data.block) };
    } catch (error) {
      if (error instanceof BlipwiseError && error.code !== "worker-failed")
        return { code: error.code, message: error.message };
      throw error;
    }
  };
  const worker = new bullmq.Worker(QUEUE, runBlock, {
    connection,
    concurrency: pool.size,
    lockDuration: LOCK_MILLISECONDS,
    stalledInterval: LOCK_MILLISECONDS / 2,
    maxStalledCount: 10,
  });
  worker.on("error", (error) => notify(`Redis: ${error.message}`));
  await worker.waitUntilReady();
  notify(`Ready for blocks, on ${pool.size === 1 ? "1 thread" : `${pool.size} threads`}. Ctrl-C stops.`);
  if (!signal.aborted) await once(signal, "abort");
  await worker.close();
}
