// From a table and a plan to the estimate on the full sample. Use inside a WebAssembly scope.
import type { Table } from "../data/table";
import { errorAt } from "../errors";
import type { OnProgress } from "../estimators/estimator";
import type { Label } from "../estimators/figures";
import type { FoldFit } from "../estimators/held-out/fold";
import { Sample } from "../estimators/sample";
import type { Estimated } from "../inference/estimated";
import { LIMITS } from "../limits";
import { describeMethod } from "../methods/index";
import type { Resolution } from "../plan/resolution";
import { notIdentified } from "../prepare/outcome-design";
import { prepare } from "../prepare/prepare";
import { specify } from "../prepare/specify";
import type { Prepared } from "../prepare/types";

/** Shared blips, and the g-estimation equations, can fail to identify a term that each design alone seemed to. */
function checkBlips({ stages }: Prepared, labels: readonly Label[], point: Float64Array): void {
  for (const stage of stages.toReversed()) {
    const lost = labels.filter(
      ({ kind, stage: number, bias }, figure) =>
        kind === "blip" && number === stage.spec.period + 1 && bias === undefined && !Number.isFinite(point[figure]),
    );
    if (lost.length > 0)
      throw notIdentified(
        stage,
        `the blip for ${lost.map(({ term }) => term).join("; ")} cannot be identified: there are no like subjects in different arms of ${stage.spec.input.label} to compare there`,
      );
  }
}

export function estimate(prepared: Prepared, onProgress?: OnProgress, folds?: readonly FoldFit[]): Estimated {
  const { plan, spec } = prepared;
  const sample = new Sample(prepared, folds);
  const estimator = describeMethod(plan.method).estimator(prepared, sample, onProgress);
  const { figures } = estimator;
  if (8 * plan.bootstrap * figures.labels.length > LIMITS.drawBytes)
    throw errorAt(
      "limit-exceeded",
      ["bootstrap"],
      `${plan.bootstrap} replicates of ${figures.labels.length} figures need more than the limit of 2 GiB. Use fewer.`,
    );
  estimator.estimate();
  const point = figures.snapshot();
  if (spec.traits.models.blip) checkBlips(prepared, figures.labels, point);
  return { prepared, sample, estimator, point, learned: estimator.learned?.() };
}

export const estimateFrom = (
  table: Table,
  resolution: Resolution,
  onProgress?: OnProgress,
  folds?: readonly FoldFit[],
): Estimated => estimate(prepare(specify(table, resolution)), onProgress, folds);
