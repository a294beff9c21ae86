import { isModel } from "../prepare/specification";
import type { Model } from "../prepare/model";
import { type Check, listed } from "./finished";

export const idlePowers: Check = ({ prepared: { spec } }) => {
  const { models: used } = spec.traits;
  const models: (Model | false | undefined)[] = [
    ...spec.periods.flatMap(({ baseline, retention = [] }) => [used.baseline && baseline, ...retention]),
    ...spec.stages.flatMap(({ blip, propensity, numerator, rule }) => [
      used.blip && blip,
      used.propensity && isModel(propensity) && propensity,
      numerator,
      rule?.kind === "linear" && rule.model,
    ]),
    spec.msm?.[0].model,
  ];
  const powers = [...new Set(models.flatMap((model) => (model && model.idlePowers) || []))];
  if (powers.length === 0) return [];
  return [
    {
      code: "idle-power",
      message: `In a formula, as in R, ^ crosses terms and raises no power, so ${listed(powers)} ${powers.length > 1 ? "mean just their columns" : "means just its column"}. For the power write I(${powers[0]}).`,
    },
  ];
};
