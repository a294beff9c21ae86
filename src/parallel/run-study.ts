import type { EventPlan, Plan } from "../plan/types";
import type { BlockSummary } from "../simulation/totals";
import { Collector } from "../simulation/collect";
import { type Design, designStudy, type StudyOverrides } from "../simulation/design";
import type { Study, StudyResult } from "../simulation/types";
import type { StudyJob } from "./handlers";
import { checkOptionNames, type RunOptions, withPool, type WorkerPool } from "./pool";

/** `datasets`, `bootstrap`, `seed`, `n` and `parameters` replace the study's own. */
export interface StudyOptions extends RunOptions, StudyOverrides {}

/** Runs some of a study's blocks somewhere, and hands over each as it finishes. */
export type BlockExecutor = (
  design: Design,
  blocks: readonly number[],
  onBlock: (summary: BlockSummary, block: number) => void,
  signal?: AbortSignal,
) => Promise<void>;

export function onPool(pool: WorkerPool): BlockExecutor {
  return (design, blocks, onResult, signal) =>
    pool.runAll({ kind: "study", design } as StudyJob, blocks, { signal, onResult });
}

export async function runDesign(
  design: Design,
  execute: BlockExecutor,
  { signal, onProgress }: RunOptions,
): Promise<StudyResult> {
  const collector = new Collector(design);
  const onBlock = (summary: BlockSummary, block: number): void => {
    collector.add(block, summary);
    onProgress?.({ done: collector.done, total: collector.total });
  };
  await execute(design, collector.missing(), onBlock, signal);
  return collector.result();
}

/**
 * Runs a built-in or your own simulation study on worker threads.
 * @example await runStudy("wang-yin", { datasets: 100 })
 */
export function runStudy(study: string | Study, options?: StudyOptions): Promise<StudyResult>;
/** A study with events. */
export function runStudy(
  study: Study<Plan | EventPlan>,
  options?: StudyOptions,
): Promise<StudyResult<Plan | EventPlan>>;
// Again, as `Parameters` and `ReturnType` read the last signature.
export function runStudy(study: string | Study, options?: StudyOptions): Promise<StudyResult>;
export async function runStudy(
  study: string | Study<Plan | EventPlan>,
  options: StudyOptions = {},
): Promise<StudyResult<Plan | EventPlan>> {
  checkOptionNames(options, ["datasets", "bootstrap", "seed", "n", "parameters"]);
  const { datasets, bootstrap, seed, n, parameters } = options;
  const design = designStudy(study, { datasets, bootstrap, seed, n, parameters });
  return withPool(options.threads, (pool) => runDesign(design, onPool(pool), options));
}
