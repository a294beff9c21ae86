// What the library's workers can do.
import { openScope } from "../../bindings/instance";
import { estimateFrom } from "../analysis/estimate";
import { explainingErrors, fitResolved } from "../analysis/fit";
import { foldFitter } from "../analysis/folds";
import { replicator } from "../analysis/replicates";
import type { Table } from "../data/table";
import type { FoldFit } from "../estimators/held-out/fold";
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
  folds?: FoldFit[];
}

/** Fit one of a learner's folds, run some replicates, or finish the analysis with all of them. */
export type FitTask = { fold: number } | { from: number; to: number } | { draws?: Draws };

export interface StudyJob {
  kind: "study";
  design: Design;
}

function fitHandler({ table, resolution, folds }: FitJob): Handler {
  let close: (() => void) | undefined;
  let draw: ReturnType<typeof replicator> | undefined;
  let fitFold: ReturnType<typeof foldFitter> | undefined;
  const run = (task: FitTask, onProgress: (share: number) => void): unknown => {
    if ("fold" in task) {
      close ??= openScope();
      // The pool does not say which task a report is from, so each tells only what is new.
      let told = 0;
      const tell = (share: number): void => onProgress(-told + (told = share));
      return explainingErrors(() => (fitFold ??= foldFitter(table, resolution))(task.fold, tell), resolution);
    }
    if ("from" in task) {
      close ??= openScope();
      return explainingErrors(
        () => (draw ??= replicator(estimateFrom(table, resolution, undefined, folds)))(task.from, task.to),
        resolution,
      );
    }
    close?.();
    [close, draw, fitFold] = [undefined, undefined, undefined];
    return fitResolved(table, resolution, { draws: task.draws, folds, onProgress });
  };
  return { run, close: () => close?.() };
}

export const HANDLERS = {
  fit: fitHandler,
  imputation: imputationHandler,
  study: ({ design }: StudyJob): Handler => new BlockRunner(design),
};
