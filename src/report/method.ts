// All that the reports know of a method.
import { estimatesEffects, hasSandwich, learnsBlips, type ModelsUsed, modelsUsed } from "../plan/methods";
import type { AnyPlan, Method } from "../plan/types";

export const METHOD_NAMES: Record<Method, string> = {
  "point-effects": "Point effects (the new G-formula)",
  "g-formula": "G-formula",
  ipw: "Inverse probability weighting",
  "g-estimation": "G-estimation",
  "q-learning": "Q-learning",
  "a-learning": "A-learning",
  dwols: "Dynamic weighted least squares",
  imor: "Iterative minimisation (IMOR)",
  "regime-value": "Regime values",
  "value-search": "Value search",
};

export interface MethodFacts {
  title: string;
  family: "effects" | "learning" | "value";
  errors: "bootstrap" | "influence";
  /** Which of a stage's models the analysis fits. */
  models: ModelsUsed;
  /** What must be right about those models, in sentences. */
  assumes: string[];
}

function modelAssumptions({ method, estimator, history }: AnyPlan): string[] {
  const eitherModel = "The blip formulas are right, and at each stage so is the baseline or the propensity.";
  const everyCell = "Every history that a regime can produce was seen with the regime's treatment.";
  const models = {
    "point-effects":
      "Each stage's baseline, or its strata, captures what treatment depended on, and the blip formulas are right.",
    "g-formula": history === "cells" ? everyCell : "Every stage's regression is right.",
    ipw: history === "cells" ? everyCell : "Every stage's propensity model is right.",
    "q-learning": "Every stage's baseline and blip are right.",
    "g-estimation": eitherModel,
    "a-learning": eitherModel,
    dwols: eitherModel,
    imor: "The blip formulas and the propensity models are right.",
  };
  const valueModels = {
    ipwe: "The propensity models are right.",
    aipwe: "The propensity models are right; near the best regime, right outcome models suffice.",
    dr: "Either the propensity models or the outcome models are right.",
  };
  return [
    estimator ? valueModels[estimator] : models[method as keyof typeof models],
    ...(history === "models" && method !== "ipw"
      ? ["Each stage's regression includes the history that later blips and regimes use."]
      : []),
  ];
}

/** `plan` is a result's, with its defaults filled in. */
export function methodOf(plan: AnyPlan): MethodFacts {
  const { method } = plan;
  return {
    title: METHOD_NAMES[method],
    family: estimatesEffects(method) ? "effects" : learnsBlips(method) ? "learning" : "value",
    errors: hasSandwich(method) ? "influence" : "bootstrap",
    models: modelsUsed(plan),
    assumes: modelAssumptions(plan),
  };
}
