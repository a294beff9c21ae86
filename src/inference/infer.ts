// Gives an estimate's figures their errors and intervals, and makes them rows. That is all that a simulation study needs.
import { scoped } from "../../bindings/instance";
import type { OnProgress } from "../estimators/estimator";
import { regimeValues } from "../estimators/regimes/values";
import type { Diagnostics, Estimate, Histogram, Sensitivity } from "../result/types";
import { adaptiveSize } from "./adaptive";
import type { Draws } from "./bootstrap";
import { crossFit } from "./cross-fit";
import type { Estimated } from "./estimated";
import { influenceErrors } from "./influence";
import { jackknifeDegrees, jackknifeErrors } from "./jackknife";
import {
  type BootstrapSummary,
  keepRiskInBounds,
  type Spread,
  summariseBootstrap,
  toEstimate,
  waldInterval,
} from "./rows";

export interface Inferred {
  estimates: Estimate[];
  /** In the order of `estimates`. */
  histograms: (Histogram | null)[];
  sensitivity: Sensitivity[];
  errors?: Diagnostics["errors"];
  /** Of the intervals, if they are t intervals. */
  degrees?: number;
  draws?: Draws;
  bootstrap?: BootstrapSummary;
  /** The folds without which some blip was not identified. */
  partialFolds?: number;
}

export interface InferOptions {
  /** Gives the plan's replicates. It is called last, so it may reweight the sample. */
  draw(): Draws;
  onProgress?: OnProgress;
  withHistograms?: boolean;
}

/** Without folds, the plan's regimes are valued as `regime-value` does it. */
function rivalRows({ prepared, sample, learned }: Estimated): Estimate[] {
  return scoped(() => {
    const estimator = regimeValues(learned!.again!.model, prepared.regimes);
    estimator.estimate();
    const unresampled = { ...prepared, plan: { ...prepared.plan, bootstrap: 0 } };
    const point = estimator.figures.snapshot();
    const { estimates } = infer({ prepared: unresampled, sample, estimator, point }, { draw: () => [] });
    sample.restore();
    estimator.estimate();
    return estimates;
  });
}

/** What a learned rule is worth, and the regimes that it is compared with. */
function worthOf(estimated: Estimated, onProgress?: OnProgress): { rows: Estimate[]; partialFolds?: number } {
  const { prepared, learned } = estimated;
  const { plan, population, regimes } = prepared;
  if (!learned?.again) return { rows: [] };
  if (!plan.folds) return { rows: regimes.length > 0 ? rivalRows(estimated) : [] };
  const { figures, partialFolds } = crossFit(estimated, onProgress);
  const rows = figures.map(({ label, estimate, stdError }) => {
    const spread = waldInterval(estimate, stdError, plan.level, jackknifeDegrees(population), label);
    return toEstimate(label, estimate, keepRiskInBounds(prepared, label, estimate, spread, true));
  });
  return { rows, partialFolds };
}

/** The sample must be the full one, and may not be afterwards. */
export function infer(estimated: Estimated, { draw, onProgress, withHistograms = false }: InferOptions): Inferred {
  const { prepared, estimator, point, learned } = estimated;
  const { labels } = estimator.figures;
  const { bootstrap: replicates, level } = prepared.plan;
  const degrees = replicates === 0 && estimator.errors ? jackknifeDegrees(prepared.population) : undefined;
  const errors = replicates > 0 ? "bootstrap" : degrees ? "jackknife" : estimator.errors;
  const byInfluence = errors && errors === estimator.errors ? influenceErrors(estimated) : undefined;
  const { rows: worth, partialFolds } = worthOf(estimated, onProgress);
  const stdErrors = degrees ? jackknifeErrors(estimated, learned ? undefined : onProgress) : byInfluence;
  const draws = replicates > 0 ? draw() : undefined;
  const bootstrap = draws && summariseBootstrap(labels, point, draws, level, withHistograms, adaptiveSize(estimated));

  const spreadOf = (figure: number): Spread | undefined =>
    keepRiskInBounds(
      prepared,
      labels[figure],
      point[figure],
      stdErrors
        ? waldInterval(point[figure], stdErrors[figure], level, degrees, labels[figure])
        : bootstrap?.figures[figure],
      stdErrors !== undefined,
    );
  const positions = (bias?: number): number[] =>
    [...labels.keys()].filter((figure) => labels[figure].kind !== "working" && labels[figure].bias === bias);
  const rowsFor = (bias?: number): Estimate[] =>
    positions(bias).map((figure) => toEstimate(labels[figure], point[figure], spreadOf(figure)));
  const ruleRows = (learned?.parameters ?? []).map(({ stage, term, estimate }) =>
    toEstimate({ kind: "rule", stage, term }, estimate),
  );
  return {
    estimates: [...ruleRows, ...rowsFor(), ...worth],
    histograms: [
      ...ruleRows.map(() => null),
      ...positions().map((figure) => bootstrap?.figures[figure]?.histogram ?? null),
      ...worth.map(() => null),
    ],
    sensitivity: (prepared.plan.sensitivity ?? []).map((bias, at) => ({ bias, estimates: rowsFor(at) })),
    errors,
    degrees,
    draws,
    bootstrap,
    partialFolds,
  };
}
