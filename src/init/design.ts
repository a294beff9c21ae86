// What follows from the answers so far, for the questions, the guesses and the plan alike.
import { unlessRefused } from "../errors";
import { parseExpression, print, printLiteral, printName, substitute } from "../plan/expression";
import type { Level } from "../plan/types";
import type { Answers } from "./answers";
import type { ColumnFacts } from "./columns";
import type { Schedule, Survey } from "./survey";

/** More levels than this make a column useless as a factor. */
const MOST_FACTOR_LEVELS = 60;

export const isLong = ({ layout }: Answers): boolean => layout === "long";

/** Whether a column is measured anew at each visit. */
export const isRepeated = (survey: Survey, answers: Answers, name: string): boolean =>
  isLong(answers) && survey.changeOf(answers.id!, name) === "changes";

export const treatsAtEachVisit = (survey: Survey, answers: Answers): boolean =>
  isRepeated(survey, answers, answers.treatments[0]);

export const hasRepeatedOutcome = (survey: Survey, answers: Answers): boolean =>
  survey.namesIn(answers.outcome).some((name) => isRepeated(survey, answers, name));

export const scheduleOf = (survey: Survey, { id, time, start }: Answers): Schedule =>
  survey.schedule(id!, time!, start);

/** Columns that could play a part: they vary, and are neither ids nor the layout's own. */
export function measures(survey: Survey, { id, time }: Answers): ColumnFacts[] {
  return survey.columns.filter(
    ({ name, isIdentifier, isDate, isNumeric, distinct, isUsable }) =>
      !isIdentifier &&
      name !== id &&
      name !== time &&
      (isUsable || (!isNumeric && !isDate && distinct > 1 && distinct <= MOST_FACTOR_LEVELS)),
  );
}

/** The columns behind the outcome or the events. */
export function outcomeColumns(survey: Survey, answers: Answers): string[] {
  const { outcome, followUp, event, competing, censored } = answers;
  return [outcome, followUp, ...event, ...competing, ...censored].flatMap((text) => survey.namesIn(text));
}

/** Columns that may go on the timeline. An outcome's earlier values may, and so may the start of a change score. */
export function covariateCandidates(survey: Survey, answers: Answers): ColumnFacts[] {
  const parts = survey.namesIn(answers.outcome);
  const taken = new Set([...answers.treatments, ...outcomeColumns(survey, answers)]);
  for (const name of parts) if (parts.length > 1 || isRepeated(survey, answers, name)) taken.delete(name);
  return measures(survey, answers).filter(({ name }) => !taken.has(name));
}

/** A treatment's values among those who faced the choice. The others may have a code of their own. */
export function armsOf(survey: Survey, { treatments, eligible }: Answers, stage: number): Level[] {
  const isReceived = (level: Level): boolean =>
    !eligible[stage] || survey.sorted(`(${eligible[stage]}) & ${equals(treatments[stage], level)}`).at(-1) === 1;
  return survey.facts(treatments[stage])?.levels?.filter(isReceived) ?? [];
}

export const hasTwoArms = (survey: Survey, answers: Answers): boolean =>
  answers.treatments.every((_, stage) => armsOf(survey, answers, stage).length <= 2);

export const equals = (name: string, level: Level): string => `${printName(name)} == ${printLiteral(level)}`;

/** An expression with its columns renamed. */
export function rename(text: string, nameOf: (name: string) => string): string {
  return print(substitute(parseExpression(text, []), (name) => ({ type: "name", name: nameOf(name) })));
}

const LAST_NUMBER = /^(.*?)(\d+)(\D*)$/s;

/** `dead2` follows `dead1`, and `month6_event` follows `month3_event`. */
function nextColumn(survey: Survey, name: string): string | undefined {
  const [, stem, number, ending] = LAST_NUMBER.exec(name) ?? [];
  const later = survey.columns.flatMap((other) => {
    const parts = LAST_NUMBER.exec(other.name);
    return parts && parts[1] === stem && parts[3] === ending && +parts[2] > +number ? [parts] : [];
  });
  return later.sort((a, b) => +a[2] - +b[2])[0]?.[0];
}

/** The same condition one stage later, if the columns that it reads are numbered. */
export function nextCondition(survey: Survey, text: string): string | undefined {
  const names = survey.namesIn(text);
  if (names.length === 0 || !names.every((name) => nextColumn(survey, name))) return undefined;
  return unlessRefused(() => rename(text, (name) => nextColumn(survey, name)!));
}
