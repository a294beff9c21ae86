// A marginal structural model's formula, which may use treatments and first-stage covariates only.
import type { Variable } from "../data/scope";
import { errorAt, quote } from "../errors";
import { printName } from "../plan/expression";
import { countStages, hasEvents } from "../plan/follow-up";
import { msmAt } from "../plan/templates";
import type { Input } from "./input";
import type { Model } from "./model";
import type { Specification } from "./specification";
import type { Context, WrittenStage } from "./written-stage";

/** The columns other than treatments that a term rests on. One derived from covariates alone stands for itself. */
function covariatesBehind({ order }: Context, variable: Variable): Variable[] {
  const isTreatment = (used: Variable): boolean => order.stageTreating(used) !== undefined;
  if (isTreatment(variable)) return [];
  return variable.ancestors.some(isTreatment)
    ? variable.ancestors.filter((used) => used.ancestors.length === 0 && !isTreatment(used))
    : [variable];
}

const covariatesIn = (context: Context, { inputs }: Model): Variable[] => [
  ...new Set(inputs.flatMap(({ variables }) => variables.flatMap((variable) => covariatesBehind(context, variable)))),
];

const notFirstStage = (name: string): Error =>
  errorAt(
    "time-order",
    ["msm"],
    `${quote(name)} is not a first-stage covariate. The model may use only those and the treatments; later covariates belong in the propensities.`,
  );

export function specifyMsm(context: Context): { models: Specification["msm"]; covariates: Input[] } {
  const { plan, models, inputs, order } = context;
  if (plan.msm === undefined) return { models: undefined, covariates: [] };
  const stages = [...Array(countStages(plan)).keys()].slice(hasEvents(plan) ? 0 : -1);
  const bound = stages.map((stage) => {
    const formula = msmAt(plan, stage);
    const model = models.formula(formula, ["msm"]);
    for (const variable of model.inputs
      .flatMap(({ variables }) => variables)
      .flatMap((used) => [used, ...used.ancestors]))
      if ((order.stageTreating(variable) ?? 0) > stage)
        throw errorAt(
          "time-order",
          ["msm"],
          `${quote(variable.name)} comes after the events of stage ${stage + 1}. Write {t} for each stage's own treatment, as in drug_{t}.`,
        );
    return { formula, model };
  });
  const covariates = covariatesIn(context, bound[0].model);
  const later = bound
    .flatMap(({ model }) => covariatesIn(context, model))
    .find((variable) => !covariates.includes(variable) || order.isLaterThan(variable, 0));
  if (later) throw notFirstStage(later.name);
  return { models: bound, covariates: covariates.map(({ name }) => inputs.column(name, ["msm"])) };
}

/** The previous treatment, and the terms of `msm` that hold covariates alone. */
export function defaultNumerator(
  context: Context,
  msm: Model,
  earlier: readonly WrittenStage[],
  isPooled: boolean,
): string {
  const isCovariate = msm.inputs.map(
    ({ variables }) =>
      variables.length > 0 && variables.every((variable) => covariatesBehind(context, variable)[0] === variable),
  );
  const terms = msm.terms.map((term) =>
    term
      .filter((at) => isCovariate[at])
      .map((at) => msm.inputs[at].label)
      .join(":"),
  );
  const previous = earlier.findLast(({ treatment }) => treatment)?.treatment;
  return (
    [previous ? printName(previous.input.label) : isPooled && "I(0)", ...new Set(terms)].filter(Boolean).join(" + ") ||
    "1"
  );
}

/** A covariate in the numerator is no longer balanced by the weights, so the model must adjust for it. */
export function checkNumerator(context: Context, msm: Model, numerator: Model): void {
  const adjusted = covariatesIn(context, msm).flatMap((variable) => [variable, ...variable.ancestors]);
  const isAdjusted = (variable: Variable): boolean =>
    adjusted.includes(variable) || (variable.ancestors.length > 0 && variable.ancestors.every(isAdjusted));
  const stray = covariatesIn(context, numerator).find((variable) => !isAdjusted(variable));
  if (stray)
    throw errorAt(
      "invalid-plan",
      numerator.path,
      `${quote(stray.name)} is in the numerator but not in msm, which would bring its confounding back. Add it to msm, or leave it out here.`,
    );
}
