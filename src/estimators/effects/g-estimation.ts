// G-estimation of a structural nested mean model: estimate the last blip, remove it from the outcome, and go back.
import { Vector } from "../../../bindings/buffers";
import { addProduct } from "../../../bindings/vector";
import type { Prepared } from "../../prepare/types";
import { backward, type Step } from "../backward";
import { type Estimator, Figures } from "../figures";
import { blipValues, gEstimation } from "../outcome-model";
import { Propensity } from "../propensity";
import type { Sample } from "../sample";
import { addBlipContrasts, createHistory } from "./history";

export function structuralNested(prepared: Prepared, sample: Sample): Estimator {
  const { stages, width, plan } = prepared;
  const figures = new Figures(prepared.lanes);
  const propensities = stages.map((stage) => new Propensity(stage, plan.truncate));
  const blips = stages.map(() => new Vector(width));
  const untreated = new Vector(width);
  const steps = stages.map((stage, k): Step => {
    const model = gEstimation(stage, propensities[k]);
    const write = figures.addCoefficients("blip", stage);
    return (value) => {
      model.weigh(sample.weights);
      write(model.fit(value));
      return addProduct(untreated, value, stage.arm, blipValues(blips[k], stage.outcome!, model.blip), -1);
    };
  });
  const history = createHistory(prepared, sample);
  const writeContrasts = addBlipContrasts(figures, prepared, history, blips);

  function estimate(): void {
    backward(steps, sample.outcome);
    history.weigh();
    writeContrasts();
  }

  return { figures, estimate, propensities, review: () => history.review("blips") };
}
