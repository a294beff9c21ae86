import { OutOfMemory, scoped } from "../../bindings/instance";
import { type Data, toTable } from "../data/to-table";
import { BlipwiseError } from "../errors";
import { type Resolution, resolvePlan } from "../plan/resolve";
import type { Plan } from "../plan/types";
import type { Result } from "../result/types";
import { Analysis } from "./analysis";
import { report } from "./report";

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

/**
 * Runs an analysis on this thread. The same data, plan and seed always give the same result.
 * @example fit(rows, { method: "point-effects", outcome: "y", stages: [{ treatment: "a1" }, { treatment: "a2", strata: ["x"] }] })
 */
export function fit<M extends Plan["method"]>(data: Data, plan: Plan & { method: M }): ResultFor<M> {
  const resolution = resolvePlan(plan);
  return explainingErrors(
    () => scoped(() => report(new Analysis(toTable(data), resolution))),
    resolution,
  ) as ResultFor<M>;
}
