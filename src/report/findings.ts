// A result in plain words, and what it takes on trust.
import { estimatesEffects } from "../plan/methods";
import type { AnyPlan } from "../plan/types";
import type { Estimate, Result } from "../result/types";
import { formatLevel } from "./format";
import { formatEstimates } from "./result-outline";

export function findings(result: Result): string[] {
  const { outcome, reference, level } = result.plan as AnyPlan;
  const overall = result.estimates.filter(({ group, estimate }) => group === undefined && estimate !== null);
  const amount = (row: Estimate): string => {
    const format = formatEstimates([row]);
    return (
      format(row.estimate) +
      (row.lower === null ? "" : ` (${formatLevel(level!)} interval ${format(row.lower)} to ${format(row.upper)})`)
    );
  };
  const contrasts = overall
    .filter(({ kind }) => kind === "contrast")
    .map((row) => {
      const verdict =
        row.lower === null
          ? ""
          : row.lower > 0
            ? " The data point to an increase."
            : row.upper! < 0
              ? " The data point to a decrease."
              : " The data leave the direction open.";
      return `Following "${row.term}" rather than "${reference}" changes the mean of ${outcome} by ${amount(row)}.${verdict}`;
    });
  const [optimal, crossFitted] = ["optimal", "cross-fitted"].map((name) =>
    result.rules ? overall.find(({ kind, term }) => kind === "value" && term === name) : undefined,
  );
  const worth = crossFitted
    ? [`Judged on subjects it was not learned from, this regime gives a mean ${outcome} of ${amount(crossFitted)}.`]
    : optimal
      ? [
          `If everyone followed these rules, the mean of ${outcome} is estimated at ${amount(optimal)}. This is somewhat optimistic, as the rules were chosen on the same data.`,
        ]
      : [];
  return [...(result.rules ?? []).map(({ text }) => `At ${text}.`), ...worth, ...contrasts];
}

export function assumptions(result: Result): string[] {
  const { method, estimator, history, missing } = result.plan as AnyPlan;
  const eitherModel = "The blip formulas are right, and at each stage so is the baseline or the propensity.";
  const models = {
    "point-effects":
      "Each stage's baseline, or its strata, captures what treatment depended on, and the blip formulas are right.",
    "g-formula":
      history === "cells"
        ? "Every history that a regime can produce was seen with the regime's treatment."
        : "Every stage's regression is right.",
    ipw:
      history === "cells"
        ? "Every history that a regime can produce was seen with the regime's treatment."
        : "Every stage's propensity model is right.",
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
  const hasDropped = Object.keys(result.subjects.dropped).some((cause) => cause !== "zero weight");
  return [
    "No unmeasured confounding: given the history in the plan, each treatment was as good as randomised. The data cannot test this.",
    "Positivity: whatever their history, an eligible subject could have had either treatment.",
    "Consistency: each treatment is well defined, and one subject's treatment does not affect another's outcome.",
    estimator ? valueModels[estimator] : models[method as keyof typeof models],
    ...(estimatesEffects(method) && history === "models" && method !== "ipw"
      ? ["Each stage's regression includes the history that later blips and regimes use."]
      : []),
    ...(hasDropped
      ? [
          missing === "weight"
            ? "Leaving the study depends only on the terms of the retention models."
            : "The subjects who were dropped are like those who were kept.",
        ]
      : []),
  ];
}
