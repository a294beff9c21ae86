const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const EXIT_MILLISECONDS = 200;

/** Runs `work` with a signal that Ctrl-C or a request to terminate aborts. A second Ctrl-C ends the process at once. */
export async function untilInterrupted<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  process.once("SIGINT", abort).once("SIGTERM", abort);
  try {
    return await work(controller.signal);
  } finally {
    process.off("SIGINT", abort).off("SIGTERM", abort);
  }
}

/** A signal that arrives during `work` still ends the process, but after `tidy`. */
export async function tidyingIfKilled<T>(tidy: () => void, work: () => Promise<T>): Promise<T> {
  const stopListening = (): void => ENDING_SIGNALS.forEach((name) => process.off(name, die));
  const die = (name: NodeJS.Signals): void => {
    tidy();
    stopListening();
    process.kill(process.pid, name);
  };
  for (const name of ENDING_SIGNALS) process.on(name, die);
  try {
    return await work();
  } finally {
    stopListening();
  }
}

/** Call when every output is written. A client that still waits for Redis would keep the process alive. */
export function exitSoon(): void {
  setTimeout(() => process.exit(), EXIT_MILLISECONDS).unref();
}
