// Inverse probability weighting: the outcome's mean among a regime's followers, weighted by 1 / ∏ p_k; and marginal structural models.
import { Vector } from "../../bindings/buffers";
import type { Warning } from "../errors";
import { addRegimeFigures } from "../estimators/comparisons";
import { CellProportions } from "../estimators/effects/cell-proportions";
import { findLostShares } from "../estimators/effects/empty-cells";
import { FollowerMeans } from "../estimators/effects/follower-means";
import { MarginalModel } from "../estimators/effects/msm";
import { addWeightedBlips, markFollowers } from "../estimators/effects/weighted-blips";
import type { Estimator, Findings } from "../estimators/estimator";
import { Figures, oneGroup, SubgroupMeans } from "../estimators/figures";
import { InverseWeights } from "../estimators/inverse-weights";
import type { Sample } from "../estimators/sample";
import { hasEvents } from "../plan/follow-up";
import type { AnyPlan } from "../plan/types";
import type { Prepared } from "../prepare/types";
import { ASSUMPTIONS, type MethodDescription, settleHistory } from "./description";

/** Where every W is the one product that the blips have made, a regime only picks its followers from it. */
function maskedMeans(prepared: Prepared, sample: Sample): (product: Vector) => readonly Vector[] {
  const { stages, regimes, cellCount, lanes, subgroups } = prepared;
  const [everyone, marks] = [oneGroup(cellCount, lanes), new Vector(prepared.width)];
  const means = regimes.map(({ decisions }) => {
    markFollowers(marks, stages, ({ index }) => decisions[index]);
    return new SubgroupMeans(prepared, { everyone: everyone.among(marks), subgroups: subgroups?.cells.among(marks) });
  });
  const results = means.map(({ all }) => all);
  return (product) => {
    for (let regime = 0; regime < means.length; regime++) means[regime].of(product, sample.outcome);
    return results;
  };
}

function estimator(prepared: Prepared, sample: Sample): Estimator {
  const { regimes, tree, plan, spec } = prepared;
  const figures = new Figures(prepared.lanes);
  const weights = new InverseWeights(prepared, tree && new CellProportions(prepared, tree));
  const msm = prepared.msm && new MarginalModel(prepared, sample, weights, figures);
  const writeBlips =
    regimes.length > 0 && spec.traits.leavers !== "censored"
      ? addWeightedBlips(figures, prepared, sample, weights.inverse)
      : undefined;
  const isPlain = writeBlips && plan.maxWeight === undefined && !regimes.some(({ natural }) => natural);
  const [masked, followed] = isPlain
    ? [maskedMeans(prepared, sample)]
    : [undefined, new FollowerMeans(prepared, sample, weights)];
  const writeRegimes = addRegimeFigures(figures, prepared, { values: true });

  function estimate(): void {
    weights.fit(sample.weights);
    msm?.estimate();
    const product = writeBlips?.();
    writeRegimes(masked ? masked(product!) : followed!.estimate());
  }

  function findings(): Findings {
    const own = msm?.findings();
    return {
      ...own,
      ...(tree && findLostShares(tree, regimes)),
      capped: [...(own?.capped ?? []), ...(followed?.capped() ?? [])],
    };
  }

  return {
    figures,
    estimate,
    weights,
    propensities: () => weights.propensities.byStage,
    findings,
    diagnostics: () => (msm ? { stabilisedWeights: msm.describe() } : {}),
  };
}

function settle(plan: AnyPlan, warnings: Warning[]): Partial<AnyPlan> {
  if (plan.link !== undefined && plan.msm === undefined) {
    warnings.push({
      code: "unused-option",
      message: 'The option "link" has no effect on the method ipw without "msm".',
    });
    delete plan.link;
  }
  const { history } = settleHistory(plan);
  if (history === "cells" && plan.stages.some(({ propensity }) => propensity !== undefined)) {
    const message =
      'With history: cells, ipw uses the proportions in each cell, so "propensity" is unused. Set history: models to use it.';
    warnings.push({ code: "unused-option", message });
  }
  return { history, ...(plan.msm !== undefined && hasEvents(plan) && { link: plan.link ?? "logit" }) };
}

export const ipw: MethodDescription = {
  name: "ipw",
  title: "Inverse probability weighting",
  family: "effects",
  options: ["regimes", "reference", "history", "truncate", "contrasts", "maxWeight", "msm", "link"],
  errors: "bootstrap",
  averagesBlips: true,
  comparesRegimes: ({ msm }) => msm === undefined,
  censors: () => true,
  settle,
  traits: ({ history }) => ({
    models: { baseline: false, blip: false, propensity: history !== "cells" },
    averagesBlips: true,
    runsInLanes: true,
  }),
  assumes: ({ history, msm }) => [
    history === "cells" ? ASSUMPTIONS.everyCell : "Every stage's propensity model is right.",
    ...(msm === undefined
      ? []
      : ["The marginal structural model holds every treatment that matters, in the right form."]),
  ],
  estimator,
};
