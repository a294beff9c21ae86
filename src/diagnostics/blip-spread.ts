// What a result keeps of its blips' replicates and its rules' inputs, for curves of effects and for careful recommendations.
import { sourcesOf } from "../data/scope";
import type { DescribedRule } from "../estimators/estimator";
import type { Draws } from "../inference/bootstrap";
import type { Estimated } from "../inference/estimated";
import type { Prepared, PreparedStage } from "../prepare/types";
import { covarianceRoot } from "../result/covariance";
import type { EffectCurve, StageRule } from "../result/types";
import { rangeAmong, valuesOf } from "./column-values";
import { type Blips, effectCurves, hasCurves } from "./effect-curves";

/** A larger covariance would swell the result. */
const MOST_COEFFICIENTS = 100;
const MOST_CURVES = 24;

function blipsOf(
  { prepared, estimator, point, learned }: Estimated,
  stage: PreparedStage,
  draws?: Draws,
): Blips | undefined {
  const figures = estimator.figures.labels.flatMap(({ kind, stage: number, bias }, figure) =>
    kind === "blip" && number === stage.spec.period + 1 && bias === undefined ? figure : [],
  );
  if (figures.length === 0 || !stage.outcome || prepared.spec.traits.averagesBlips) return undefined;
  if (!learned && !hasCurves(stage)) return undefined;
  return {
    terms: stage.outcome.blipDesign.columns.map(({ expression }) => expression),
    coefficients: figures.map((figure) => point[figure]),
    root:
      draws && figures.length <= MOST_COEFFICIENTS ? covarianceRoot(figures.map((figure) => draws[figure])) : undefined,
  };
}

/** Of the numeric columns that a rule reads, and of those that they are derived from. Earlier treatments have levels instead. */
function rangesOf(prepared: Prepared, stage: PreparedStage, { entry, rule }: DescribedRule): StageRule["ranges"] {
  const { scope } = prepared.spec.inputs;
  const read = [...(rule.effects ?? [entry]), rule.logit?.baseline].flatMap((text) =>
    typeof text === "string" ? scope.variablesIn(scope.parse(text, []), []) : [],
  );
  const treatments = prepared.spec.stages.map(({ input }) => input.variables[0]);
  const own = read.filter((variable) => !treatments.includes(variable));
  return [...new Set([...own, ...sourcesOf(own)])].flatMap((variable) => {
    // A definition may have replaced the column that it reads, and then the name means the definition.
    if (treatments.includes(variable) || scope.variable(variable.name, []) !== variable) return [];
    const column = valuesOf(prepared, variable);
    const range = column.type === "number" && rangeAmong(column.values, stage.where);
    return range && Number.isFinite(range.max - range.min) ? { column: variable.name, ...range } : [];
  });
}

/** The learned rules with their ranges and covariances, and each stage's effect against its tailoring variables. */
export function describeSpread(
  estimated: Estimated,
  draws?: Draws,
): { rules: StageRule[] | null; effectCurves: EffectCurve[] } {
  const { prepared, learned } = estimated;
  // One imputed set's blips and replicates are not the pooled ones.
  const blips =
    prepared.plan.imputation === undefined ? prepared.stages.map((stage) => blipsOf(estimated, stage, draws)) : [];
  const curves: EffectCurve[] = [];
  prepared.stages.forEach((stage, at) => {
    if (blips[at]) curves.push(...effectCurves(prepared, stage, blips[at], MOST_CURVES - curves.length));
  });
  const rules = learned?.rules.map((described, at) => {
    const { terms, root } = blips[at] ?? {};
    const ranges = rangesOf(prepared, prepared.stages[at], described);
    return Object.assign(
      {},
      described.rule,
      { ranges },
      described.rule.effects && root && { covariance: { terms: terms!, root } },
    );
  });
  return { rules: rules ?? null, effectCurves: curves };
}
