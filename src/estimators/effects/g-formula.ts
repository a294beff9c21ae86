// Robins's G-formula: carry the outcome's mean back through the history under each regime.
import type { Vector } from "../../../bindings/buffers";
import type { Prepared } from "../../prepare/types";
import { type Estimator, Figures } from "../figures";
import type { Sample } from "../sample";
import { createHistory } from "./history";

export function gFormula(prepared: Prepared, sample: Sample): Estimator {
  const history = createHistory(prepared, sample);
  const averageBlips = history.averageBlips();
  const meansOf = prepared.regimes.map(({ decisions }) => history.outcomeMeans(decisions));
  const means: Vector[] = [];
  const figures = new Figures(prepared.lanes);
  const writeBlips = prepared.stages.map((stage) => figures.addStratumBlips(stage));
  const writeRegimes = figures.addRegimes(prepared, { values: true });

  function estimate(): void {
    history.weigh();
    const blips = averageBlips();
    for (let k = 0; k < blips.length; k++) writeBlips[k](blips[k]);
    for (let regime = 0; regime < meansOf.length; regime++) means[regime] = meansOf[regime]();
    writeRegimes(means);
  }

  return { figures, estimate, review: () => history.review("outcomes") };
}
