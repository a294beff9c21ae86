// Robins's G-formula: carry the outcome's mean back through the history under each regime.
import type { Vector } from "../../bindings/buffers";
import { addRegimeFigures } from "../estimators/comparisons";
import { createHistory } from "../estimators/effects/histories";
import type { Estimator, OnProgress } from "../estimators/estimator";
import { Figures } from "../estimators/figures";
import type { Sample } from "../estimators/sample";
import { hasEvents } from "../plan/follow-up";
import type { Prepared } from "../prepare/types";
import { ASSUMPTIONS, type MethodDescription, OUTCOME_MODELS, settleHistory } from "./description";

function estimator(prepared: Prepared, sample: Sample, onProgress?: OnProgress): Estimator {
  const { plan, regimes, stages, spec } = prepared;
  const history = createHistory(prepared, sample);
  const figures = new Figures(prepared.lanes);
  const averageBlips = spec.traits.leavers === "censored" ? undefined : history.averageBlips();
  const writeBlips = averageBlips ? stages.map((stage) => figures.addStratumBlips(stage)) : [];
  const meansOf = (plan.horizons ?? [0]).flatMap((_, horizon) =>
    regimes.map((regime) => history.outcomeMeans(regime, horizon)),
  );
  const means: Vector[] = [];
  const writeRegimes = addRegimeFigures(figures, prepared, { values: true });

  function estimate(): void {
    const isFirst = means.length === 0;
    history.weigh();
    const blips = averageBlips?.();
    for (let k = 0; k < writeBlips.length; k++) writeBlips[k](blips![k]);
    for (let at = 0; at < meansOf.length; at++) {
      means[at] = meansOf[at]();
      // A pass costs in proportion to its horizon.
      if (isFirst) onProgress?.(((at + 1) / meansOf.length) ** 2);
    }
    writeRegimes(means);
  }

  return { figures, estimate, findings: () => history.findings("outcomes") };
}

export const gFormula: MethodDescription = {
  name: "g-formula",
  title: "G-formula",
  family: "effects",
  options: ["regimes", "reference", "history", "link", "contrasts"],
  errors: "bootstrap",
  averagesBlips: true,
  comparesRegimes: () => true,
  censors: () => true,
  settle: (plan) => ({ ...settleHistory(plan), ...(hasEvents(plan) && { link: plan.link ?? "logit" }) }),
  traits: ({ history }) =>
    history === "cells"
      ? { models: { baseline: false, blip: false, propensity: false }, averagesBlips: true, runsInLanes: true }
      : {
          models: OUTCOME_MODELS,
          carries: "outcomes",
          passesBack: true,
          tailorsBlips: true,
          averagesBlips: true,
          runsInLanes: true,
        },
  assumes: (plan) => [
    plan.history === "cells" ? ASSUMPTIONS.everyCell : "Every stage's regression is right.",
    ...ASSUMPTIONS.carried(plan),
  ],
  estimator,
};
