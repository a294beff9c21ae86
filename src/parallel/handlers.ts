// What the library's workers can do.
import { openScope } from "../../bindings/instance";
import { estimateFrom } from "../analysis/estimate";
import { explainingErrors, fitResolved } from "../analysis/fit";
import { replicator } from "../analysis/replicates";
import type { Table } from "../data/table";
import type { Draws } from "../inference/bootstrap";
import type { Resolution } from "../plan/resolution";
import { BlockRunner } from "../simulation/block";
import type { Design } from "../simulation/design";
import { imputationHandler } from "./fit-imputations";
import type { Handler } from "./protocol";

export interface FitJob {
  kind: "fit";
  table: Table;
  resolution: Resolution;
}

/** Run some replicates, or finish the analysis with all of them. */
export type FitTask = { from: number; to: number } | { draws?: Draws };

export interface StudyJob {
  kind: "study";
  design: Design;
}

function fitHandler({ table, resolution }: FitJob): Handler {
  let close: (() => void) | undefined;
  let draw: ReturnType<typeof replicator> | undefined;
  const run = (task: FitTask, onProgress: (share: number) => void): unknown => {
    if ("from" in task) {
      close ??= openScope();
      return explainingErrors(
        () => (draw ??= replicator(estimateFrom(table, resolution)))(task.from, task.to),
        resolution,
      );
    }
    close?.();
    [close, draw] = [undefined, undefined];
    return fitResolved(table, resolution, { draws: task.draws, onProgress });
  };
  return { run, close: () => close?.() };
}

export const HANDLERS = {
  fit: fitHandler,
  imputation: imputationHandler,
  study: ({ design }: StudyJob): Handler => new BlockRunner(design),
};
