// Marginal structural means: the outcome's mean among a regime's followers, weighted by 1 / ∏ p_k.
import { Vector } from "../../../bindings/buffers";
import { divide, inverseReceived, multiply, whereEqual } from "../../../bindings/vector";
import { buildHistoryTree, weighTree } from "../../prepare/history-tree";
import type { HistoryLevel, Prepared, PreparedStage } from "../../prepare/types";
import { backward, type Step } from "../backward";
import { type Estimator, Figures, SubgroupMeans } from "../figures";
import { armDifference } from "../outcome-model";
import { Propensity } from "../propensity";
import type { Sample } from "../sample";
import { warnAboutEmptyCells } from "./empty-cells";

/** 1 in the cells whose treatments at the given stages are the given arms. */
function followers(
  stages: readonly PreparedStage[],
  decisionAt: (stage: PreparedStage) => Vector,
  cells: number,
): Vector {
  return stages.reduce((mask, stage) => whereEqual(mask, stage.arm, decisionAt(stage), mask), Vector.filled(cells, 1));
}

/** Propensities for the stages from `first` on, and steps that multiply weights by their inverses. */
class InverseWeights {
  readonly propensities: Propensity[];
  readonly steps: Step[];

  constructor(
    { stages, plan, width }: Prepared,
    sample: Sample,
    first: number,
    readonly tree?: HistoryLevel[],
  ) {
    this.propensities = stages.slice(first).map((stage, at) => {
      const level = tree?.[at];
      if (!level) return new Propensity(stage, plan.truncate);
      const shares = level.nodes.vector();
      return new Propensity(stage, plan.truncate, (out) =>
        level.nodes.spread(out, divide(shares, level.treatedWeights, level.nodeWeights)),
      );
    });
    this.steps = this.propensities.map((propensity, at): Step => {
      const out = new Vector(width);
      return (weights) =>
        multiply(out, weights, inverseReceived(out, stages[first + at].arm, propensity.fit(sample.weights)));
    });
  }
}

export function ipw(prepared: Prepared, sample: Sample): Estimator {
  const { stages, width, regimes } = prepared;
  const figures = new Figures(prepared.lanes);
  const whole = new InverseWeights(prepared, sample, 0, prepared.tree);
  const zeros = new Vector(width);
  const weights = new Vector(width);

  const steps = stages.map((stage, k): Step => {
    const untreatedLater = followers(stages.slice(k + 1), () => zeros, width);
    const difference = armDifference(stage);
    const write = figures.addStratumBlips(stage);
    // A stratum's blip takes its proportions from a history that starts at the stratum.
    const own =
      whole.tree && stage.spec.strata
        ? new InverseWeights(prepared, sample, k, buildHistoryTree(prepared, stage))
        : undefined;
    return (later) => {
      const fromHere = whole.steps[k](later);
      if (own) weighTree(own.tree!, sample.weights);
      multiply(weights, untreatedLater, own ? backward(own.steps, sample.weights) : fromHere);
      write(difference(weights, sample.outcome));
      return fromHere;
    };
  });
  const masks = regimes.map(({ decisions }) => followers(stages, ({ index }) => decisions[index], width));
  const means = regimes.map(() => new SubgroupMeans(prepared));
  const results = means.map(({ all }) => all);
  const writeRegimes = figures.addRegimes(prepared, { values: true });

  function estimate(): void {
    if (whole.tree) weighTree(whole.tree, sample.weights);
    const inverse = backward(steps, sample.weights);
    for (let regime = 0; regime < masks.length; regime++)
      means[regime].of(multiply(weights, masks[regime], inverse), sample.outcome);
    writeRegimes(results);
  }

  return {
    figures,
    estimate,
    propensities: whole.propensities,
    review: () => (whole.tree ? warnAboutEmptyCells(whole.tree, regimes) : []),
  };
}
