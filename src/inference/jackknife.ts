// With few clusters a sandwich is too small, so the estimate is made again without each cluster in turn.
import { log } from "../../bindings/scalar";
import { Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { multiply } from "../../bindings/vector";
import type { OnProgress } from "../estimators/estimator";
import type { Population } from "../prepare/types";
import type { Estimated } from "./estimated";
import { isRatio } from "./rows";

const ENOUGH_CLUSTERS = 100;

/** The degrees of freedom of the jackknife's t interval, where it takes the place of a sandwich or influence error. */
export const jackknifeDegrees = ({ clusters }: Population): number | undefined =>
  clusters && clusters.count < ENOUGH_CLUSTERS ? clusters.count - 1 : undefined;

/** √((G − 1) / G Σ shift²), for each cluster's shift of the estimate. */
export const jackknifeError = (squaredShifts: number, clusters: number): number =>
  Math.sqrt(((clusters - 1) / clusters) * squaredShifts);

/** One error per figure; a ratio's is made on the log scale. The sample is left without its last cluster. */
export function jackknifeErrors({ prepared, sample, estimator, point }: Estimated, onProgress?: OnProgress): number[] {
  const { counts } = prepared.population;
  const clusters = prepared.population.clusters!;
  const { labels } = estimator.figures;
  const squares = new Float64Array(point.length);
  scoped(() => {
    const kept = new Vector(clusters.count);
    for (let cluster = 0; cluster < clusters.count; cluster++) {
      kept.values.fill(1).fill(0, cluster, cluster + 1);
      multiply(sample.copies, counts, clusters.spread(sample.copies, kept));
      sample.update();
      estimator.estimate();
      estimator.figures.snapshot().forEach((value, figure) => {
        const shift = isRatio(labels[figure]) ? point[figure] * log(value / point[figure]) : value - point[figure];
        squares[figure] += shift * shift;
      });
      onProgress?.((cluster + 1) / clusters.count);
    }
  });
  return Array.from(squares, (total) => jackknifeError(total, clusters.count));
}
