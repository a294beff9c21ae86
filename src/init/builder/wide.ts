// The stages of a file with one row per subject.
import type { Answers } from "../answers";
import { equals } from "../design";
import type { Survey } from "../survey";
import { type Layout, levelsOf, markers } from "./layout";

export function wideLayout(survey: Survey, answers: Answers): Layout {
  const { treatments, before, eligible, outcome, tailoring = [] } = answers;
  const hasGaps = (name: string): boolean => (survey.facts(name)?.missing ?? 0) > 0;
  // Whoever faces no choice at a stage may lack its columns, so later rules do without those.
  const knownAt = (stage: number): string[] =>
    before
      .slice(0, stage + 1)
      .flatMap((names, at) => (at < stage && eligible[at] ? names.filter((name) => !hasGaps(name)) : names));
  // All who face the choice share this value, so it would only be left out as constant.
  const isSettled = (name: string, stage: number): boolean =>
    survey.facts(name)?.levels?.some((level) => eligible[stage] === equals(name, level)) ?? false;
  return {
    outcome,
    stages: before.map((covariates, stage) => ({
      treatment: treatments[stage],
      levels: levelsOf(survey, answers, stage),
      covariates: covariates.filter((name) => stage < before.length - 1 || !isSettled(name, stage)),
      eligible: eligible[stage] || undefined,
      ...markers(answers, stage),
    })),
    tailoring: before.map((_, stage) => knownAt(stage).filter((name) => tailoring.includes(name))),
    treatments,
    losesSubjects:
      survey.namesIn(outcome).some(hasGaps) ||
      treatments.some((name, stage) => stage > 0 && !eligible[stage] && [name, ...before[stage]].some(hasGaps)),
  };
}
