// Turns answers into a plan, with the sound choice wherever the answers leave one open.
import { printName } from "../../plan/expression";
import type { AnyPlan } from "../../plan/types";
import type { Answers } from "../answers";
import * as design from "../design";
import type { Survey } from "../survey";
import { asTerm, type Layout, sumOf } from "./layout";
import { longLayout } from "./long";
import { wideLayout } from "./wide";

/** Past this many stages, models of the whole history have too many terms. */
const MOST_WITH_WHOLE_HISTORY = 6;
const FOLDS = 10;
/** Smaller leaves mostly fit noise. */
const LEAST_LEAF_SHARE = 0.05;

/** Doubly robust, but for a marginal structural model, which rests on the propensities. */
function effectOptions(
  { kind, summary, better }: Answers,
  { stages, treatments, losesSubjects }: Layout,
): Partial<AnyPlan> {
  const link = kind === "yes-no" ? "logit" : undefined;
  if (summary === "stages") return { method: "g-estimation", missing: losesSubjects ? "weight" : undefined };
  const missing = losesSubjects && kind !== "event" ? "censor" : undefined;
  if (summary === "msm") {
    const current = treatments.length > 1 ? stages[0].treatment!.replace(/_[^_]*$/, "_{t}") : treatments[0];
    return {
      method: "ipw",
      msm: kind === "event" ? `${asTerm(current)} + factor({t})` : `I(${sumOf(treatments)})`,
      link,
      missing,
    };
  }
  const contrasts = kind === "yes-no" ? (["difference", "ratio"] as const) : undefined;
  return { method: "regime-value", estimator: kind === "number" ? "dr" : "tmle", link, contrasts, better, missing };
}

/** The rule is scored on held-out subjects, against the care that they were given. */
function ruleOptions(survey: Survey, answers: Answers, layout: Layout): Partial<AnyPlan> {
  const { kind, rule, better } = answers;
  const searches = rule === "tree" || (kind === "yes-no" && design.hasTwoArms(survey, answers));
  const subjects = design.isLong(answers) ? survey.subjectCount(answers.id!) : survey.table.rowCount;
  const minLeaf = Math.ceil(LEAST_LEAF_SHARE * subjects);
  return {
    method: searches ? "value-search" : "a-learning",
    link: searches && kind === "yes-no" ? "logit" : undefined,
    better,
    folds: FOLDS,
    missing: layout.losesSubjects && kind !== "event" ? "weight" : undefined,
    regimes: { "usual care": { natural: true } },
    reference: "usual care",
    stages: layout.stages.map((stage, entry) => {
      const columns = layout.tailoring[entry];
      if (!stage.treatment || columns.length === 0) return stage;
      return {
        ...stage,
        blip: sumOf(columns),
        rule: rule === "tree" ? { tree: columns, depth: 2, minLeaf } : undefined,
      };
    }),
  };
}

function survivalOf({ followUp, event, competing, every, until, visits }: Answers): AnyPlan["survival"] {
  if (!followUp) return undefined;
  return {
    time: followUp,
    event: event[0],
    competing: competing[0] || undefined,
    every: Number(every),
    until: until && !visits ? Number(until) : undefined,
  };
}

export function buildPlan(survey: Survey, answers: Answers, guessed: readonly string[] = []): AnyPlan {
  const layout = (design.isLong(answers) ? longLayout : wideLayout)(survey, answers);
  const {
    method,
    stages = layout.stages,
    ...options
  } = answers.question === "rule" ? ruleOptions(survey, answers, layout) : effectOptions(answers, layout);
  const { categories = [] } = answers;
  const plan: AnyPlan = {
    guessed: guessed.length > 0 ? guessed : undefined,
    method: method!,
    outcome: layout.outcome,
    survival: survivalOf(answers),
    ...options,
    long: layout.long,
    define:
      categories.length > 0
        ? Object.fromEntries(categories.map((name) => [name, `factor(${printName(name)})`]))
        : undefined,
    lags: layout.treatments.length > MOST_WITH_WHOLE_HISTORY ? 1 : undefined,
    stages,
  };
  return JSON.parse(JSON.stringify(plan));
}
