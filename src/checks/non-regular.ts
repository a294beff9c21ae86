// A rule takes a maximum over the arms, which has a kink where the best two tie. There the best of noise passes for a gain.
import { Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { mean } from "../../bindings/vector";
import { direction } from "../estimators/best-arm";
import { covariance } from "../inference/wald";
import { describeMethod } from "../methods/index";
import { type Check, type Finished, mergeStages } from "./finished";
import { blipsOn } from "./probe/residuals";
import { probeOf } from "./probe/probe";
import type { StageRows } from "./probe/subsample";

/**
 * The shares of subjects whose best arm is within 1.96 standard errors of the next, above which a stage draws a warning. An
 * effect that merely crosses 0 leaves some there. A later stage's ties reach earlier blips too, so fewer of them matter.
 */
const MANY_TIES = { first: 0.6, later: 0.4 };
/** In standard errors of the searched value. */
const LARGE_OPTIMISM = 1.5;

/** For each subject: the best feasible arm, the next, and the gap between them. */
function rankArms(
  rows: StageRows,
  contrasts: readonly Vector[],
  sign: number,
): { best: Int32Array; next: Int32Array; gaps: Float64Array } {
  const allowed = rows.stage.feasible?.map((own) => rows.pick(own));
  const [values, feasible] = [contrasts.map((own) => own.values), allowed?.map((own) => own.values)];
  const [best, next, gaps] = [new Int32Array(rows.size), new Int32Array(rows.size), new Float64Array(rows.size)];
  for (let at = 0; at < rows.size; at++) {
    let [first, second] = [-Infinity, -Infinity];
    for (let arm = 0; arm <= values.length; arm++) {
      if (feasible && !feasible[arm][at]) continue;
      const value = arm === 0 ? 0 : sign * values[arm - 1][at];
      if (value > first) [second, next[at], first, best[at]] = [first, best[at], value, arm];
      else if (value > second) [second, next[at]] = [value, arm];
    }
    gaps[at] = first - second;
  }
  return { best, next, gaps };
}

function tiedShare({ prepared, draws, point, estimator }: Finished, rows: StageRows): number {
  const positions = estimator.figures.blipPositions[rows.stage.index];
  const system = positions && covariance(draws!, positions)?.system;
  if (!system) return 0;
  system.factor();
  const contrastsAt = blipsOn(rows, rows.stage.outcome!);
  const { best, next, gaps } = rankArms(
    rows,
    contrastsAt(Vector.from(positions.map((at) => point[at]))),
    direction(prepared),
  );
  // d' Σ d is the sum of squares of d' times the columns of Σ's Cholesky factor.
  const variances = new Float64Array(rows.size);
  for (let column = 0; column < positions.length; column++)
    scoped(() => {
      const factor = Vector.from(
        positions.map((_, row) => (row < column ? 0 : system.matrix.values[row * positions.length + column])),
      );
      const arms = [rows.vector(), ...contrastsAt(factor)].map((own) => own.values);
      for (let at = 0; at < variances.length; at++) variances[at] += (arms[best[at]][at] - arms[next[at]][at]) ** 2;
    });
  return mean(rows.weights, Vector.from(gaps.map((gap, at) => +(gap * gap < 1.96 * 1.96 * variances[at]))));
}

export const nonRegular: Check = (analysis) => {
  const { draws, learned, estimator, prepared } = analysis;
  // The adaptive bootstrap is the remedy.
  if (!draws || analysis.bootstrap?.adaptive || !learned || estimator.figures.blipPositions.length === 0) return [];
  const { options } = describeMethod(prepared.plan.method);
  return mergeStages(
    probeOf(analysis)
      .subsample.stages.toReversed()
      .flatMap((rows) => {
        const { index, spec } = rows.stage;
        const reachesBack = index > 0;
        const share = scoped(() => tiedShare(analysis, rows));
        if (!(share > MANY_TIES[reachesBack ? "later" : "first"])) return [];
        const earlier = reachesBack ? ", as may those of earlier stages" : "";
        const advice = [
          prepared.plan.folds
            ? " Quote cross-fitted."
            : options.includes("folds") && " Write folds: 10 for a value that is not flattered.",
          reachesBack && options.includes("resample") && " Set resample: adaptive.",
        ];
        return {
          stage: spec.period + 1,
          code: "non-regular",
          message: `Stage ${spec.period + 1}: the best arm is within 1.96 standard errors of the next for ${Math.round(100 * share)}% of subjects, so the rule there is largely noise. The optimal value flatters it, and its interval may under-cover${earlier}.${advice.filter(Boolean).join("")}`,
        };
      }),
  );
};

/** A search has no blips to tell ties by, but its held-out value shows how much was noise. */
export const flatteredSearch: Check = ({ prepared, estimates }) => {
  const [optimal, held] = ["optimal", "cross-fitted"].map((name) =>
    estimates.find(({ kind, term, group }) => kind === "value" && term === name && group === undefined),
  );
  if (!prepared.spec.traits.searchesRules || !optimal?.stdError || typeof held?.estimate !== "number") return [];
  const optimism = (direction(prepared) * (optimal.estimate! - held.estimate)) / optimal.stdError;
  if (!(optimism > LARGE_OPTIMISM)) return [];
  return [
    {
      code: "non-regular",
      message: `The optimal value is ${optimism.toFixed(1)} standard errors better than the cross-fitted one, so the search has largely fitted noise. Quote cross-fitted, and try a simpler rule.`,
    },
  ];
};
