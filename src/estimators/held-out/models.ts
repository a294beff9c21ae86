// Which learner fits which model of a plan.
import type { Vector } from "../../../bindings/buffers";
import { clamp, multiply } from "../../../bindings/vector";
import type { AnyPlan, LearnerName } from "../../plan/types";
import type { ChanceDesign, Prepared, RegressionOutcome, StepGroup } from "../../prepare/types";
import { classifier, outcomeRegression } from "../../regression/choose";
import { LearnedClassifier, LearnedRegression, type Learning, type Lesson } from "../../regression/learned";
import type { Classifier, Regression } from "../../regression/regression";

/** A search that is to give no cross-fitted value still needs held-out predictions. */
export const DEFAULT_FOLDS = 5;

export function learnersOf({ learner = "glm" }: AnyPlan): Record<"outcome" | "propensity", LearnerName> {
  return typeof learner === "string"
    ? { outcome: learner, propensity: learner }
    : { outcome: learner.outcome ?? "glm", propensity: learner.propensity ?? "glm" };
}

export const isFlexible = (plan: AnyPlan): boolean => Object.values(learnersOf(plan)).some((name) => name !== "glm");

/** A model of the treatment received or of being kept. Its place in the list keys its random stream. */
export interface ChanceModelOf {
  design: ChanceDesign;
  model: "propensity" | "retention";
  period: number;
}

/** A pooled model is listed once. */
export function chanceModelsOf({ steps }: Prepared): ChanceModelOf[] {
  const all = steps.flatMap(({ stage, groups, period }): ChanceModelOf[] => [
    ...(stage?.propensity?.kind === "fitted"
      ? [{ design: stage.propensity.design, model: "propensity" as const, period }]
      : []),
    ...groups.flatMap(({ retention }) =>
      retention ? [{ design: retention.design, model: "retention" as const, period }] : [],
    ),
  ]);
  return all.filter(({ design }, at) => all.findIndex((other) => other.design === design) === at);
}

export function newClassifier(
  design: ChanceDesign,
  stream: number,
  learning: Learning,
  held?: Vector,
): Classifier & { lesson?: Lesson } {
  const name = learnersOf(learning.prepared.plan).propensity;
  return name === "glm" ? classifier(design) : new LearnedClassifier(name, design, stream, learning, held);
}

export function newRegression(
  step: number,
  group: StepGroup,
  learning: Learning,
  held?: Vector,
): Regression & { lesson?: Lesson } {
  const { prepared } = learning;
  const name = learnersOf(prepared.plan).outcome;
  const stream = -1 - 2 * step - prepared.steps[step].groups.indexOf(group);
  return name === "glm"
    ? outcomeRegression(prepared, group.outcome!, true)
    : new LearnedRegression(name, group.outcome as RegressionOutcome, group.received, step, stream, learning, held);
}

/** Control's, if it is there, and then the other arms'. */
export const chancesOf = ({ controlChances, chances }: Pick<Classifier, "chances" | "controlChances">): Vector[] =>
  controlChances ? [controlChances, ...chances] : chances;

/** A fit that has not seen a subject may call what they did impossible. No feasible arm gets less than one subject's share. */
export function keepPossible(columns: readonly Vector[], { feasible }: ChanceDesign, subjects: number): void {
  const least = 1 / Math.max(subjects, 2 * columns.length);
  columns.forEach((column, arm) => {
    clamp(column, column, least, columns.length > 1 ? 1 : 1 - least);
    if (feasible) multiply(column, feasible.column(arm), column);
  });
}
