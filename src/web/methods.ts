// All that the page needs to know about the methods.
import { type Option, OPTIONS } from "../methods/description";
import { describeMethod, METHODS } from "../methods/index";
import type { AnyPlan, Method } from "../plan/types";

export { resolvePlan } from "../methods/resolve";
export { METHODS };

export const titleOf = (method: Method): string => describeMethod(method).title;

/** Whether a method reads a top-level option that only some do. One that is misspelt reads none. */
export const reads = (method: Method, option: Option): boolean =>
  METHODS.includes(method) && describeMethod(method).options.includes(option);

export const learnsRules = (method: Method): boolean =>
  METHODS.includes(method) && describeMethod(method).learnsRules === true;

/** The keys to change so that a plan runs under another method. Those set to undefined are its old method's own. */
export function changesFor(method: Method, plan: Record<string, unknown>): Record<string, unknown> {
  const foreign = OPTIONS.filter((option) => option in plan && !reads(method, option));
  const changes: Record<string, unknown> = {
    ...Object.fromEntries(foreign.map((option) => [option, undefined])),
    method,
  };
  if (method === plan.method) return changes;
  changes.estimator = undefined;
  const censors = describeMethod(method).censors?.({ ...plan, ...changes } as unknown as AnyPlan);
  return plan.missing === "censor" && !censors ? { ...changes, missing: "weight" } : changes;
}
