// G-estimation of a structural nested mean model: estimate the last blip, remove it from the outcome, and go back.
import { Vector } from "../../../bindings/buffers";
import type { Prepared } from "../../prepare/types";
import { backward, type Step } from "../backward";
import { type Estimator, Figures } from "../figures";
import { gEstimation } from "../outcome-model";
import { Propensity } from "../propensity";
import type { Sample } from "../sample";
import { Blip } from "./blip";
import { addBlipContrasts, createHistory } from "./history";

export function structuralNested(prepared: Prepared, sample: Sample): Estimator {
  const { stages, width, plan } = prepared;
  const figures = new Figures(prepared.lanes);
  const propensities = stages.map((stage) => new Propensity(stage, plan.truncate));
  const models = stages.map((stage, k) => gEstimation(stage, propensities[k]));
  const blips = stages.map((stage, k) => new Blip(prepared, stage, models[k].blip));
  const untreated = new Vector(width);
  const work = new Vector(width);
  const steps = stages.map((stage, k): Step => {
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
    backward(steps, untreated.copyFrom(sample.outcomeSums));
    history.weigh();
    writeContrasts();
  }

  return { figures, estimate, propensities, review: () => history.review("blips") };
}
