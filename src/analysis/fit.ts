import { OutOfMemory, scoped } from "../../bindings/instance";
import type { Table } from "../data/table";
import { type Data, toTable } from "../data/to-table";
import { BlipwiseError } from "../errors";
import { resolvePlan } from "../methods/resolve";
import type { Resolution } from "../plan/resolution";
import type { EventPlan, Plan } from "../plan/types";
import type { AnyResult, EventResult, Result } from "../result/types";
import { analyse, type AnalysisOptions } from "./complete";
import { analyseImputations } from "./imputation";

/** Gives a failed allocation our own error, and points an error's path at the stage entry that the user wrote. */
export function explainingErrors<T>(work: () => T, resolution?: Resolution): T {
  try {
    return work();
  } catch (error) {
    if (
      error instanceof OutOfMemory ||
      (error instanceof RangeError &&
        /allocation failed|invalid (typed )?array length|maximum size/i.test(error.message))
    ) {
      throw new BlipwiseError(
        "limit-exceeded",
        "The analysis is above the limit of available memory (WebAssembly has at most 4 GiB). Use fewer terms, stages or subjects.",
      );
    }
    if (!(error instanceof BlipwiseError) || !resolution) throw error;
    const [key, stage, ...rest] = error.path;
    throw key === "stages" && typeof stage === "number"
      ? new BlipwiseError(error.code, error.message, [key, resolution.entryOfStage[stage], ...rest])
      : error;
  }
}

/** The kinds of result that a plan with the given method can have. */
export type ResultFor<M extends Plan["method"], R extends Result = Result> = R extends unknown
  ? [M & R["method"]] extends [never]
    ? never
    : R
  : never;

export function fitResolved(table: Table, resolution: Resolution, options?: AnalysisOptions): AnyResult {
  const work = (): AnyResult =>
    resolution.plan.imputation === undefined
      ? analyse(table, resolution, options)
      : analyseImputations(table, resolution, options?.onProgress);
  return explainingErrors(() => scoped(work), resolution);
}

/**
 * Runs an analysis on this thread. The same data, plan and seed always give the same result.
 * @example fit(rows, { method: "point-effects", outcome: "y", stages: [{ treatment: "a1" }, { treatment: "a2", strata: ["x"] }] })
 */
export function fit<M extends Plan["method"]>(data: Data, plan: Plan & { method: M }): ResultFor<M>;
/** An analysis of events in time. */
export function fit<M extends Plan["method"]>(data: Data, plan: EventPlan & { method: M }): EventResult<ResultFor<M>>;
// Again, as `Parameters` and `ReturnType` read the last signature.
export function fit<M extends Plan["method"]>(data: Data, plan: Plan & { method: M }): ResultFor<M>;
export function fit(data: Data, plan: Plan | EventPlan): AnyResult {
  const resolution = resolvePlan(plan);
  return fitResolved(
    explainingErrors(() => scoped(() => toTable(data))),
    resolution,
  );
}
