// What the library's workers can do.
import { openScope, scoped } from "../../bindings/instance";
import { Analysis } from "../analysis/analysis";
import { explainingErrors } from "../analysis/fit";
import { report } from "../analysis/report";
import type { Table } from "../data/table";
import type { Draws } from "../inference/bootstrap";
import type { Resolution } from "../plan/resolve";
import { BlockRunner } from "../simulation/block";
import type { Design } from "../simulation/design";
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
  let resampled: Analysis | undefined;
  const run = (task: FitTask, onFold: (done: number) => void): unknown => {
    if (!("from" in task)) {
      close?.();
      [close, resampled] = [undefined, undefined];
      return scoped(() => report(new Analysis(table, resolution), { draws: task.draws, onFold }));
    }
    close ??= openScope();
    return (resampled ??= new Analysis(table, resolution)).draw(task.from, task.to);
  };
  return {
    run: (task: FitTask, progress) => explainingErrors(() => run(task, progress), resolution),
    close: () => close?.(),
  };
}

export const HANDLERS = { fit: fitHandler, study: ({ design }: StudyJob): Handler => new BlockRunner(design) };
