import { withPool } from "../parallel/pool";
import { workOnQueue } from "../parallel/queue-worker";
import { tell } from "./files";
import { exitSoon, untilInterrupted } from "./signals";

export function run({ queue, threads }: { queue: string; threads?: number }): Promise<void> {
  return withPool(threads, (pool) => untilInterrupted((signal) => workOnQueue(queue, pool, signal, tell))).finally(
    exitSoon,
  );
}
