// Wang and Yin's new G-formula: point effects, then blips, then sequential causal effects.
import { Vector } from "../../bindings/buffers";
import { addProduct } from "../../bindings/vector";
import { separateBlips, sharedBlips, type StageModels } from "../estimators/effects/blip-solvers";
import { addBlipContrasts, createHistory } from "../estimators/effects/histories";
import type { Estimator } from "../estimators/estimator";
import { Figures } from "../estimators/figures";
import type { Sample } from "../estimators/sample";
import { regressionDesign } from "../prepare/outcome-design";
import type { Prepared, PreparedStage } from "../prepare/types";
import { linearFit } from "../regression/choose";
import { ASSUMPTIONS, type MethodDescription, OUTCOME_MODELS, settleHistory } from "./description";

function stageModels({ plan, baseWeights }: Prepared, stage: PreparedStage, lenient: boolean): StageModels {
  const design = stage.outcome!;
  const adjusted = linearFit(design, lenient);
  if (plan.proportions !== "marginal" || design.kind === "strata") return { adjusted, proportions: adjusted };
  return {
    adjusted,
    proportions: linearFit(
      regressionDesign(stage, design.blip.kept, design.blip, design.blipDesign, baseWeights),
      lenient,
    ),
  };
}

function estimator(prepared: Prepared, sample: Sample): Estimator {
  const { stages, plan } = prepared;
  const isShared = stages.some(({ index, sharesWith }) => sharesWith < index);
  const models = stages.map((stage) => stageModels(prepared, stage, isShared));
  const solver = isShared ? sharedBlips(prepared, models) : separateBlips(prepared, models, sample.weights);
  const history = createHistory(
    prepared,
    sample,
    models.map(({ adjusted }) => adjusted),
  );
  const effects = solver.blips.map(({ coefficients }) => new Vector(coefficients.length));
  const undefinedEffects = effects.map(({ length }) => Vector.filled(length, NaN));
  const unbiased = new Vector(prepared.width);

  const figures = new Figures(prepared.lanes);
  const writeEffects = stages.map((stage) => figures.addCoefficients("point-effect", stage));
  const scenarios = [0, ...(plan.sensitivity ?? [])].map((bias, at) => {
    const position = at === 0 ? undefined : at - 1;
    const writeBlips = stages.map((stage) => figures.addCoefficients("blip", stage, position));
    return { bias, writeBlips, writeContrasts: addBlipContrasts(figures, prepared, history, solver.blips, position) };
  });

  function estimate(): void {
    const { weights, outcomeSums: sums } = sample;
    for (const { adjusted, proportions } of models) {
      adjusted.weigh(weights);
      if (proportions !== adjusted) proportions.weigh(weights);
    }
    history.weigh();
    for (const scenario of scenarios) {
      const { bias, writeBlips, writeContrasts } = scenario;
      for (let k = 0; k < stages.length; k++) {
        const { adjusted } = models[k];
        // Y − δ A, where any arm but control counts as treated.
        const response =
          bias === 0
            ? sums
            : stages[k].treated.reduce((rest, own) => addProduct(unbiased, rest, own, weights, -bias), sums);
        effects[k].copyFrom(adjusted.fitSums(response));
        if (scenario === scenarios[0]) writeEffects[k](adjusted.isIdentified ? effects[k] : undefinedEffects[k]);
      }
      solver.solve(effects);
      for (let k = 0; k < stages.length; k++) writeBlips[k](solver.blips[k].coefficients);
      writeContrasts();
    }
  }

  return { figures, estimate, findings: () => history.findings("blips") };
}

export const pointEffects: MethodDescription = {
  name: "point-effects",
  title: "Point effects (the new G-formula)",
  family: "effects",
  options: ["regimes", "reference", "history", "proportions", "sensitivity"],
  errors: "bootstrap",
  comparesRegimes: () => true,
  settle: (plan) => Object.assign(settleHistory(plan), { proportions: plan.proportions ?? "adjusted" }),
  traits: () => ({
    models: OUTCOME_MODELS,
    carries: "blips",
    tailorsBlips: true,
    sharesBlips: true,
    runsInLanes: true,
  }),
  assumes: (plan) => [
    "Each stage's baseline, or its strata, captures what treatment depended on, and the blip formulas are right.",
    ...ASSUMPTIONS.carried(plan),
  ],
  estimator,
};
