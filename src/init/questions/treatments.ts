// The treatments, their controls, and who faced each choice.
import { levelLabel } from "../../data/table";
import { countOf } from "../../errors";
import type { Answers } from "../answers";
import * as design from "../design";
import * as roles from "../guess/roles";
import * as timing from "../guess/timing";
import type { Survey } from "../survey";
import { filled, listed, type Questions } from "./parts";

export function* askTreatments(survey: Survey, answers: Answers): Questions {
  const guess = roles.guessTreatments(survey, answers);
  yield {
    key: "treatments",
    prompt: design.isLong(answers)
      ? "Which column is the treatment?"
      : "Which columns are the treatments, in time order?",
    form: "columns",
    choices: listed(roles.treatmentCandidates(survey, answers)),
    isSingle: design.isLong(answers),
    guess,
    mark: `that the treatment${guess.length > 1 ? "s are" : " is"} ${guess.join(", then ")}`,
  };
  for (const [stage, name] of answers.treatments.entries()) {
    const { levels = [], labels } = survey.facts(name) ?? {};
    const labelOf = (level: unknown): string | undefined => labels?.find(({ value }) => value === level)?.label;
    yield {
      key: "control",
      stage,
      prompt: `Which value of ${name} is the control?`,
      form: "column",
      choices: levels.map((level) => ({ value: levelLabel(level), label: labelOf(level) ?? levelLabel(level) })),
      ...filled(roles.guessControl(survey, name)),
      // In 0 and 1 the control is plain, and a long list of such questions would bury the others.
      isImplied: levels.length === 0 || (levels.length === 2 && Number(levels[0]) <= 0 && Number(levels[1]) === 1),
    };
  }
}

export function* askEligibility(survey: Survey, answers: Answers): Questions {
  for (const [stage, name] of answers.treatments.entries()) {
    const found = design.isLong(answers) ? undefined : timing.guessEligible(survey, answers, stage);
    const missing = survey.facts(name)?.missing ?? 0;
    const later = answers.treatments.slice(stage);
    const isLost = answers.kind === "event" && !answers.followUp;
    yield {
      key: "eligible",
      stage,
      prompt: `Who faced a choice of ${name}?`,
      hint: found
        ? `${found.column} is recorded exactly where ${found.condition}.`
        : missing > 0
          ? `It is missing in ${countOf(missing, "row")}. Unless they faced no choice, they count as lost to follow-up.`
          : "In some trials, only those who did not respond are randomised again.",
      form: "condition",
      choices: listed(design.measures(survey, answers).filter((column) => !later.includes(column.name))),
      blank: "Everyone",
      ...filled(found?.condition ?? ""),
      isImplied: !found && (isLost || (missing === 0 && stage === 0)),
      mark: found && `that only those with ${found.condition} faced a choice of ${name}`,
    };
  }
}
