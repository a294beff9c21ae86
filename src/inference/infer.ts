// Gives an estimate's figures their errors and intervals, and makes them rows. That is all that a simulation study needs.
import type { OnProgress } from "../estimators/estimator";
import type { Diagnostics, Estimate, Histogram, Sensitivity } from "../result/types";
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
}

export interface InferOptions {
  /** Gives the plan's replicates. It is called last, so it may reweight the sample. */
  draw(): Draws;
  onProgress?: OnProgress;
  withHistograms?: boolean;
}

function crossFittedRows(estimated: Estimated, onProgress?: OnProgress): Estimate[] {
  const { plan, subgroups, population } = estimated.prepared;
  if (!estimated.learned?.again || !plan.folds) return [];
  return crossFit(estimated, onProgress).map(({ estimate, stdError }, at) =>
    toEstimate(
      { kind: "value", stage: null, term: "cross-fitted", group: subgroups?.names[at - 1] },
      estimate,
      waldInterval(estimate, stdError, plan.level, jackknifeDegrees(population)),
    ),
  );
}

/** The sample must be the full one, and may not be afterwards. */
export function infer(estimated: Estimated, { draw, onProgress, withHistograms = false }: InferOptions): Inferred {
  const { prepared, estimator, point, learned } = estimated;
  const { labels } = estimator.figures;
  const { bootstrap: replicates, level } = prepared.plan;
  const degrees = replicates === 0 && estimator.errors ? jackknifeDegrees(prepared.population) : undefined;
  const errors = replicates > 0 ? "bootstrap" : degrees ? "jackknife" : estimator.errors;
  const byInfluence = errors && errors === estimator.errors ? influenceErrors(estimated) : undefined;
  const crossFitted = crossFittedRows(estimated, onProgress);
  const stdErrors = degrees ? jackknifeErrors(estimated, learned ? undefined : onProgress) : byInfluence;
  const draws = replicates > 0 ? draw() : undefined;
  const bootstrap = draws && summariseBootstrap(labels, point, draws, level, withHistograms);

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
    estimates: [...ruleRows, ...rowsFor(), ...crossFitted],
    histograms: [
      ...ruleRows.map(() => null),
      ...positions().map((figure) => bootstrap?.figures[figure]?.histogram ?? null),
      ...crossFitted.map(() => null),
    ],
    sensitivity: (prepared.plan.sensitivity ?? []).map((bias, at) => ({ bias, estimates: rowsFor(at) })),
    errors,
    degrees,
    draws,
    bootstrap,
  };
}
