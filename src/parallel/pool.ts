import { BlipwiseError, quote, suggest } from "../errors";
import type { Job, Reply } from "./protocol";
import { type Host, libraryHost, type Thread } from "./threads";

/** A task that kills this many workers is itself the cause. */
const MOST_ATTEMPTS = 3;
const MOST_THREADS = 256;

export interface Progress {
  done: number;
  total: number;
}

export interface RunOptions {
  /** Worker threads. Default: one per core. The numbers do not depend on it. */
  threads?: number;
  /** Aborting stops the workers at once, and rejects with the code `cancelled`. */
  signal?: AbortSignal;
  /** Counts replicates and folds, or a study's data sets. */
  onProgress?(progress: Progress): void;
}

interface Ticket {
  job: Job;
  task: unknown;
  attempts: number;
  signal?: AbortSignal;
  onProgress?(done: number): void;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

interface Slot {
  thread: Thread;
  job?: Job;
  ticket?: Ticket;
}

export const cancelled = (): BlipwiseError => new BlipwiseError("cancelled", "The run was cancelled.");

/** Workers start when first needed and run until `close`. A task whose worker dies is run again on a new one. */
export class WorkerPool {
  private readonly slots = new Set<Slot>();
  private queue: Ticket[] = [];

  constructor(
    private readonly host: Host,
    readonly size = host.cores,
  ) {}

  /** Runs tasks of one job, in order, and hands over each result as it arrives. The first failure stops the rest. */
  async runAll<Task, Out>(
    job: Job,
    tasks: readonly Task[],
    options: { signal?: AbortSignal; onResult(result: Out, task: Task): void; onProgress?(done: number): void },
  ): Promise<void> {
    if (options.signal?.aborted) throw cancelled();
    const { signal } = new AbortController();
    const withdraw = (): void => this.withdraw((ticket) => ticket.signal === signal);
    let [next, stopped] = [0, false];
    const feed = async (): Promise<void> => {
      while (next < tasks.length && !stopped) {
        const task = tasks[next++];
        const result = await new Promise((resolve, reject) => {
          this.queue.push({ job, task, attempts: 0, signal, onProgress: options.onProgress, resolve, reject });
          this.dispatch();
        });
        if (!stopped) options.onResult(result as Out, task);
        if (options.signal?.aborted) throw cancelled();
      }
    };
    options.signal?.addEventListener("abort", withdraw);
    try {
      await Promise.all(Array.from({ length: this.size }, feed));
    } finally {
      stopped = true;
      options.signal?.removeEventListener("abort", withdraw);
      withdraw();
    }
  }

  async run<Out>(
    job: Job,
    task: unknown,
    options: { signal?: AbortSignal; onProgress?(done: number): void } = {},
  ): Promise<Out> {
    let only: Out;
    await this.runAll<unknown, Out>(job, [task], { ...options, onResult: (result) => (only = result) });
    return only!;
  }

  close(): void {
    this.withdraw(() => true);
    for (const slot of this.slots) this.retire(slot);
  }

  private withdraw(isMeant: (ticket: Ticket) => boolean): void {
    const busy = [...this.slots].filter(({ ticket }) => ticket && isMeant(ticket));
    for (const ticket of [...this.queue.filter(isMeant), ...busy.map(({ ticket }) => ticket!)])
      ticket.reject(cancelled());
    this.queue = this.queue.filter((ticket) => !isMeant(ticket));
    busy.forEach((slot) => this.retire(slot));
    this.dispatch();
  }

  private retire(slot: Slot): void {
    this.slots.delete(slot);
    slot.thread.stop();
  }

  private dispatch(): void {
    while (this.queue.length > 0) {
      const slot =
        [...this.slots].find(({ ticket }) => !ticket) ?? (this.slots.size < this.size ? this.hire() : undefined);
      if (!slot) return;
      const { job, task } = (slot.ticket = this.queue.shift()!);
      slot.thread.send(slot.job === job ? { task } : { job, task });
      slot.job = job;
    }
  }

  private hire(): Slot {
    const slot: Slot = {
      thread: this.host.start(
        (reply) => this.onReply(slot, reply),
        (cause) => this.onDeath(slot, cause),
      ),
    };
    this.slots.add(slot);
    return slot;
  }

  private onReply(slot: Slot, reply: Reply): void {
    const { ticket } = slot;
    if (!ticket || !this.slots.has(slot)) return;
    if ("progress" in reply) {
      try {
        ticket.onProgress?.(reply.progress);
      } catch (error) {
        ticket.reject(error);
      }
      return;
    }
    slot.ticket = undefined;
    if ("result" in reply) ticket.resolve(reply.result);
    else
      ticket.reject(
        new BlipwiseError(reply.failure.code ?? "worker-failed", reply.failure.message, reply.failure.path),
      );
    this.dispatch();
  }

  private onDeath(slot: Slot, cause: string): void {
    if (!this.slots.has(slot)) return;
    this.retire(slot);
    const { ticket } = slot;
    if (ticket && ++ticket.attempts < MOST_ATTEMPTS) this.queue.unshift(ticket);
    else
      ticket?.reject(
        new BlipwiseError("worker-failed", `A worker died ${MOST_ATTEMPTS} times on the same task (${cause}).`),
      );
    this.dispatch();
  }
}

export function checkOptionNames(options: object, extra: readonly string[] = []): void {
  const known = ["threads", "signal", "onProgress", ...extra];
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown !== undefined)
    throw new BlipwiseError("invalid-option", `${quote(unknown)} is not an option. ${suggest(unknown, known)}`);
}

export async function withPool<T>(threads: number | undefined, work: (pool: WorkerPool) => Promise<T>): Promise<T> {
  if (threads !== undefined && !(Number.isInteger(threads) && threads >= 1 && threads <= MOST_THREADS)) {
    throw new BlipwiseError(
      "invalid-option",
      `threads must be a whole number from 1 to ${MOST_THREADS}, not ${quote(threads)}.`,
    );
  }
  const pool = new WorkerPool(await libraryHost(), threads);
  try {
    return await work(pool);
  } finally {
    pool.close();
  }
}
