import type { AnyPlan, Method } from "./types";

export const EFFECT_METHODS = ["point-effects", "g-formula", "ipw", "g-estimation"] as const;
export const LEARNING_METHODS = ["q-learning", "a-learning", "dwols", "imor"] as const;
export const METHODS = [...EFFECT_METHODS, ...LEARNING_METHODS, "regime-value", "value-search"] as const;

export const estimatesEffects = (method: Method): boolean => (EFFECT_METHODS as readonly Method[]).includes(method);
export const learnsBlips = (method: Method): boolean => (LEARNING_METHODS as readonly Method[]).includes(method);
export const hasSandwich = (method: Method): boolean => method === "regime-value" || method === "value-search";
export const comparesRegimes = (method: Method): boolean => estimatesEffects(method) || method === "regime-value";

/** The top-level options that only some methods read. */
export const OPTION_USERS = {
  better: (method: Method): boolean => !estimatesEffects(method),
  regimes: comparesRegimes,
  reference: comparesRegimes,
  history: estimatesEffects,
  proportions: (method: Method): boolean => method === "point-effects",
  sensitivity: (method: Method): boolean => method === "point-effects",
  estimator: hasSandwich,
  search: (method: Method): boolean => method === "value-search",
  folds: (method: Method): boolean => method === "value-search",
  truncate: (method: Method): boolean => !["point-effects", "g-formula", "q-learning"].includes(method),
} satisfies Partial<Record<keyof AnyPlan, (method: Method) => boolean>>;

/** Which of a stage's models an analysis fits. Columns that only the others use may be missing. */
export interface ModelsUsed {
  baseline: boolean;
  blip: boolean;
  propensity: boolean;
}

export function modelsUsed({ method, history, estimator }: AnyPlan): ModelsUsed {
  const outcomeModel = !(method === "ipw" || (method === "g-formula" && history === "cells") || estimator === "ipwe");
  return {
    baseline: outcomeModel && method !== "imor",
    blip: outcomeModel,
    propensity: OPTION_USERS.truncate(method) && !(method === "ipw" && history === "cells"),
  };
}
