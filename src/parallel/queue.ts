// A study's blocks as BullMQ jobs, so that workers on any number of machines can take them. Node only.
// Redis is trusted with nothing. The study reads each result from its finished job, as BullMQ's stream of events drops
// old entries, and submits again any block whose job has gone.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { JobType, Queue } from "bullmq";
import { version } from "../../package.json";
import { BlipwiseError, countOf, messageOf } from "../errors";
import type { Design } from "../simulation/design";
import type { BlockSummary } from "../simulation/totals";
import {
  type BlockJob,
  connect,
  type Notify,
  type Outcome,
  QUEUE,
  troubleReporter,
  unlessAborted,
  waitAtMost,
} from "./redis";
import type { BlockExecutor } from "./run-study";

/** Every job holds the whole design, so a large study is submitted as room comes free. */
const IN_REDIS = { bytes: 2 ** 26, leastJobs: 128, mostJobs: 10_000 };
/** Jobs submitted or read at a time. */
const BATCH = 200;
const POLL_MILLISECONDS = 50;
const AUDIT_MILLISECONDS = 2000;
const WITHDRAW_MILLISECONDS = 2500;
const CLOSE_MILLISECONDS = 500;
/** A study removes the jobs that it has read. The age, in seconds, clears those of one that was killed. */
const KEPT = { age: 24 * 60 * 60 };
const FINISHED: JobType[] = ["completed", "failed"];
const UNFINISHED: JobType[] = ["wait", "active", "delayed"];
/** Replies that waiting does not cure. */
const LASTING_REFUSAL = /\b(OOM|NOPERM|WRONGTYPE)\b/;

/** Each block that is still owed is either unsent, or sent as exactly one job. */
class Ledger {
  private readonly run = randomUUID();
  private readonly room: number;
  private readonly unsent: number[];
  /** Blocks, by job id. */
  private readonly sent = new Map<string, number>();
  private submissions = 0;

  constructor(
    private readonly queue: Queue<BlockJob, Outcome>,
    private readonly design: Design,
    blocks: readonly number[],
  ) {
    const fitting = Math.floor(IN_REDIS.bytes / JSON.stringify(design).length);
    this.room = Math.min(IN_REDIS.mostJobs, Math.max(IN_REDIS.leastJobs, fitting));
    this.unsent = [...blocks];
  }

  get isSettled(): boolean {
    return this.unsent.length + this.sent.size === 0;
  }

  /** Returns the number of jobs added. If the request fails, `audit` finds which of them arrived. */
  async submit(): Promise<number> {
    const { run, design } = this;
    const jobs = this.unsent.splice(0, Math.min(BATCH, this.room - this.sent.size)).map((block) => {
      // A new id each time, as BullMQ ignores a job if any trace of its id is left.
      const jobId = `${run}-${this.submissions++}`;
      this.sent.set(jobId, block);
      const opts = { jobId, attempts: 3, removeOnComplete: KEPT, removeOnFail: KEPT };
      return { name: "block", data: { version, run, design, block }, opts };
    });
    if (jobs.length > 0) await this.queue.addBulk(jobs);
    return jobs.length;
  }

  /** Takes some finished blocks out of Redis. */
  async collect(): Promise<{ block: number; summary: BlockSummary }[]> {
    const finished = await this.queue.getRanges(FINISHED, 0, -1, true);
    const ids = finished.filter((id) => this.sent.has(id)).slice(0, BATCH);
    const jobs = await Promise.all(ids.map((id) => this.queue.getJob(id)));
    const taken = ids.flatMap((id, at) => {
      const job = jobs[at];
      // An evicted job leaves its id behind. Once that is removed too, `audit` sees the loss.
      if (job?.data?.run !== this.run) return [];
      const outcome = job.returnvalue;
      if (!outcome) throw new BlipwiseError("worker-failed", `A block failed on every attempt: ${job.failedReason}`);
      if (!("summary" in outcome)) throw new BlipwiseError(outcome.code, outcome.message);
      return [{ id, block: this.sent.get(id)!, summary: outcome.summary }];
    });
    await this.remove(ids);
    for (const { id } of taken) this.sent.delete(id);
    return taken;
  }

  /** Makes the blocks whose jobs have gone unsent again, and returns their number. */
  async audit(): Promise<number> {
    // One script reads every list, so a job that is moving between two of them is not missed.
    const listed = new Set(await this.queue.getRanges([...UNFINISHED, ...FINISHED], 0, -1));
    const lost = [...this.sent].filter(([id]) => !listed.has(id));
    this.unsent.unshift(...lost.map(([, block]) => block));
    for (const [id] of lost) this.sent.delete(id);
    await this.remove(lost.map(([id]) => id));
    return lost.length;
  }

  /** A job in a worker's hands cannot be removed, and is left to expire. */
  withdraw(): Promise<unknown> {
    return this.remove([...this.sent.keys()]);
  }

  private remove(ids: readonly string[]): Promise<unknown> {
    return Promise.allSettled(ids.map((id) => this.queue.remove(id)));
  }
}

/** `notify` hears about waits, lost connections and lost blocks. */
export function onQueue(address: string, notify: Notify): BlockExecutor {
  return async (design, blocks, onBlock, signal) => {
    if (blocks.length === 0) return;
    const { bullmq, connection } = await unlessAborted(connect(address), signal);
    const onTrouble = troubleReporter(notify);
    const queue = new bullmq.Queue<BlockJob, Outcome>(QUEUE, { connection }).on("error", onTrouble);
    const ledger = new Ledger(queue, design, blocks);
    const ask = <T>(request: Promise<T>): Promise<T | undefined> =>
      unlessAborted(request, signal).catch((error) => {
        if (error instanceof BlipwiseError) throw error;
        if (!LASTING_REFUSAL.test(messageOf(error))) return void onTrouble(error);
        throw new BlipwiseError("worker-failed", `Redis refuses the study's blocks: ${messageOf(error)}`);
      });
    try {
      if (
        (await unlessAborted(
          queue.getWorkersCount().catch(() => 1),
          signal,
        )) === 0
      )
        notify("Waiting for workers. Start one on each machine with: blipwise worker --queue URL");
      let auditedAt = performance.now();
      while (!ledger.isSettled) {
        const added = await ask(ledger.submit());
        const taken = (await ask(ledger.collect())) ?? [];
        for (const { summary, block } of taken) onBlock(summary, block);
        if (performance.now() - auditedAt > AUDIT_MILLISECONDS) {
          const lost = await ask(ledger.audit());
          if (lost) notify(`Redis lost ${countOf(lost, "block")}. Submitting again.`);
          auditedAt = performance.now();
        }
        if (added !== BATCH && taken.length < BATCH && !ledger.isSettled) await ask(sleep(POLL_MILLISECONDS));
      }
    } finally {
      await waitAtMost(WITHDRAW_MILLISECONDS, ledger.withdraw());
      await waitAtMost(CLOSE_MILLISECONDS, queue.close());
    }
  };
}
