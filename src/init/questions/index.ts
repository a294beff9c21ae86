// The questions, in order. Each is worded from the answers before it, so `record` an answer before taking the next question.
import type { Answers } from "../answers";
import type { Survey } from "../survey";
import { askAim } from "./aim";
import { askLayout } from "./layout";
import { askOutcome } from "./outcome";
import { among, type Questions } from "./parts";
import { askSchedule } from "./schedule";
import { askCategories, askTimeline } from "./timeline";
import { askEligibility, askTreatments } from "./treatments";

export function* questionsFor(survey: Survey, answers: Answers): Questions {
  yield {
    key: "question",
    prompt: "What do you want to know?",
    ...among({ effect: "What did the treatment do?", rule: "Which rule for treating is best?" }),
    guess: "effect",
  };
  for (const ask of [
    askLayout,
    askOutcome,
    askTreatments,
    askSchedule,
    askTimeline,
    askEligibility,
    askCategories,
    askAim,
  ])
    yield* ask(survey, answers);
}
