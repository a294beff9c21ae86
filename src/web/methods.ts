// All that the page needs to know about the methods.
import { comparesRegimes, METHODS, OPTION_USERS } from "../plan/methods";
import type { Method } from "../plan/types";
import { METHOD_NAMES } from "../report/result-outline";

export { resolvePlan } from "../plan/resolve";
export { METHODS };

export const titleOf = (method: Method): string => METHOD_NAMES[method];

/** Whether a method reads a top-level option that only some do. One that is misspelt reads none. */
export const reads = (method: Method, option: keyof typeof OPTION_USERS): boolean =>
  METHODS.includes(method) && OPTION_USERS[option](method);

export const learnsRules = (method: Method): boolean => METHODS.includes(method) && !comparesRegimes(method);
