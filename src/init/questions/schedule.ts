// Which visits, or spans of time, are the stages.
import { countOf } from "../../errors";
import { LIMITS } from "../../limits";
import { printName } from "../../plan/expression";
import type { Answers, Question } from "../answers";
import * as design from "../design";
import * as timing from "../guess/timing";
import type { Survey } from "../survey";
import { askLaterEvents } from "./outcome";
import { among, filled, listed, type Questions } from "./parts";

function* askVisits(survey: Survey, answers: Answers): Questions {
  const start = timing.guessStart(survey, answers);
  yield {
    key: "start",
    prompt: "At which visit does the study begin?",
    hint: "The first visit that meets this condition is numbered 1, and the one before it 0.",
    form: "condition",
    choices: listed([survey.facts(answers.time)!, ...design.measures(survey, answers)]),
    blank: "At each subject's first",
    ...filled(start),
    isImplied: survey.isRegular(answers.id!, answers.time!),
    mark: start && `that the study begins when ${start}`,
  };
  const { visits, isCounted, fault } = design.scheduleOf(survey, answers);
  const choices = visits.map(({ suffix, subjects }) => ({
    value: suffix,
    label: `${isCounted ? "visit" : answers.time} ${suffix} (${countOf(subjects, "subject")})`,
  }));
  const visit = (
    key: "from" | "to" | "outcomeVisit",
    prompt: string,
    what: string,
    at: number,
    least: number,
  ): Question => ({
    key,
    prompt,
    hint: key === "from" ? fault : undefined,
    form: "column",
    choices: choices.slice(least, key === "to" ? least + LIMITS.stages : undefined),
    ...filled(visits[Math.max(at, least)].suffix),
    mark: `that ${what} visit ${visits[Math.max(at, least)].suffix}`,
  });
  const placeOf = (suffix?: string): number => visits.findIndex((other) => other.suffix === suffix);
  const [isRepeated, endsAtVisit] = [
    design.treatsAtEachVisit(survey, answers),
    design.hasRepeatedOutcome(survey, answers),
  ];
  const prompt = isRepeated ? "At which visit is the first treatment?" : "At which visit does the treatment begin?";
  yield visit("from", prompt, "treatment begins at", timing.guessVisitRange(survey, answers).first, 0);
  const { first, last } = timing.guessVisitRange(survey, answers);
  if (answers.kind === "event")
    yield visit("to", "Through which visit should events be followed?", "follow-up ends after", last, first);
  else if (isRepeated)
    yield visit("to", "At which visit is the last treatment?", "the last treatment is at", last - +endsAtVisit, first);
  if (!endsAtVisit) return;
  const lastTreated = placeOf(answers.to ?? answers.from);
  yield {
    ...visit(
      "outcomeVisit",
      "At which visit is the outcome measured?",
      "the outcome is at",
      isRepeated ? Math.min(lastTreated + 1, visits.length - 1) : last,
      lastTreated,
    ),
    hint: "Choose the visit of the last treatment only if that treatment came before the measurement.",
  };
}

function* askStageLength(survey: Survey, answers: Answers): Questions {
  const { followUp, treatments } = answers;
  const times = survey.sorted(followUp!);
  const isDecided = treatments.length > 1 || design.treatsAtEachVisit(survey, answers);
  const every = String(timing.guessEvery(survey, answers));
  yield {
    key: "every",
    prompt: isDecided
      ? "How long is it from one treatment to the next?"
      : "In steps of what length should risk be followed?",
    hint: `In the units of ${followUp}, which runs from ${times[0]} to ${times.at(-1)}.`,
    form: "number",
    choices: [],
    guess: every,
    preset: isDecided && answers.visits !== "grid" ? undefined : every,
    mark: `that a stage lasts ${every}`,
  };
  if (answers.visits === "numbered") return;
  const until = String(timing.guessUntil(survey, answers));
  yield {
    key: "until",
    prompt: "Up to what time?",
    form: "number",
    choices: [],
    ...filled(until),
    mark: `that follow-up ends at ${until}`,
  };
}

export function* askSchedule(survey: Survey, answers: Answers): Questions {
  const { id, time, followUp, kind } = answers;
  if (design.isLong(answers) && followUp) {
    const isNumbered =
      !survey.facts(time)!.isNumeric ||
      (survey.isRegular(id!, time!) &&
        !survey
          .namesIn(followUp)
          .some((name) => survey.sorted(printName(time!)).at(-1)! > survey.sorted(printName(name)).at(-1)! / 2));
    yield {
      key: "visits",
      prompt: `Is ${time} on the same clock as ${followUp}?`,
      ...among({ grid: "Yes: the same units, from the same start", numbered: "No: it only numbers the visits" }),
      ...filled(isNumbered ? "numbered" : "grid"),
      mark: `that ${time} is ${isNumbered ? "not " : ""}on the clock of ${followUp}`,
    };
  }
  if (design.isLong(answers) && answers.visits !== "grid") yield* askVisits(survey, answers);
  if (followUp) yield* askStageLength(survey, answers);
  else if (kind === "event" && !design.isLong(answers)) yield* askLaterEvents(survey, answers);
}
