// With `history: models`, a mean carried back through a design that omits part of the history is biased.
import type { Variable } from "../data/scope";
import type { Input } from "../prepare/input";
import type { StageSpec } from "../prepare/specification";
import type { Check } from "./finished";

const variablesOf = (inputs: readonly (Input | number | string | undefined)[]): Variable[] =>
  inputs.flatMap((input) => (typeof input === "object" ? input.variables : []));
const designOf = ({ baseline, blip }: StageSpec): Variable[] => variablesOf([...baseline.inputs, ...blip.inputs]);

export const omittedHistory: Check = ({ prepared }) => {
  const { by, traits, plan } = prepared.spec;
  const stages = prepared.stages.map(({ spec }) => spec);
  if (plan.history !== "models" || !traits.carries || plan.lags !== undefined) return [];
  // An outcome is carried over every stage; blips start from the last stage's.
  const carried = traits.carries === "outcomes" ? stages.length : stages.length - 1;
  return stages.slice(0, carried).flatMap((stage, index) => {
    const later = stages.flatMap((other, at) =>
      at <= index
        ? []
        : [
            ...variablesOf([...other.blip.inputs, ...other.decisions, other.eligible]),
            ...(at < carried ? designOf(other) : []),
          ],
    );
    const present = new Set(designOf(stage));
    const isCovered = (variable: Variable): boolean =>
      present.has(variable) || (variable.ancestors.length > 0 && variable.ancestors.every(isCovered));
    const needed = [...later, ...variablesOf([...stage.decisions, ...(by?.inputs ?? [])])];
    const precedes = (variable: Variable): Variable[] =>
      stage.history.has(variable) ? [variable] : variable.ancestors.filter((source) => stage.history.has(source));
    const omitted = [...new Set(needed.flatMap(precedes))].filter((variable) => !isCovered(variable));
    if (omitted.length === 0) return [];
    const names = omitted.map(({ name }) => name).join(", ");
    const message = `Stage ${stage.period + 1}'s model omits ${names}, which a later blip, regime, subgroup or carried mean uses, so estimates that are carried back through it may be biased. Add ${names} to that stage's baseline.`;
    return [{ code: "omitted-history", message }];
  });
};
