// When each covariate was measured, and which of them are categories.
import { type Answers, placedColumns, type Question } from "../answers";
import * as design from "../design";
import * as timing from "../guess/timing";
import type { Survey } from "../survey";
import { filled, listed, type Questions } from "./parts";

export function* askTimeline(survey: Survey, answers: Answers): Questions {
  const { treatments } = answers;
  const candidates = design.covariateCandidates(survey, answers);
  const place = (
    slot: Pick<Question, "key" | "stage" | "prompt" | "hint" | "milestone">,
    guess: string[],
  ): Question => {
    const free = candidates.filter(({ name }) => !placedColumns(answers).includes(name));
    const offered = slot.key === "before" ? free : free.filter(({ name }) => design.isRepeated(survey, answers, name));
    return {
      ...slot,
      form: "columns",
      choices: listed(offered),
      blank: "Nothing",
      guess: guess.filter((name) => offered.some((column) => column.name === name)),
      mark: "when each column was measured",
    };
  };
  if (!design.isLong(answers)) {
    for (const [stage, guess] of timing.guessStages(survey, answers).entries()) {
      const what = treatments[stage] ?? `stage ${stage + 1}`;
      const prompt =
        stage === 0
          ? `Measured before ${what}`
          : `Measured after ${treatments[stage - 1] ?? `stage ${stage}`}, and before ${what}`;
      yield place(
        {
          key: "before",
          stage,
          prompt,
          milestone: stage < treatments.length ? `Treatment ${what}` : `Follow-up in ${what}`,
        },
        guess,
      );
    }
    return;
  }
  const { start, current, previous } = timing.guessVisitColumns(survey, answers);
  const isRepeated = design.treatsAtEachVisit(survey, answers);
  const milestone = isRepeated ? "Then, for each visit" : `Treatment ${treatments[0]}`;
  yield place({ key: "before", stage: 0, prompt: "Known at the start, before any treatment", milestone }, start);
  if (isRepeated) {
    const isFirst = answers.visits === "grid" || design.scheduleOf(survey, answers).visits[0].suffix === answers.from;
    const caution = isFirst ? " No visit precedes the first treatment, so that is not adjusted for these." : "";
    const hint = `For what is recorded with or after a visit's treatment, and so can only have guided the next.${caution}`;
    yield place({ key: "previousVisit", prompt: "Measured at the previous visit", hint, milestone: "" }, previous);
    yield place(
      {
        key: "thisVisit",
        prompt: "Measured at this visit, before its treatment",
        milestone: `Treatment ${treatments[0]}`,
      },
      current,
    );
  } else if (answers.kind === "event") {
    const hint = "Its first value must precede the treatment. Later ones serve only to allow for those who are lost.";
    yield place(
      { key: "thisVisit", prompt: "Measured at the start, and again at each visit", hint, milestone: "" },
      current,
    );
  }
}

export function* askCategories(survey: Survey, answers: Answers): Questions {
  const compared = [answers.outcome, ...answers.eligible].flatMap((text) => survey.namesIn(text));
  const coded = placedColumns(answers)
    .flatMap((name) => survey.facts(name) ?? [])
    .filter(({ name, isWhole, levels = [] }) => isWhole && levels.length > 2 && !compared.includes(name))
    .filter(({ name }) => !design.isLong(answers) || survey.changeOf(answers.id!, name) === "fixed");
  const labelled = coded.filter(({ labels, levels }) =>
    levels!.every((level) => labels?.some(({ value }) => value === level)),
  );
  yield {
    key: "categories",
    prompt: "Which of these numbers are codes for categories?",
    form: "columns",
    choices: listed(coded),
    blank: "None",
    ...filled(labelled.map(({ name }) => name)),
    isImplied: coded.length === 0,
  };
}
