// G-estimation of a structural nested mean model: estimate the last blip, remove it from the outcome, and go back.
import { Vector } from "../../bindings/buffers";
import { type Back, backward } from "../estimators/backward";
import { gEquations } from "../estimators/blip-equations";
import { Blip } from "../estimators/effects/blip";
import { addBlipContrasts, createHistory } from "../estimators/effects/histories";
import type { Estimator } from "../estimators/estimator";
import { Figures } from "../estimators/figures";
import { Propensities, type Propensity } from "../estimators/propensity";
import type { Sample } from "../estimators/sample";
import type { Prepared } from "../prepare/types";
import { classifierWithinSample } from "../regression/choose";
import { ASSUMPTIONS, EVERY_MODEL, type MethodDescription, settleHistory } from "./description";

function estimator(prepared: Prepared, sample: Sample): Estimator {
  const { stages, width } = prepared;
  const figures = new Figures(prepared.lanes);
  const propensities = new Propensities(prepared, "propensity", classifierWithinSample);
  const isRead = ({ stage }: Propensity): boolean => stage.outcome!.kind !== "strata";
  const needed = propensities.byStage.filter(isRead);
  const models = stages.map((stage, k) => gEquations(stage, propensities.byStage[k]));
  const blips = stages.map((stage, k) => new Blip(prepared, stage, models[k].blip));
  const untreated = new Vector(width);
  const work = new Vector(width);
  const steps = stages.map((stage, k): Back<Vector> => {
    const write = figures.addCoefficients("blip", stage);
    return (sums) => {
      models[k].weigh(sample.weights);
      write(models[k].fitSums(sums));
      blips[k].update();
      return k === 0 ? sums : blips[k].addTo(sums, sample.weights, -1, work);
    };
  });
  const history = createHistory(prepared, sample);
  const writeContrasts = addBlipContrasts(figures, prepared, history, blips);

  function estimate(): void {
    propensities.fit(sample.weights, needed);
    backward(steps, untreated.copyFrom(sample.outcomeSums));
    history.weigh();
    writeContrasts();
  }

  function everyPropensity(): Propensity[] {
    for (const propensity of propensities.byStage) if (!isRead(propensity)) propensity.update(sample.weights);
    return propensities.byStage;
  }

  return { figures, estimate, propensities: everyPropensity, findings: () => history.findings("blips") };
}

export const gEstimation: MethodDescription = {
  name: "g-estimation",
  title: "G-estimation",
  family: "effects",
  options: ["regimes", "reference", "history", "truncate"],
  errors: "bootstrap",
  comparesRegimes: () => true,
  settle: settleHistory,
  traits: () => ({ models: EVERY_MODEL, carries: "blips", tailorsBlips: true, runsInLanes: true }),
  assumes: (plan) => [ASSUMPTIONS.eitherModel, ...ASSUMPTIONS.carried(plan)],
  estimator,
};
