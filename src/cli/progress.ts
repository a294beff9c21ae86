import type { GenericFormatter } from "cli-progress";
import type { Progress } from "../parallel/pool";
import { isTerminal } from "./standard-output";

const WIDEST_PROSE = 120;

/** Where to break sentences: at the terminal's edge, and nowhere in a pipe or a file. */
export const proseWidth = (out?: string): number =>
  (out === undefined && isTerminal(1) && Math.min(process.stdout.columns, WIDEST_PROSE)) || Infinity;

/**
 * Shows a bar with the time left while `work` runs, if standard error is a terminal. It appears once `quietMilliseconds`
 * have passed, and is drawn from within `onProgress`, so work that never yields moves it too.
 */
export async function withProgress<T>(
  unit: string,
  work: (onProgress: (progress: Progress) => void) => Promise<T> | T,
  quietMilliseconds = 0,
): Promise<T> {
  if (!isTerminal(2)) return work(() => undefined);
  const { Format, SingleBar } = (await import("cli-progress")).default;
  const format: GenericFormatter = (options, { progress, value, total, eta }) =>
    `[${Format.BarFormat(progress, options)}] ${value} of ${total} ${unit}${eta > 0 ? `, about ${Format.TimeFormat(eta, options, 1)} left` : ""}`;
  const bar = new SingleBar({ format, barsize: 24, clearOnComplete: true, linewrap: true, etaBuffer: 100 });
  const showFrom = performance.now() + quietMilliseconds;
  let isStarted = false;
  try {
    return await work(({ done, total }) => {
      if (performance.now() < showFrom) return;
      if (!isStarted) bar.start(total, done);
      bar.setTotal(total);
      bar.update(done);
      isStarted = true;
    });
  } finally {
    bar.stop();
  }
}
