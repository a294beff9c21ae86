// The values of some regimes, as the means of their scores.
import { Vector } from "../../../bindings/buffers";
import { scoped } from "../../../bindings/instance";
import { addProduct, mean, rescale, sum } from "../../../bindings/vector";
import type { PreparedRegime } from "../../prepare/types";
import { addRegimeFigures } from "../comparisons";
import type { Estimator, Findings, OnProgress } from "../estimator";
import { Figures, SubgroupMeans } from "../figures";
import { ValueDerivatives } from "./value-derivatives";
import type { ValueModel } from "./value-model";

/** Adds w (D − mean) / Σ w: a mean's derivatives in the log weights, with the scores held as they are. */
export function addScoreInfluence(out: Vector, scores: Vector, members: Vector): void {
  scoped(() =>
    addProduct(out, out, members, rescale(new Vector(out.length), scores, 1, -mean(members, scores)), 1 / sum(members)),
  );
}

/** The stacked sandwich needs complete cases, least squares, and weights that are smooth in their models. */
function hasSandwich({ prepared: { plan, steps }, carry }: ValueModel): boolean {
  return !steps[0].fates && plan.estimator !== "tmle" && plan.maxWeight === undefined && (carry?.isLinear ?? true);
}

export function regimeValues(
  model: ValueModel,
  regimes: readonly PreparedRegime[],
  onProgress?: OnProgress,
): Estimator {
  const { prepared, sample, horizons, weights } = model;
  const figures = new Figures();
  const write = addRegimeFigures(figures, prepared, { names: regimes.map(({ name }) => name), values: true });
  const means = horizons.flatMap(() => regimes.map(() => new SubgroupMeans(prepared)));
  const results = means.map(({ all }) => all);
  const isSandwich = hasSandwich(model);
  // A sandwich runs the recursion again anyway.
  const scores = isSandwich ? [] : means.map(() => new Vector(prepared.cellCount));
  const allSteps = regimes.length * horizons.reduce((total, { end }) => total + end, 0);
  const findings: Required<Pick<Findings, "capped" | "untargeted">> = { capped: [], untargeted: [] };
  let isFirst = true;

  function estimate(): void {
    model.weigh(true);
    for (let regime = 0, done = 0; regime < regimes.length; regime++) {
      model.follow(regimes[regime]);
      for (let horizon = 0; horizon < horizons.length; horizon++) {
        const at = horizon * regimes.length + regime;
        const own = model.scoresAt(horizons[horizon], at + 1);
        means[at].of(sample.weights, own);
        if (!isFirst) continue;
        scores[at]?.copyFrom(own);
        if (!model.heldOut) onProgress?.((done += horizons[horizon].end) / allSteps);
      }
      if (!isFirst) continue;
      const { name } = regimes[regime];
      findings.capped.push({ of: `regime "${name}"`, count: weights.countCapped() });
      for (const step of model.untargeted)
        findings.untargeted.push({ regime: name, period: prepared.steps[step].period });
    }
    write(results);
    model.heldOut?.settle();
    isFirst = false;
  }

  return {
    figures,
    estimate,
    weights,
    propensities: () => weights.propensities.byStage,
    errors: isSandwich ? "sandwich" : "influence",
    scores: (at) => scores[at] ?? model.scores(regimes[at]),
    addInfluence: (out, at, members) =>
      isSandwich
        ? scoped(() => new ValueDerivatives(model).addInfluence(out, regimes[at], members))
        : addScoreInfluence(out, scores[at], members),
    diagnostics: () => (model.heldOut ? { learners: model.heldOut.diagnostics() } : {}),
    findings: () => ({ regressions: model.carry?.troubles(), ...findings }),
  };
}
