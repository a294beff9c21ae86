// What a study and its workers share: the shape of a job, and a connection to a Redis that may go away. Node only.
import type * as BullMQ from "bullmq";
import { BlipwiseError, type ErrorCode, messageOf } from "../errors";
import type { Design } from "../simulation/design";
import type { BlockSummary } from "../simulation/totals";
import { cancelled } from "./pool";

export const QUEUE = "blipwise";
const CONNECT_MILLISECONDS = 5000;
const RECONNECT_MILLISECONDS = 500;
/** A host that vanishes closes no socket. This must exceed the 5 s for which an idle worker's request blocks. */
const SILENCE_MILLISECONDS = 20_000;
const REMIND_MILLISECONDS = 30_000;

export interface BlockJob {
  version: string;
  run: string;
  design: Design;
  block: number;
}

export type Outcome = { summary: BlockSummary } | { code: ErrorCode; message: string };
export type Notify = (message: string) => void;

/** Once connected, a request waits for as long as Redis is away. So each needs `unlessAborted` or `waitAtMost`. */
export async function connect(
  address: string,
): Promise<{ bullmq: typeof BullMQ; connection: BullMQ.ConnectionOptions }> {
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
  const connection = {
    url: address,
    maxRetriesPerRequest: null,
    retryStrategy: () => RECONNECT_MILLISECONDS,
    socketTimeout: SILENCE_MILLISECONDS,
  };
  return { bullmq, connection };
}

/** An outage raises an error at every attempt to reconnect, and few of them are worth telling. */
export function troubleReporter(notify: Notify): (error: unknown) => void {
  let toldAt = -Infinity;
  return (error) => {
    if (performance.now() - toldAt < REMIND_MILLISECONDS) return;
    toldAt = performance.now();
    notify(`Redis: ${messageOf(error).replace(/\.$/, "") || "the connection was refused"}. Trying again.`);
  };
}

export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(cancelled());
    if (signal?.aborted) abort();
    signal?.addEventListener("abort", abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener("abort", abort));
  });
}

/** For tidying up, which may fail or never end. */
export function waitAtMost(milliseconds: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds);
    const stop = (): void => resolve(clearTimeout(timer));
    work.then(stop, stop);
  });
}
