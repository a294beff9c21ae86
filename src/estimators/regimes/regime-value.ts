import type { Vector } from "../../../bindings/buffers";
import type { Prepared } from "../../prepare/types";
import { type Estimator, Figures, SubgroupMeans } from "../figures";
import type { Sample } from "../sample";
import type { ValueModel } from "./value-model";

/** The values of the prepared regimes and, if the plan has a reference, their contrasts with it. */
export function regimeValue(prepared: Prepared, sample: Sample, model: ValueModel): Estimator {
  const { regimes, plan } = prepared;
  const figures = new Figures();
  const means = regimes.map(() => new SubgroupMeans(prepared));
  const results = means.map(({ all }) => all);
  const writeOptimal = plan.reference === undefined ? figures.addValue(regimes[0].name, prepared) : undefined;
  const write = writeOptimal
    ? ([only]: readonly Vector[]): void => writeOptimal(only)
    : figures.addRegimes(prepared, { values: true });

  function estimate(): void {
    model.weigh();
    for (let regime = 0; regime < regimes.length; regime++)
      means[regime].of(sample.weights, model.scores(regimes[regime].decisions));
    write(results);
  }

  return { figures, estimate, propensities: model.propensities };
}
