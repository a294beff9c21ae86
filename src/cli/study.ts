import { BlipwiseError } from "../errors";
import { CheckpointWriter, readCheckpoint } from "../parallel/checkpoint";
import { withPool } from "../parallel/pool";
import { type BlockExecutor, onPool } from "../parallel/run-study";
import { studyCsv } from "../report/csv";
import { outlineStudy } from "../report/study-outline";
import { renderText } from "../report/text";
import { STUDIES } from "../simulation/built-in";
import { Collector } from "../simulation/collect";
import { designStudy, locateBlock, type StudyOverrides } from "../simulation/design";
import { checkPaths, fileError, readValue, tell } from "./files";
import { type OutputFlags, writeResult } from "./output";
import { withProgress } from "./progress";
import { untilInterrupted } from "./signals";
import { isFile } from "./simulate";

interface Flags extends OutputFlags, Omit<StudyOverrides, "parameters"> {
  set?: Record<string, number>;
  threads?: number;
  checkpoint?: string[];
  shard?: { index: number; count: number };
  queue?: string;
}

async function chooseExecutor({ queue, threads }: Flags): Promise<BlockExecutor> {
  if (queue !== undefined) return (await import("../parallel/queue")).onQueue(queue, tell);
  return (...block) => withPool(threads, (pool) => onPool(pool)(...block));
}

/** Reads every checkpoint, and opens the first for new blocks. */
function openCheckpoints([own, ...others]: readonly string[], collector: Collector): CheckpointWriter | undefined {
  const opening = <T>(action: "read" | "write", path: string, open: () => T): T => {
    try {
      return open();
    } catch (error) {
      throw fileError(action, path, error);
    }
  };
  for (const path of others) opening("read", path, () => readCheckpoint(path, collector));
  return own === undefined ? undefined : opening("write", own, () => new CheckpointWriter(own, collector));
}

export async function run(name: string, flags: Flags): Promise<void> {
  const { datasets, bootstrap, seed, n, shard, checkpoint = [] } = flags;
  if (shard && checkpoint.length === 0)
    throw new BlipwiseError(
      "invalid-option",
      "--shard needs --checkpoint FILE, to which it writes its part of the study.",
    );
  const fromFile = isFile(name, STUDIES);
  checkPaths([...(fromFile ? [name] : []), ...checkpoint.slice(1)], [checkpoint[0], flags.out, flags.report]);
  const design = designStudy(fromFile ? await readValue(name, "invalid-study") : name, {
    datasets,
    bootstrap,
    seed,
    n,
    parameters: flags.set,
  });
  const collector = new Collector(design);
  const writer = openCheckpoints(checkpoint, collector);
  const blocks = collector.missing().filter((block) => !shard || block % shard.count === shard.index - 1);
  const total = blocks
    .map((block) => locateBlock(design, block))
    .reduce((sum, { from, to }) => sum + to - from, collector.done);
  if (collector.done > 0 && blocks.length > 0)
    tell(`Resuming: ${collector.done} of ${total} data sets are already done.`);

  try {
    const execute = await chooseExecutor(flags);
    await untilInterrupted((signal) =>
      withProgress("data sets", (onProgress) => {
        onProgress({ done: collector.done, total });
        return execute(
          design,
          blocks,
          (summary, block) => {
            writer?.append(block, summary);
            collector.add(block, summary);
            onProgress({ done: collector.done, total });
          },
          signal,
        );
      }),
    );
  } catch (error) {
    if (!(error instanceof BlipwiseError && error.code === "cancelled")) throw error;
    const next = writer ? "Run the same command to resume." : "With --checkpoint FILE, a study can be resumed.";
    throw new BlipwiseError("cancelled", `Stopped after ${collector.done} of ${total} data sets. ${next}`);
  } finally {
    writer?.close();
  }

  if (shard)
    return tell(
      `Shard ${shard.index}/${shard.count} is in ${checkpoint[0]}. To combine the shards, run the study without --shard and give every checkpoint.`,
    );
  const result = collector.result();
  await writeResult(result, flags, { text: () => renderText(outlineStudy(result)), csv: () => studyCsv(result) });
}
