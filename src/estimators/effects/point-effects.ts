// Wang and Yin's new G-formula: point effects, then blips, then sequential causal effects.
import { Vector } from "../../../bindings/buffers";
import { addScaled } from "../../../bindings/vector";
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
  const solver = (isShared ? sharedBlips : separateBlips)(prepared, models);
  const history = createHistory(
    prepared,
    sample,
    models.map(({ adjusted }) => adjusted),
  );
  const effects = solver.coefficients.map(({ length }) => new Vector(length));
  const undefinedEffects = effects.map(({ length }) => Vector.filled(length, NaN));
  const response = new Vector(prepared.width);

  const figures = new Figures(prepared.lanes);
  const writeEffects = stages.map((stage) => figures.addCoefficients("point-effect", stage));
  const scenarios = [0, ...(plan.sensitivity ?? [])].map((bias, at) => {
    const position = at === 0 ? undefined : at - 1;
    const writeBlips = stages.map((stage) => figures.addCoefficients("blip", stage, position));
    return { bias, writeBlips, writeContrasts: addBlipContrasts(figures, prepared, history, solver.blips, position) };
  });

  function estimate(): void {
    for (const { adjusted, proportions } of models) {
      adjusted.weigh(sample.weights);
      if (proportions !== adjusted) proportions.weigh(sample.weights);
    }
    history.weigh();
    for (const scenario of scenarios) {
      const { bias, writeBlips, writeContrasts } = scenario;
      for (let k = 0; k < stages.length; k++) {
        const { adjusted } = models[k];
        effects[k].copyFrom(
          adjusted.fit(bias === 0 ? sample.outcome : addScaled(response, sample.outcome, stages[k].arm, -bias)),
        );
        if (scenario === scenarios[0]) writeEffects[k](adjusted.isIdentified ? effects[k] : undefinedEffects[k]);
      }
      solver.solve(effects);
      for (let k = 0; k < stages.length; k++) writeBlips[k](solver.coefficients[k]);
      writeContrasts();
    }
  }

  return { figures, estimate, review: () => history.review("blips") };
}
