// Guesses at when things happened. A column whose time is in doubt is left out, as adjusting for a later one hides an effect.
import { isMissing } from "../../data/table";
import { LIMITS } from "../../limits";
import { printName } from "../../plan/expression";
import type { Answers } from "../answers";
import { keysOf } from "../columns";
import { covariateCandidates, equals, isRepeated, scheduleOf, treatsAtEachVisit } from "../design";
import type { Survey } from "../survey";
import { DESIGN } from "./roles";

const BACKGROUND = /^(age|sex|gender|female|male|race|ethnic|educ)|base(line)?|^(bl|pre)[_. ]|[_. ](0|bl|pre)$/i;
const TIME_IN_NAME =
  /(?:month|week|day|year|visit|wk|mo)[_. ]?(\d{1,3})(?!\d)|(?<!\d)(\d{1,3})[_. ]?(?:month|week|day|wk|mo)/i;
const AFTERWARDS = /^(post|after|final|end|follow)|[_. ](post|after|final|end)$/i;
const LAGGED = /lag|prev|[_. ]l\d+$/i;

function timeInName(name: string): number {
  const [, after, before] = TIME_IN_NAME.exec(name) ?? [];
  return Number(after ?? before ?? 0);
}

const endingNumber = (name: string): number => Number(/\d+$/.exec(name)?.[0]);

/** Among numbered treatments, `cd4_2` is not known before `drug_2`, wherever the file has it. −1 is after the last. */
function stageByNumber(name: string, treatments: readonly string[]): number | undefined {
  const [own, numbers] = [endingNumber(name), treatments.map(endingNumber)];
  // Short names such as x1 and x2 mostly number the variables, and not the visits.
  const isTimed = /[_.]\d+$|[a-z]{3}\d+$/i.test(name);
  return isTimed && own <= Math.max(...numbers) + 1 ? numbers.findIndex((number) => number >= own) : undefined;
}

const candidatesOf = (survey: Survey, answers: Answers): string[] =>
  covariateCandidates(survey, answers)
    .filter(({ name, isUsable }) => isUsable && !DESIGN.test(name))
    .map(({ name }) => name);

const placeOf = (survey: Survey, name?: string): number => survey.columns.findIndex((column) => column.name === name);

/** For one row per subject: the columns of each stage. */
export function guessStages(survey: Survey, answers: Answers): string[][] {
  const { treatments, event, outcome } = answers;
  const names = candidatesOf(survey, answers);
  const ends = Array.from({ length: Math.max(treatments.length, event.length) }, (_, stage) =>
    placeOf(survey, treatments[stage] ?? survey.namesIn(event[stage])[0]),
  );
  const outcomeTime = Math.max(0, ...survey.namesIn(outcome).map(timeInName)) || Infinity;
  const times = [...new Set(names.map(timeInName))].filter((time) => time > 0 && time < outcomeTime);
  const stageOf = (name: string): number => {
    const [time, byOrder] = [timeInName(name), ends.findIndex((end) => placeOf(survey, name) < end)];
    if (AFTERWARDS.test(name) || time >= outcomeTime) return -1;
    const byNumber = stageByNumber(name, treatments);
    if (byNumber && ends.length === treatments.length)
      return Math.min(byOrder, byNumber) < 0 ? -1 : Math.max(byOrder, byNumber);
    if (time === 0) return byOrder < 0 && BACKGROUND.test(name) ? 0 : byOrder;
    if (byOrder > 0) return byOrder;
    // The name says that it came later, and the file's order does not say when.
    return times.length < ends.length ? 1 + times.filter((other) => other < time).length : -1;
  };
  return ends.map((_, stage) => names.filter((name) => stageOf(name) === stage));
}

/** For one row per visit. */
export function guessVisitColumns(
  survey: Survey,
  answers: Answers,
): Record<"start" | "current" | "previous", string[]> {
  const names = candidatesOf(survey, answers);
  const repeated = names.filter((name) => isRepeated(survey, answers, name));
  const start = names.filter((name) => !repeated.includes(name) && !AFTERWARDS.test(name));
  if (!treatsAtEachVisit(survey, answers))
    return answers.kind === "event"
      ? { start, current: repeated, previous: [] }
      : { start: [...start, ...repeated], current: [], previous: [] };
  const outcomes = survey.namesIn(answers.outcome);
  const isCurrent = (name: string): boolean =>
    !outcomes.includes(name) && (LAGGED.test(name) || placeOf(survey, name) < placeOf(survey, answers.treatments[0]));
  return { start, current: repeated.filter(isCurrent), previous: repeated.filter((name) => !isCurrent(name)) };
}

/** A condition on `source` that holds exactly where `column` is known. */
function explainGaps(survey: Survey, column: string, source: string): string | undefined {
  const { levels, isNumeric } = survey.facts(source)!;
  const [gaps, keys] = [survey.column(column), keysOf(survey.column(source))];
  const [known, absent] = [0, 1].map(() => ({ low: Infinity, high: -Infinity }));
  for (let row = 0; row < keys.length; row++) {
    if (Number.isNaN(keys[row])) continue;
    const range = isMissing(gaps, row) ? absent : known;
    [range.low, range.high] = [Math.min(range.low, keys[row]), Math.max(range.high, keys[row])];
  }
  const isAbove = known.low > absent.high;
  if (absent.low > absent.high || known.low > known.high || !(isAbove || known.high < absent.low)) return undefined;
  if (levels?.length === 2) {
    const values = survey.column(source);
    return equals(source, values.type === "text" ? values.levels[known.low] : levels[+isAbove]);
  }
  return isNumeric ? `${printName(source)} ${isAbove ? `> ${absent.high}` : `< ${absent.low}`}` : undefined;
}

/** Those who faced no choice tend to lack the stage's treatment, or something measured for it. */
export function guessEligible(
  survey: Survey,
  { treatments, before }: Answers,
  stage: number,
): { condition: string; column: string } | undefined {
  const sources = [...before.slice(0, stage + 1).flat(), ...treatments.slice(0, stage)].reverse();
  for (const column of [treatments[stage], ...(stage > 0 ? before[stage] : [])]) {
    if (!survey.facts(column)?.missing) continue;
    for (const source of sources) {
      const condition = source !== column && survey.facts(source) && explainGaps(survey, column, source);
      if (condition) return { condition, column };
    }
  }
  return undefined;
}

/** Times below zero mostly come before entry. */
export function guessStart(survey: Survey, { id, time }: Answers): string {
  return !survey.isRegular(id!, time!) && survey.sorted(printName(time!))[0] < 0 ? `${printName(time!)} >= 0` : "";
}

/** Visits are taken until half of the subjects are gone; with events, which are a reason to go, until nine tenths are. */
export function guessVisitRange(survey: Survey, answers: Answers): { first: number; last: number } {
  const { visits, long, isCounted } = scheduleOf(survey, answers);
  const isTreated = (suffix: string): boolean =>
    !treatsAtEachVisit(survey, answers) || survey.variesAt(long, answers.treatments[0], suffix);
  const first = Math.max(
    0,
    visits.findIndex(
      ({ suffix }) => answers.from === suffix || (!answers.from && !(isCounted && +suffix < 1) && isTreated(suffix)),
    ),
  );
  const fewest = visits[first].subjects / (answers.kind === "event" ? 10 : 2);
  const last = visits.findLastIndex(({ subjects }) => subjects >= fewest);
  return { first, last: Math.min(last, first + LIMITS.stages - 1) };
}

/** The largest of 1, 2, 3, 5 and 6 times a power of ten that is at most `length`. */
function roundDown(length: number): number {
  const power = Math.floor(Math.log10(length));
  return Number(`${[6, 5, 3, 2].find((digit) => digit * 10 ** power <= length) ?? 1}e${power}`);
}

/** The time by which three quarters of the rows' follow-up has ended. */
function usualFollowUp(survey: Survey, { followUp }: Answers): number {
  const times = survey.sorted(followUp!);
  return times[Math.floor(0.75 * times.length)] > 0 ? times[Math.floor(0.75 * times.length)] : 1;
}

const USUAL_STAGES = 5;

export function guessEvery(survey: Survey, answers: Answers): number {
  const length = usualFollowUp(survey, answers);
  if (answers.visits === "numbered") return roundDown(length / scheduleOf(survey, answers).visits.length);
  if (!treatsAtEachVisit(survey, answers)) return roundDown(length / Math.max(USUAL_STAGES, answers.treatments.length));
  const gaps = [...survey.bySubject(answers.id!, answers.time!)].flatMap((times) =>
    times.sort((a, b) => a - b).flatMap((time, at) => (at > 0 ? time - times[at - 1] : [])),
  );
  const usualGap = Float64Array.from(gaps).sort()[gaps.length >> 1] ?? 0;
  return Number(Math.max(usualGap, length / (LIMITS.stages / 2)).toPrecision(2));
}

export function guessUntil(survey: Survey, answers: Answers): number {
  const every = Number(answers.every);
  const stages = Math.max(answers.treatments.length, Math.floor(usualFollowUp(survey, answers) / every));
  return Number((Math.min(stages, LIMITS.stages) * every).toPrecision(12));
}
