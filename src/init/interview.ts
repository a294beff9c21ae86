// Goes through the questions, and guesses where no answer comes.
import { BlipwiseError } from "../errors";
import type { AnyPlan } from "../plan/types";
import { type Answer, type Answers, noAnswers, type Question, record } from "./answers";
import { buildPlan } from "./builder";
import { questionsFor } from "./questions";
import type { Survey } from "./survey";

/** What stands in the plan where nothing could be guessed. */
const PLACEHOLDERS: Partial<Record<keyof Answers, Answer>> = {
  outcome: "OUTCOME",
  event: "EVENT",
  treatments: ["TREATMENT"],
  tailoring: [],
};

/** `ask` gives nothing to leave a question to its guess. */
export async function interview(
  survey: Survey,
  ask: (question: Question) => Promise<Answer | undefined> | Answer | undefined,
): Promise<AnyPlan> {
  const answers = noAnswers();
  const guessed = new Set<string>();
  for (const question of questionsFor(survey, answers)) {
    const { key, guess, blank, mark, prompt } = question;
    let answer = await ask(question);
    if (answer === undefined && guess.length === 0 && blank === undefined && !question.isImplied) {
      answer = PLACEHOLDERS[key];
      if (answer === undefined) throw new BlipwiseError("invalid-option", `${prompt} Say so with --${key}.`);
      guessed.add(`nothing for the ${key}, which is still to be filled in`);
    } else if (answer === undefined && mark) guessed.add(mark);
    record(answers, question, answer ?? guess);
  }
  return buildPlan(survey, answers, [...guessed]);
}
