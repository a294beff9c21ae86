// Guesses at the layout, the outcome and the treatments, from the columns' names, values and order.
import { levelLabel } from "../../data/table";
import { printName } from "../../plan/expression";
import type { Level } from "../../plan/types";
import type { Answers } from "../answers";
import type { ColumnFacts } from "../columns";
import { equals, isLong, isRepeated, measures, nextCondition, outcomeColumns } from "../design";
import type { Survey } from "../survey";

const numbered = (words: string): RegExp => new RegExp(`^(${words})[_. ]?\\d*$`, "i");

const TREATMENT = numbered("a|z|tx|trt[a-z]*|rx|arm|treat[a-z]*|drugs?|train[a-z]*|therapy|exposed|exposure");
const MAYBE_TREATMENT = numbered("t|dose|group|first|second|third");
const OUTCOME = /^(y(?![a-z])|outcome|response|end(?![a-z])|endpoint|final)/i;
const VISIT = /^(a?visit|time|week|month|day|date|year|wave|period|session|occasion|t)s?([_. ]?(no|num|number|n))?$/i;
const FOLLOW_UP = /^(fu|surv|os|pfs|event)?[_. ]?(time|days|weeks|months|years)$|^follow[_. ]?up|^(tte|time[_. ]?to)/i;
const EVENT = numbered("event|status|dead|death|died|relapsed?|fail(ed|ure)?");
const COMPETING = numbered("compet[a-z]*|other");
const LOST = numbered("cens[a-z]*|lost|ltfu|drop[_. ]?out");
const KEPT = numbered("kept|uncens[a-z]*|observed");
const NO_EVENT = /^(0|false|no|none|alive|cens.*|lost)$/i;
const CONTROL = /^(no|false|control|untreated|placebo|none|usual.*|standard.*)$/i;
/** Columns about the sampling, and not the subject. */
export const DESIGN = /^(n|count|freq|weight|wt|site|cluster|centre|center)s?$/i;

const MOST_GUESSED_STAGES = 20;

/** A subject's id and the time of a visit, if each pair of them has one row. */
export function guessVisits(survey: Survey, knownId?: string): { id: string; time: string } | undefined {
  const { columns, table } = survey;
  const ids = knownId ? [knownId] : columns.filter(({ isIdentifier }) => isIdentifier).map(({ name }) => name);
  const times = [...columns.filter(({ name }) => VISIT.test(name)), ...columns.filter(({ isDate }) => isDate)];
  // A file may have an id of its visits or sites beside that of its subjects.
  const repeated = ids.filter((id) => survey.subjectCount(id) < table.rowCount);
  for (const id of repeated.sort((a, b) => survey.subjectCount(b) - survey.subjectCount(a))) {
    const time = times.find(({ name }) => name !== id && survey.ordersVisits(id, name));
    if (time) return { id, time: time.name };
  }
  return undefined;
}

/** An id that has several rows. */
export function repeatedId(survey: Survey): string | undefined {
  return survey.columns.find(
    ({ name, isIdentifier }) => isIdentifier && survey.subjectCount(name) < survey.table.rowCount,
  )?.name;
}

const named = (columns: ColumnFacts[], pattern: RegExp): ColumnFacts | undefined =>
  columns.find(({ name, levels }) => levels && pattern.test(name));

export function guessFollowUp(survey: Survey, answers: Answers): string {
  const isFit = ({ name, isNumeric }: ColumnFacts): boolean =>
    isNumeric && FOLLOW_UP.test(name) && !isRepeated(survey, answers, name);
  return measures(survey, answers).find(isFit)?.name ?? "";
}

/** The levels of a status that are events, the likeliest to be the one of interest first. */
function eventLevels(survey: Survey, { name, levels = [], isNumeric }: ColumnFacts): Level[] {
  const events = levels.filter((level) => !NO_EVENT.test(levelLabel(level)));
  const count = (level: Level): number => survey.sorted(equals(name, level)).filter(Boolean).length;
  if (isNumeric && levels.length === 2) return levels.slice(1);
  return events.sort((a, b) => count(b) - count(a));
}

export function guessMarker(survey: Survey, answers: Answers, key: "event" | "competing" | "censored"): string {
  const columns = measures(survey, answers);
  const yes = (column?: ColumnFacts): string => (column ? equals(column.name, column.levels!.at(-1)!) : "");
  const status = named(columns, EVENT);
  const [first, second] = status ? eventLevels(survey, status).map((level) => equals(status.name, level)) : [];
  if (key === "event") return first ?? "";
  if (key === "competing") return (answers.event[0] === first && second) || yes(named(columns, COMPETING));
  const kept = named(columns, KEPT);
  return kept ? equals(kept.name, kept.levels![0]) : yes(named(columns, LOST));
}

const looksLikeTreatment = ({ name, levels }: ColumnFacts): boolean => !!levels && TREATMENT.test(name);

export function guessOutcome(survey: Survey, answers: Answers): ColumnFacts | undefined {
  const columns = measures(survey, answers).filter(
    (column) =>
      !looksLikeTreatment(column) &&
      !DESIGN.test(column.name) &&
      (column.isNumeric || column.levels?.length === 2) &&
      (answers.kind !== "yes-no" || column.levels?.length === 2) &&
      (answers.kind !== "number" || column.isNumeric),
  );
  const filled = columns.filter(({ missing }) => missing < survey.table.rowCount / 2);
  return (
    columns.findLast(({ name }) => OUTCOME.test(name)) ?? filled.findLast(({ levels }) => !levels) ?? columns.at(-1)
  );
}

export function guessKind(survey: Survey, answers: Answers): Answers["kind"] {
  const event = guessMarker(survey, answers, "event");
  const isOverTime = (): boolean =>
    guessFollowUp(survey, answers) !== "" ||
    nextCondition(survey, event) !== undefined ||
    isRepeated(survey, answers, survey.namesIn(event)[0]);
  if (event && isOverTime()) return "event";
  return guessOutcome(survey, answers)?.levels?.length === 2 ? "yes-no" : "number";
}

/** A column as an outcome of the kind that was chosen. */
export function asOutcome({ name, levels }: ColumnFacts, kind: Answers["kind"]): string {
  return kind === "yes-no" && levels ? equals(name, levels.at(-1)!) : printName(name);
}

export function guessControl(survey: Survey, name: string): string {
  const { levels = [], labels } = survey.facts(name) ?? {};
  const column = survey.facts(name) && survey.column(name);
  const declared =
    column?.type === "text" && column.ordered ? column.levels.find((level) => levels.includes(level)) : undefined;
  const wordFor = (level: Level): string => labels?.find(({ value }) => value === level)?.label ?? levelLabel(level);
  return levelLabel(declared ?? levels.find((level) => CONTROL.test(wordFor(level))) ?? levels[0] ?? "");
}

export function treatmentCandidates(survey: Survey, answers: Answers): ColumnFacts[] {
  const taken = outcomeColumns(survey, answers);
  return measures(survey, answers).filter(({ name, levels }) => levels && !taken.includes(name));
}

export function guessTreatments(survey: Survey, answers: Answers): string[] {
  const candidates = treatmentCandidates(survey, answers).filter(({ name }) => !/[_. ]0$/.test(name));
  const binary = candidates.filter(({ levels }) => levels!.length === 2);
  const place = (name: string): number => survey.columns.findIndex((column) => column.name === name);
  const [outcome] = outcomeColumns(survey, answers);
  // Files tend to run from background through treatment to outcome.
  const unnamed = isLong(answers)
    ? binary.find(({ name }) => isRepeated(survey, answers, name))
    : binary.findLast(({ name }) => place(name) < place(outcome));
  const found = [
    candidates.filter(looksLikeTreatment),
    candidates.filter(({ name }) => MAYBE_TREATMENT.test(name)),
    unnamed ? [unnamed] : binary.slice(0, 1),
  ].find((list) => list.length > 0);
  return (found ?? []).slice(0, isLong(answers) ? 1 : MOST_GUESSED_STAGES).map(({ name }) => name);
}
