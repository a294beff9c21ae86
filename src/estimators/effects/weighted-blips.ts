// The blips of inverse weighting: among those untreated later, differences of means weighted by 1 / ∏_{s ≥ k} p_s.
import { Vector } from "../../../bindings/buffers";
import { multiply, whereEqual } from "../../../bindings/vector";
import { buildHistoryTree } from "../../prepare/history-tree";
import type { Prepared, PreparedStage } from "../../prepare/types";
import { type Back, backward } from "../backward";
import type { Figures } from "../figures";
import type { Sample } from "../sample";
import { armDifferences } from "./arm-differences";
import { CellProportions } from "./cell-proportions";

/** 1 in the cells whose treatments at the given stages are the given arms, and else 0. */
export function markFollowers(
  out: Vector,
  stages: readonly PreparedStage[],
  decisionAt: (stage: PreparedStage) => Vector,
): Vector {
  out.values.fill(1);
  return stages.reduce((marks, stage) => whereEqual(marks, stage.arm, decisionAt(stage), marks), out);
}

/** Adds the figures. Returns what writes them, given each stage's 1 / p, and gives the sample's weights over ∏ p. */
export function addWeightedBlips(
  figures: Figures,
  prepared: Prepared,
  sample: Sample,
  inverse: readonly Vector[],
): () => Vector {
  const { stages, width, tree } = prepared;
  const [zeros, product, ownProduct, work] = Array.from({ length: 4 }, () => new Vector(width));
  const steps = stages.map((stage, k): Back<Vector> => {
    const differences = armDifferences(
      stage,
      markFollowers(work, stages.slice(k + 1), () => zeros),
    );
    const write = figures.addStratumBlips(stage);
    // A stratum's blip takes its proportions from a history that starts at the stratum.
    const own = tree && stage.spec.strata && new CellProportions(prepared, buildHistoryTree(prepared, stage));
    const ownSteps =
      own &&
      stages.slice(k).map(
        (_, level): Back<Vector> =>
          (later) =>
            multiply(ownProduct, later, own.inverse(work, level)),
      );
    return (later) => {
      multiply(product, later, inverse[k]);
      own?.fit(sample.weights);
      write(differences(ownSteps ? backward(ownSteps, sample.weights) : product, sample.outcome));
      return product;
    };
  });
  return () => backward(steps, sample.weights);
}
