// The stages of a file with one row per visit.
import { BlipwiseError } from "../../errors";
import { LIMITS } from "../../limits";
import { printLiteral } from "../../plan/expression";
import type { EventStage, LongLayout } from "../../plan/types";
import type { Answers } from "../answers";
import * as design from "../design";
import type { Survey } from "../survey";
import { asTerm, type Layout, levelsOf, markers, sumOf } from "./layout";

/** From this many repeats, stages share one model of treatment, as each alone has few who switch. */
const FEWEST_POOLED = 3;

/** The visits that are stages, and the one before them if there is one. */
function findVisits(
  survey: Survey,
  answers: Answers,
): { long: LongLayout; suffixes: string[]; earlier?: string; shrinks: boolean } {
  const { id, time, every, until, from, to = from, outcomeVisit = to } = answers;
  if (answers.visits === "grid") {
    const count = Math.max(1, Math.ceil(Number(until) / Number(every) - 1e-9));
    if (count > LIMITS.stages)
      throw new BlipwiseError(
        "limit-exceeded",
        `Steps of ${every} up to ${until} make ${count} stages, above the limit of ${LIMITS.stages}. Take longer steps.`,
      );
    const suffixes = Array.from({ length: count }, (_, at) => String(at + 1));
    return { long: { id: id!, time: time!, every: Number(every) }, suffixes, shrinks: true };
  }
  const { long, visits } = design.scheduleOf(survey, answers);
  const [first, last, end] = [from, to, outcomeVisit].map((wanted) =>
    visits.findIndex(({ suffix }) => suffix === wanted),
  );
  return {
    long,
    suffixes: visits.slice(first, last + 1).map(({ suffix }) => suffix),
    earlier: visits[first - 1]?.suffix,
    shrinks: visits.slice(first, end + 1).some(({ subjects }) => subjects < visits[first].subjects),
  };
}

export function longLayout(survey: Survey, answers: Answers): Layout {
  const { id, outcome, outcomeVisit, eligible, thisVisit = [], previousVisit = [], tailoring = [] } = answers;
  const { long, suffixes, earlier, shrinks } = findVisits(survey, answers);
  const [[treatment], [first, ...later]] = [answers.treatments, suffixes];
  const isRepeated = design.treatsAtEachVisit(survey, answers);
  const at = (suffix: string) => (name: string) =>
    survey.changeOf(id!, name) === "fixed" ? name : `${name.trim()}_${suffix}`;
  const readAt = (suffix: string) => (text: string) =>
    design.rename(text, at(suffix)).replace(/`([\p{L}][\p{L}\p{N}._]*\{t\})`/gu, "$1");
  const fixed = answers.before[0].map(at(first));
  const measured = (suffix: string, previous?: string, names = [...previousVisit, ...thisVisit]): string[] =>
    names.flatMap((name) =>
      thisVisit.includes(name)
        ? at(suffix)(name)
        : previous !== undefined && previousVisit.includes(name)
          ? at(previous)(name)
          : [],
    );

  // Where treatment is only ever started, the treated face no further choice. A structural model must still see them as treated.
  const [control, ...others] = levelsOf(survey, answers, 0) ?? design.armsOf(survey, answers, 0);
  const onlyStarts =
    isRepeated &&
    others.length === 1 &&
    !eligible[0] &&
    answers.summary !== "msm" &&
    survey.neverStops(long, treatment, suffixes, control);

  const stageAt = (suffix: string, previous?: string): EventStage => ({
    ...((isRepeated || suffix === first) && {
      treatment: at(suffix)(treatment),
      levels: levelsOf(survey, answers, 0),
      eligible: eligible[0] ? readAt(suffix)(eligible[0]) : undefined,
    }),
    covariates: measured(suffix, previous),
    ...markers(answers, 0, readAt(suffix)),
  });
  // Treatment before the study is a cause of both later treatment and outcome.
  const wasTreated = earlier !== undefined && previousVisit.length > 0 && survey.variesAt(long, treatment, earlier);
  const opening = stageAt(first, earlier);
  opening.covariates = [...fixed, ...(wasTreated ? [at(earlier)(treatment)] : []), ...opening.covariates!];

  const isConsecutive = suffixes.every((suffix, place) => suffix === String(Number(first) + place));
  const slots =
    isConsecutive && later.length > 1 ? [["{t}", "{t-1}"]] : later.map((suffix, place) => [suffix, suffixes[place]]);
  const rest = slots.map(([suffix, previous]) => {
    const stage = stageAt(suffix, previous);
    const terms = [...fixed, ...stage.covariates!, at(isRepeated ? previous : first)(treatment)];
    if (onlyStarts) stage.eligible = `${asTerm(terms.pop()!)} == ${printLiteral(control)}`;
    if (!isRepeated) stage.baseline = sumOf(terms);
    if (suffix !== "{t}") return stage;
    stage.times = later.map(Number);
    if (later.length < FEWEST_POOLED) return stage;
    if (isRepeated) stage.propensity = `${sumOf(terms)} + I({t})`;
    const received = stage.treatment ?? at(first)(treatment);
    if (shrinks) stage.retention = `${sumOf([...fixed, ...stage.covariates!, received])} + I({t})`;
    return { ...stage, pool: true };
  });
  const tailored = ([suffix, previous]: (string | undefined)[]): string[] => [
    ...answers.before[0].filter((name) => tailoring.includes(name)).map(at(first)),
    ...measured(suffix!, previous, tailoring),
  ];
  return {
    long,
    outcome: outcome && readAt(outcomeVisit ?? suffixes.at(-1)!)(outcome),
    stages: [opening, ...rest],
    tailoring: [[first, earlier], ...slots].map(tailored),
    treatments: (isRepeated ? suffixes : [first]).map((suffix) => at(suffix)(treatment)),
    losesSubjects:
      shrinks ||
      survey
        .namesIn(outcome)
        .some((name) => design.isRepeated(survey, answers, name) && survey.facts(name)!.missing > 0),
  };
}
