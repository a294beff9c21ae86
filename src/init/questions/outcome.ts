// The outcome, or the events, and which way is better.
import { LIMITS } from "../../limits";
import { printName } from "../../plan/expression";
import type { Answers, Question } from "../answers";
import type { ColumnFacts } from "../columns";
import * as design from "../design";
import * as roles from "../guess/roles";
import type { Survey } from "../survey";
import { among, asValues, listed, type Questions } from "./parts";

const MARKERS = ["event", "competing", "censored"] as const;
const MOST_PAIRED_DATES = 5;

function marker(survey: Survey, answers: Answers, key: (typeof MARKERS)[number], stage: number): Question {
  const next = stage > 0 ? answers[key][stage - 1] && design.nextCondition(survey, answers[key][stage - 1]) : undefined;
  const guess = stage > 0 ? (next ?? "") : roles.guessMarker(survey, answers, key);
  const isSideBySide = !design.isLong(answers) && !answers.followUp;
  const when = answers.followUp ? "" : isSideBySide ? ` in stage ${stage + 1}` : " after a visit";
  const hints = {
    event: isSideBySide && stage === 0 ? "Later stages follow by number, as dead2 follows dead1." : undefined,
    competing: `It rules the event out, as death rules out relapse.${answers.followUp ? " Any other end of follow-up counts as censoring." : ""}`,
    censored: "Rows that simply stop need no mark.",
  };
  const what = { event: "the event", competing: "a competing event", censored: "loss to follow-up" }[key];
  return {
    key,
    stage,
    prompt: `What marks ${what}${when}?`,
    hint: hints[key],
    form: "condition",
    choices: listed(
      survey.columns.filter(({ name, isIdentifier, levels }) => !isIdentifier && levels && name !== answers.time),
    ),
    blank: key === "event" ? undefined : "Nothing",
    guess,
    preset: next ?? (key === "event" ? undefined : ""),
    isImplied: next !== undefined,
    mark: stage === 0 && guess ? `that ${guess} marks ${what}` : undefined,
  };
}

function* askEvents(survey: Survey, answers: Answers): Questions {
  const isFixed = ({ name }: ColumnFacts): boolean =>
    !design.isLong(answers) || survey.changeOf(answers.id!, name) === "fixed";
  const dates = survey.columns.filter((column) => column.isDate && isFixed(column)).slice(0, MOST_PAIRED_DATES);
  const spans = dates.flatMap((end) =>
    dates
      .filter((start) => start !== end)
      .map((start) => ({
        value: `${printName(end.name)} - ${printName(start.name)}`,
        label: `Days from ${start.name} to ${end.name}`,
      })),
  );
  const guess = roles.guessFollowUp(survey, answers);
  yield {
    key: "followUp",
    prompt: "Which column gives the time to the event, or to last contact?",
    form: "value",
    choices: [
      ...asValues(design.measures(survey, answers).filter((column) => column.isNumeric && isFixed(column))),
      ...spans,
    ],
    blank: "No such column: events are marked visit by visit",
    guess: guess && printName(guess),
    mark: guess ? `that ${guess} is the follow-up time` : undefined,
  };
  for (const key of MARKERS) if (key !== "censored" || !answers.followUp) yield marker(survey, answers, key, 0);
}

export function* askOutcome(survey: Survey, answers: Answers): Questions {
  yield {
    key: "kind",
    prompt: "What kind of outcome is it?",
    ...among({ number: "A number", "yes-no": "Yes or no", event: "An event in time" }),
    guess: roles.guessKind(survey, answers),
  };
  const { kind } = answers;
  if (kind === "event") yield* askEvents(survey, answers);
  else {
    const [column, columns] = [roles.guessOutcome(survey, answers), design.measures(survey, answers)];
    const guess = column ? roles.asOutcome(column, kind) : "";
    yield {
      key: "outcome",
      ...(kind === "number"
        ? {
            prompt: "Which column is the outcome?",
            form: "value",
            choices: asValues(columns.filter(({ isNumeric }) => isNumeric)),
          }
        : { prompt: "What counts as yes?", form: "condition", choices: listed(columns) }),
      guess,
      mark: `that the outcome is ${guess}`,
    };
  }
  const guess = kind === "event" ? "lower" : "higher";
  const labels = {
    number: { higher: "Higher", lower: "Lower" },
    "yes-no": { higher: "Yes is better", lower: "No is better" },
    event: { lower: "Avoiding the event", higher: "Reaching the event" },
  };
  yield {
    key: "better",
    prompt: "Which way is better?",
    ...among(labels[kind]),
    guess,
    mark: kind === "event" ? "that the event is bad" : `that ${kind === "number" ? "higher" : "yes"} is better`,
  };
}

/** With visits side by side, there is a stage for each treatment and for each further column of the event. */
export function* askLaterEvents(survey: Survey, answers: Answers): Questions {
  const goesOn = (stage: number): boolean =>
    stage < answers.treatments.length || design.nextCondition(survey, answers.event[stage - 1]) !== undefined;
  for (let stage = 1; stage < LIMITS.stages && goesOn(stage); stage++)
    for (const key of MARKERS) yield marker(survey, answers, key, stage);
}
