// Learners that had to do something simpler.
import { countOf } from "../errors";
import type { LearnerFallback } from "../result/types";
import { type Check, listed } from "./finished";

const SHRUNKEN = "so main effects, shrunk toward 0, stood in for the learner";

/** Why, and what was done. A stack that is too wide for its glm loses nothing by that. */
const WORDS: Partial<Record<LearnerFallback["cause"], (names: string) => string>> = {
  "small-sample": () => `had fewer than 50 subjects to learn from, ${SHRUNKEN}. Curved confounding may remain`,
  "few-clusters": () => `had fewer than 5 clusters to learn from, ${SHRUNKEN}. Curved confounding may remain`,
  "rare-outcome": () => `had fewer than 10 subjects on the rarer side, ${SHRUNKEN}. Curved confounding may remain`,
  "constant-response": () => "saw the same response in everyone, and predicted that",
  "absent-treatment": (names) => `saw nobody or everybody with ${names}, and so took its effect to be 0`,
  "rare-arm": (names) => `had fewer than 10 subjects with ${names}, so its probability follows no covariate of its own`,
  "absent-arm": (names) => `saw nobody with ${names}, and gave it the least probability`,
  "unseen-levels": (names) =>
    `never saw ${names} vary, so the held-out subjects who differ there were taken to be like the rest`,
  "constant-columns": (names) => `left out ${names}, which did not vary`,
};

/** With events, a stage in which nobody has the event is ordinary. */
export const learnerFallbacks: Check = ({ diagnostics: { learners = [] }, prepared: { spec } }) =>
  Object.entries(WORDS).flatMap(([cause, words]) => {
    const found = learners.flatMap(({ stage, model, fallbacks }) =>
      fallbacks
        .filter((one) => one.cause === cause && !(spec.events && model === "outcome" && cause === "constant-response"))
        .map(({ fits, names }) => ({ where: `stage ${stage} ${model}`, fits, names })),
    );
    if (found.length === 0) return [];
    const fits = countOf(
      found.reduce((total, one) => total + one.fits, 0),
      "fit",
    );
    const names = listed([...new Set(found.flatMap((one) => one.names))]);
    return {
      code: "learner-fallback",
      message: `${fits} of the learners (${listed(found.map(({ where }) => where))}) ${words(names)}.`,
    };
  });
