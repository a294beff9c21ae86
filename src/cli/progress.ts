import type { GenericFormatter } from "cli-progress";
import type { Progress } from "../parallel/pool";

/** Shows a bar with the time left while `work` runs, if standard error is a terminal. */
export async function withProgress<T>(
  unit: string,
  work: (onProgress: (progress: Progress) => void) => Promise<T>,
): Promise<T> {
  if (!process.stderr.isTTY) return work(() => undefined);
  const { Format, SingleBar } = (await import("cli-progress")).default;
  const format: GenericFormatter = (options, { progress, value, total, eta }) =>
    `[${Format.BarFormat(progress, options)}] ${value} of ${total} ${unit}${eta > 0 ? `, about ${Format.TimeFormat(eta, options, 1)} left` : ""}`;
  const bar = new SingleBar({ format, barsize: 24, clearOnComplete: true, linewrap: true, etaBuffer: 100 });
  let isStarted = false;
  try {
    return await work(({ done, total }) => {
      if (isStarted) bar.update(done);
      else bar.start(total, done);
      isStarted = true;
    });
  } finally {
    bar.stop();
  }
}
