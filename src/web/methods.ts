// All that the page needs to know about the methods.
import type { Option } from "../methods/description";
import { describeMethod, METHODS } from "../methods/index";
import type { Method } from "../plan/types";

export { resolvePlan } from "../methods/resolve";
export { METHODS };

export const titleOf = (method: Method): string => describeMethod(method).title;

/** Whether a method reads a top-level option that only some do. One that is misspelt reads none. */
export const reads = (method: Method, option: Option): boolean =>
  METHODS.includes(method) && describeMethod(method).options.includes(option);

export const learnsRules = (method: Method): boolean =>
  METHODS.includes(method) && describeMethod(method).learnsRules === true;
