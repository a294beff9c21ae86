// What exactly to estimate, or what kind of rule to learn.
import type { Answers } from "../answers";
import * as design from "../design";
import type { Survey } from "../survey";
import { among, filled, listed, type Questions } from "./parts";

const MOST_GUESSED_TAILORING = 4;

export function* askAim(survey: Survey, answers: Answers): Questions {
  const { question, kind, treatments, before, thisVisit = [], previousVisit = [] } = answers;
  const isRepeated = design.treatsAtEachVisit(survey, answers);
  const [isSequence, hasTwoArms] = [treatments.length > 1 || isRepeated, design.hasTwoArms(survey, answers)];
  if (question === "effect") {
    const labels = {
      regimes: isSequence ? "Each treatment throughout, against control throughout" : "Treatment against control",
      ...(kind !== "event" && isSequence && { stages: "The effect of each stage's treatment" }),
      ...(kind !== "event" && isSequence && hasTwoArms && { msm: "The effect of one more treated stage" }),
      ...(kind === "event" && treatments.length === 1 && { msm: "An odds ratio per stage, near the hazard ratio" }),
    };
    yield {
      key: "summary",
      prompt: "What should be estimated?",
      ...among(labels),
      ...filled("regimes"),
      isImplied: Object.keys(labels).length === 1,
    };
    return;
  }
  const known = [...before.slice(0, treatments.length).flat(), ...thisVisit, ...previousVisit];
  const newest = [
    ...thisVisit,
    ...previousVisit,
    ...before.slice(0, treatments.length).flatMap((names) => names.slice(-2)),
  ];
  const guess = newest
    .filter((name) => !answers.eligible.flatMap((text) => survey.namesIn(text)).includes(name))
    .slice(0, MOST_GUESSED_TAILORING);
  yield {
    key: "tailoring",
    prompt: "What may the rule depend on?",
    hint: "Each stage uses those that are known by then. A few give a steadier rule than many.",
    form: "columns",
    choices: listed(known.flatMap((name) => survey.facts(name) ?? [])),
    blank: known.length === 0 ? "Nothing: treat all alike" : undefined,
    guess,
    preset: known.length === 0 ? [] : undefined,
    mark: guess.length > 0 ? `that the rule should depend on ${guess.join(", ")}` : undefined,
  };
  // A stage with nothing to split on falls back to a linear rule, which cannot be searched among many arms.
  const allowsTree = hasTwoArms || answers.tailoring!.some((name) => [...before[0], ...thisVisit].includes(name));
  yield {
    key: "rule",
    hint: allowsTree
      ? undefined
      : "With three or more arms, a tree needs a column that is known before the first treatment.",
    prompt: "What form should it take?",
    ...among({ score: "A weighted score", ...(allowsTree && { tree: "A small decision tree" }) }),
    ...filled("score"),
  };
}
