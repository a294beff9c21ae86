// What a row of the file is.
import { countOf } from "../../errors";
import type { Answers } from "../answers";
import * as design from "../design";
import * as roles from "../guess/roles";
import type { Survey } from "../survey";
import { among, filled, listed, type Questions } from "./parts";

export function* askLayout(survey: Survey, answers: Answers): Questions {
  const repeated = roles.repeatedId(survey);
  const found = roles.guessVisits(survey);
  yield {
    key: "layout",
    prompt: "What is one row of the file?",
    hint:
      repeated &&
      `${found?.id ?? repeated} has ${survey.subjectCount(found?.id ?? repeated)} values in ${countOf(survey.table.rowCount, "row")}.`,
    ...among({ wide: "One subject", long: "One visit of a subject" }),
    ...filled(found ? "long" : "wide"),
    mark: repeated && !found ? `that rows with the same ${repeated} are different subjects` : undefined,
  };
  if (!design.isLong(answers)) return;
  const id = found?.id ?? repeated;
  yield {
    key: "id",
    prompt: "Which column names the subject?",
    form: "column",
    choices: listed(survey.columns),
    guess: id ?? "",
    preset: id,
    mark: `that ${id} names the subject`,
  };
  const time = roles.guessVisits(survey, answers.id)?.time;
  yield {
    key: "time",
    prompt: "Which column gives the time of the visit?",
    form: "column",
    choices: listed(survey.columns.filter(({ name }) => name !== answers.id)),
    guess: time ?? "",
    preset: time,
    mark: `that ${time} orders the visits`,
  };
}
