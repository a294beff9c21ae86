// The blips of inverse weighting: among those untreated later, differences of means weighted by 1 / ∏_{s ≥ k} p_s.
import { Vector } from "../../../bindings/buffers";
import { divide, multiply, whereEqual } from "../../../bindings/vector";
import { buildHistoryTree, weighTree } from "../../prepare/history-tree";
import type { HistoryLevel, Prepared, PreparedStage } from "../../prepare/types";
import { type Back, backward } from "../backward";
import type { Figures } from "../figures";
import type { PropensitySource } from "../inverse-weights";
import { Propensity } from "../propensity";
import type { Sample } from "../sample";
import { armDifferences } from "./arm-differences";

/** 1 in the cells whose treatments at the given stages are the given arms. */
export function followers(
  stages: readonly PreparedStage[],
  decisionAt: (stage: PreparedStage) => Vector,
  cells: number,
): Vector {
  return stages.reduce((mask, stage) => whereEqual(mask, stage.arm, decisionAt(stage), mask), Vector.filled(cells, 1));
}

/** Propensities as the proportions in a tree's cells, for the last stages, as many as it has levels. */
export function cellProportions({ stages, plan }: Prepared, tree: readonly HistoryLevel[]): PropensitySource {
  const byStage = stages.slice(-tree.length).map((stage) => new Propensity(stage, undefined, plan.truncate));
  const shares = tree.map(({ nodes }) => nodes.vector());
  const fit = (weights: Vector): void => {
    weighTree(tree, weights);
    for (let k = 0; k < tree.length; k++) {
      const { nodes, armWeights, nodeWeights } = tree[k];
      const { estimated } = byStage[k];
      for (let at = 0; at < estimated.length; at++)
        nodes.spread(estimated[at], divide(shares[k], armWeights[at + 1], nodeWeights));
      byStage[k].update(weights);
    }
  };
  return { byStage, fit };
}

/** Adds the figures. Returns what writes them, given each stage's 1 / p, and gives the sample's weights over ∏ p. */
export function addWeightedBlips(
  figures: Figures,
  prepared: Prepared,
  sample: Sample,
  inverse: readonly Vector[],
): () => Vector {
  const { stages, width, tree } = prepared;
  const [zeros, weights, product, ownProduct, work] = Array.from({ length: 5 }, () => new Vector(width));
  const steps = stages.map((stage, k): Back<Vector> => {
    const untreatedLater = followers(stages.slice(k + 1), () => zeros, width);
    const differences = armDifferences(stage);
    const write = figures.addStratumBlips(stage);
    // A stratum's blip takes its proportions from a history that starts at the stratum.
    const own = tree && stage.spec.strata && cellProportions(prepared, buildHistoryTree(prepared, stage));
    const ownSteps = own?.byStage.map(
      (propensity): Back<Vector> =>
        (later) =>
          multiply(ownProduct, later, propensity.inverse(work)),
    );
    return (later) => {
      multiply(product, later, inverse[k]);
      own?.fit(sample.weights);
      write(
        differences(
          multiply(weights, untreatedLater, ownSteps ? backward(ownSteps, sample.weights) : product),
          sample.outcome,
        ),
      );
      return product;
    };
  });
  return () => backward(steps, sample.weights);
}
