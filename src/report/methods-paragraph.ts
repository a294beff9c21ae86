// A paragraph for a paper's methods section, written from the plan.
import { version } from "../../package.json";
import { levelLabel } from "../data/table";
import { countOf } from "../errors";
import type { AnyPlan, EventStage, LearnerName, RuleClass } from "../plan/types";
import type { AnyResult } from "../result/types";
import { adjustments } from "./adjustment";
import { droppedCauses, intervalMethod } from "./facts";
import { methodOf } from "./method";
import {
  endOf,
  hasEvents,
  measureOf,
  outcomeName,
  planOf,
  type ReportOptions,
  stageText,
  treatedStages,
} from "./question";
import { mentionRegime } from "./regimes";
import { FEW_STAGES, runsOf, stagesOf } from "./stage-runs";
import { listOf, present } from "./words";

const ESTIMATORS = {
  ipwe: "inverse probability weighting",
  aipwe: "augmented inverse probability weighting",
  dr: "doubly robust sequential regression",
  tmle: "targeted maximum likelihood",
};

const LEARNERS: Record<LearnerName, string> = {
  glm: "generalised linear models",
  lasso: "the lasso",
  boosting: "gradient-boosted trees",
  stack: "a stack of generalised linear models, the lasso and boosted trees",
};

const MOST_NAMED = 12;
const CONSTANT = "a constant";

function subjects(result: AnyResult, { dataName }: ReportOptions): string[] {
  const { used, read } = result.subjects;
  const { counts, weights } = result.plan;
  const causes = droppedCauses(result);
  return present([
    `We analysed ${used < read ? `${used} of ` : ""}${countOf(read, counts ? "row" : "subject")}${dataName ? ` in ${dataName}` : ""}${causes.length > 0 ? ` (left out: ${causes.join(", ")})` : ""}.`,
    counts && `Each row stood for the number of subjects in ${counts}.`,
    weights && `Subjects were weighted by ${weights}.`,
  ]);
}

function treatments(result: AnyResult): string[] {
  const texts = treatedStages(result).map(({ number, treatment, levels, eligible }) =>
    stageText(
      result,
      number,
      `${treatment} (${listOf(levels.map(levelLabel), Infinity, "or")}${eligible ? `, among those with ${eligible}` : ""})`,
    ),
  );
  const stages = listOf(runsOf(texts).map((run) => `${run.text} at ${stagesOf(run)}`));
  const { survival, long } = planOf(result);
  const competing = outcomeName(result, "competing");
  return present([
    texts.length > 1 ? `The treatments were ${stages}.` : `The treatment was ${texts[0].text}.`,
    survival && `Follow-up (${survival.time}) was cut into stages of length ${endOf(result, 1)}.`,
    long?.every && "Each stage used the last values recorded by its start.",
    competing && `Competing events (${competing}) were left to happen, so risks are cumulative incidences.`,
  ]);
}

function ruleClass(rule: RuleClass): string {
  if ("tree" in rule) return `trees of depth ${rule.depth ?? 2} on ${listOf(rule.tree, MOST_NAMED)}`;
  if ("linear" in rule) return `rules linear in ${rule.linear}`;
  if ("expression" in rule) return `rules of the form ${rule.expression}`;
  return `thresholds on ${listOf([...(rule.above ?? []), ...(rule.below ?? [])])}`;
}

function aim(result: AnyResult): string[] {
  const plan = planOf(result);
  const { title } = methodOf(plan);
  // A capital stays where it is a name, as in "G-formula".
  const by = plan.estimator
    ? ESTIMATORS[plan.estimator]
    : title.replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase());
  const names = Object.keys(plan.regimes ?? {});
  const regimes = listOf(
    names.map((name) => mentionRegime(result, name)),
    MOST_NAMED,
  );
  const groups = plan.by?.length && `Values were also estimated within subgroups of ${listOf(plan.by)}.`;
  if (!result.rules)
    return present([
      names.length > 0 &&
        `We estimated ${measureOf(result)} had everyone followed ${names.length > 1 ? "each of the regimes" : "the regime"} ${regimes}${names.length > 1 ? `, with "${plan.reference}" as the reference` : ""}. The method was ${by}.`,
      plan.msm !== undefined &&
        `We fitted a ${hasEvents(result) ? "pooled logistic " : ""}marginal structural model in ${plan.msm}, with stabilised inverse probability weights.`,
      groups,
    ]);
  const classes = treatedStages(result).flatMap(({ number, rule }) =>
    rule && "search" in result ? stageText(result, number, ruleClass(rule)) : [],
  );
  return present([
    `We sought the rule that ${plan.better === "lower" ? "minimises" : "maximises"} ${measureOf(result)}, ${classes.length > 0 ? `among ${listOf(runsOf(classes).map((run) => `${run.text} at ${stagesOf(run)}`))}, valuing each ` : ""}by ${by}.`,
    plan.folds
      ? `Its value was cross-fitted over ${plan.folds} folds${names.length > 0 ? `, and compared with that of ${mentionRegime(result, plan.reference!)}` : ""}.`
      : "Its value was estimated on the data that chose it, and is therefore optimistic.",
    groups,
  ]);
}

/** A pooled default keeps its stages' terms in line with repeats and constants, which say nothing to a reader. */
function withoutFillers(formula: string): string {
  const terms: string[] = [];
  for (const piece of formula.split(" + ")) {
    const last = terms.at(-1) ?? "";
    if (last.split("(").length > last.split(")").length) terms[terms.length - 1] += ` + ${piece}`;
    else terms.push(piece);
  }
  return [...new Set(terms)].filter((term) => !/^([01]|I\([01]\))$/.test(term)).join(" + ");
}

/** One sentence for each kind of model, over the stages. */
function models(result: AnyResult): string[] {
  const plan = planOf(result);
  const used = methodOf(plan).models;
  const own = adjustments(result);
  if (!used.baseline && !used.propensity)
    return [
      `Means were taken within cells of the whole history (${listOf(own.at(-1)!.outcome!, MOST_NAMED) || "no covariates"}).`,
    ];
  const sentence = (start: string, textOf: (stage: EventStage, number: number) => string | undefined): string[] => {
    const texts = plan.stages.flatMap((stage, at) => {
      const text = textOf(stage, at + 1);
      return text === undefined ? [] : stageText(result, at + 1, text);
    });
    const runs = runsOf(texts, true);
    const shown = runs
      .slice(0, FEW_STAGES)
      .map((run) => run.text + (plan.stages.length > 1 ? ` at ${stagesOf(run)}` : ""));
    const rest = runs.length > FEW_STAGES ? "; and as the plan gives at later stages" : "";
    return runs.length > 0 ? [`${start} ${shown.join("; ")}${rest}.`] : [];
  };
  const terms = (formula: unknown, { strata }: EventStage): string | undefined => {
    if (formula === undefined) return strata?.length ? `strata of ${listOf(strata)}` : undefined;
    return withoutFillers(String(formula)) || CONSTANT;
  };
  const on = (text: string | undefined, treatment?: string): string | undefined =>
    text && `on ${present([treatment, (!treatment || text !== CONSTANT) && text]).join(" and ")}`;
  const propensity = (stage: EventStage, number: number): string | undefined => {
    const known = own.find((entry) => entry.stage.number === number)?.known;
    const fitted = stage.treatment && terms(stage.propensity, stage);
    return known ? `known (${known})` : fitted && `modelled on ${fitted}${stage.pool ? ", pooled," : ""}`;
  };
  const blip = (stage: EventStage): string | undefined =>
    stage.treatment && (String(stage.blip) === "1" ? "constant" : `allowed to vary with ${terms(stage.blip, stage)}`);
  const hasLeaving = plan.missing === "weight" || result.diagnostics.followUp?.some(({ leavers }) => leavers > 0);
  return [
    ...(used.baseline
      ? sentence(`The outcome was regressed${plan.link === "logit" ? ", on the logit scale," : ""}`, (stage) =>
          on(terms(stage.baseline, stage), stage.treatment),
        )
      : []),
    ...(used.blip && !plan.learner ? sentence("The effect of treatment was", blip) : []),
    ...(used.propensity ? sentence("The probability of treatment was", propensity) : []),
    ...(hasLeaving
      ? [
          `Subjects who left were ${plan.missing === "weight" ? "made up for by inverse probability weights" : "censored when they did"}.`,
          ...(used.propensity || plan.missing === "weight"
            ? sentence("Staying was modelled", (stage) => on(terms(stage.retention, {})))
            : []),
        ]
      : []),
  ];
}

function safeguards({ method, estimator, learner, truncate, maxWeight, folds, sensitivity }: AnyPlan): string[] {
  const { outcome = "glm", propensity = "glm" } =
    typeof learner === "object" ? learner : { outcome: learner, propensity: learner };
  const fitted =
    outcome === propensity
      ? `These models were fitted by ${LEARNERS[outcome]}`
      : `Outcomes were fitted by ${LEARNERS[outcome]}, and probabilities by ${LEARNERS[propensity]}`;
  return present([
    (outcome !== "glm" || propensity !== "glm") && `${fitted}${folds ? `, cross-fitted over ${folds} folds` : ""}.`,
    method === "value-search" &&
      estimator === "aipwe" &&
      outcome === "stack" &&
      "After a first search, the outcome models were refitted with indicators of departure from its rule, and the search was repeated.",
    truncate && `Estimated propensities were truncated at ${truncate}.`,
    maxWeight && `Weights were capped at ${maxWeight}.`,
    sensitivity?.length &&
      `In a sensitivity analysis, every point effect was assumed biased by ${listOf(sensitivity.map(String), Infinity, "or")}.`,
  ]);
}

export function methodsParagraph(result: AnyResult, options: ReportOptions = {}): string {
  const intervals = intervalMethod(result);
  return present([
    ...subjects(result, options),
    ...treatments(result),
    ...aim(result),
    ...models(result),
    ...safeguards(planOf(result)),
    intervals && `We report ${intervals}.`,
    `The analysis used blipwise ${version}.`,
  ]).join(" ");
}
