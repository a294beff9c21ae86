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
import type { BlockSummary } from "../simulation/totals";
import { checkPaths, fileError, readValue, tell } from "./files";
import { type OutputFlags, writeResult } from "./output";
import { withProgress } from "./progress";
import { exitSoon, untilInterrupted } from "./signals";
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

function onFile<T>(action: "read" | "write", path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw fileError(action, path, error);
  }
}

/** Reads every checkpoint, and opens the first for new blocks. */
function openCheckpoints([own, ...others]: readonly string[], collector: Collector): CheckpointWriter | undefined {
  for (const path of others) onFile("read", path, () => readCheckpoint(path, collector));
  return own === undefined ? undefined : onFile("write", own, () => new CheckpointWriter(own, collector));
}

/** Runs the blocks that the collector lacks, or a shard's part of them. */
async function runBlocks(collector: Collector, writer: CheckpointWriter | undefined, flags: Flags): Promise<void> {
  const [{ design }, { shard }] = [collector, flags];
  const blocks = collector.missing().filter((block) => !shard || block % shard.count === shard.index - 1);
  const total = blocks
    .map((block) => locateBlock(design, block))
    .reduce((sum, { from, to }) => sum + to - from, collector.done);
  if (collector.done > 0 && blocks.length > 0)
    tell(`Resuming: ${collector.done} of ${total} data sets are already done.`);

  const execute = await chooseExecutor(flags);
  await untilInterrupted((signal) =>
    withProgress("data sets", (onProgress) => {
      const onBlock = (summary: BlockSummary, block: number): void => {
        if (writer) onFile("write", writer.path, () => writer.append(block, summary));
        collector.add(block, summary);
        onProgress({ done: collector.done, total });
      };
      onProgress({ done: collector.done, total });
      return execute(design, blocks, onBlock, signal);
    }).catch((error) => {
      if (!(error instanceof BlipwiseError && error.code === "cancelled")) throw error;
      const cause = signal.aborted ? "" : `${error.message} `;
      const next = writer ? "Run the same command to resume." : "With --checkpoint FILE, a study can be resumed.";
      throw new BlipwiseError("cancelled", `${cause}Stopped after ${collector.done} of ${total} data sets. ${next}`);
    }),
  );
}

export async function run(name: string, flags: Flags): Promise<void> {
  const { datasets, bootstrap, seed, n, shard, checkpoint = [] } = flags;
  if (shard && checkpoint.length === 0)
    throw new BlipwiseError(
      "invalid-option",
      "--shard needs --checkpoint FILE, to which it writes its part of the study.",
    );
  const fromFile = isFile(name, STUDIES);
  checkPaths([...(fromFile ? [name] : []), ...checkpoint.slice(1)], [flags.out, flags.report], checkpoint[0]);
  const design = designStudy(fromFile ? await readValue(name, "invalid-study") : name, {
    datasets,
    bootstrap,
    seed,
    n,
    parameters: flags.set,
  });
  const collector = new Collector(design);
  const writer = openCheckpoints(checkpoint, collector);
  try {
    await runBlocks(collector, writer, flags);
    if (!shard) {
      const result = collector.result();
      await writeResult(result, flags, { text: () => renderText(outlineStudy(result)), csv: () => studyCsv(result) });
    }
  } finally {
    if (flags.queue !== undefined) exitSoon();
    // Last, so that a checkpoint that cannot be flushed does not cost the result.
    if (writer) onFile("write", writer.path, () => writer.close());
  }
  if (shard)
    tell(
      `Shard ${shard.index}/${shard.count} is in ${checkpoint[0]}. To combine the shards, run the study without --shard and give every checkpoint.`,
    );
}
