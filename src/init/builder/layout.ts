// What the two layouts of a file share.
import { levelLabel } from "../../data/table";
import { printName } from "../../plan/expression";
import type { EventStage, Level, LongLayout } from "../../plan/types";
import type { Answers } from "../answers";
import { armsOf } from "../design";
import type { Survey } from "../survey";

/** How the file's columns become stages. */
export interface Layout {
  long?: LongLayout;
  outcome?: string;
  stages: EventStage[];
  /** By entry of `stages`: the columns that its rule may read. */
  tailoring: string[][];
  /** Every stage's treatment, in order. */
  treatments: string[];
  losesSubjects: boolean;
}

// A template's braces need no back quotes, as they are filled in before the name is read.
const BRACES = /\{t(-1)?\}$/;
export const asTerm = (name: string): string =>
  printName(name.replace(BRACES, "1")) === name.replace(BRACES, "1") ? name : printName(name);
export const sumOf = (names: readonly string[]): string => names.map(asTerm).join(" + ") || "1";

/** Control first. Numbers that are already in that order need no list. */
export function levelsOf(survey: Survey, answers: Answers, stage: number): Level[] | undefined {
  const arms = armsOf(survey, answers, stage);
  const control = arms.find((level) => levelLabel(level) === answers.control[stage]);
  const isSorted = control === arms[0] && typeof control !== "string";
  return control === undefined || isSorted ? undefined : [control, ...arms.filter((level) => level !== control)];
}

export function markers(answers: Answers, stage: number, adapt = (text: string): string => text): Partial<EventStage> {
  if (answers.kind !== "event" || answers.followUp) return {};
  const [event, competing, censored] = [answers.event, answers.competing, answers.censored].map((texts) =>
    texts[stage] ? adapt(texts[stage]) : undefined,
  );
  return { event, competing, censored };
}
