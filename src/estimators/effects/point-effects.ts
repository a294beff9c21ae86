// Wang and Yin's new G-formula: point effects, then blips, then sequential causal effects.
import { Vector } from "../../../bindings/buffers";
import { addProduct } from "../../../bindings/vector";
import { regressionDesign } from "../../prepare/outcome-design";
import type { Prepared, PreparedStage } from "../../prepare/types";
import { type Estimator, Figures } from "../figures";
import { leastSquares } from "../outcome-model";
import type { Sample } from "../sample";
import { separateBlips, sharedBlips, type StageModels } from "./blip-solvers";
import { addBlipContrasts, createHistory } from "./history";

function stageModels({ plan, baseWeights }: Prepared, stage: PreparedStage, lenient: boolean): StageModels {
  const design = stage.outcome!;
  const adjusted = leastSquares(design, lenient);
  if (plan.proportions !== "marginal" || design.kind === "strata") return { adjusted, proportions: adjusted };
  return {
    adjusted,
    proportions: leastSquares(
      regressionDesign(stage, design.blip.kept, design.blip, design.blipDesign, baseWeights),
      lenient,
    ),
  };
}

export function pointEffects(prepared: Prepared, sample: Sample): Estimator {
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
        effects[k].copyFrom(
          adjusted.fitSums(bias === 0 ? sums : addProduct(unbiased, sums, stages[k].arm, weights, -bias)),
        );
        if (scenario === scenarios[0]) writeEffects[k](adjusted.isIdentified ? effects[k] : undefinedEffects[k]);
      }
      solver.solve(effects);
      for (let k = 0; k < stages.length; k++) writeBlips[k](solver.blips[k].coefficients);
      writeContrasts();
    }
  }

  return { figures, estimate, review: () => history.review("blips") };
}
