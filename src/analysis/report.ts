// Completes an analysis: errors, tests, diagnostics and the result.
import type { Draws } from "../inference/bootstrap";
import { crossFit } from "../inference/cross-fit";
import { diagnose } from "../inference/diagnostics/diagnose";
import { thresholdCurves } from "../inference/diagnostics/threshold-curves";
import { sandwichErrors } from "../inference/sandwich";
import { waldTests, warnAboutSmallContrasts } from "../inference/wald";
import { estimatesEffects, learnsBlips } from "../plan/methods";
import {
  type BootstrapSummary,
  summariseBootstrap,
  toEstimate,
  waldInterval,
  warnAboutUndefined,
} from "../result/estimates";
import type { Estimate, Histogram, Result, Sensitivity } from "../result/types";
import type { Analysis } from "./analysis";

export interface ReportOptions {
  /** Replicates that were run elsewhere. Without them, they are run here. */
  draws?: Draws;
  onFold?(done: number): void;
}

interface Rows {
  estimates: Estimate[];
  histograms: (Histogram | null)[];
  sensitivity: Sensitivity[];
  draws?: Draws;
  bootstrap?: BootstrapSummary;
}

function crossFittedRows({ prepared, sample, model, search }: Analysis, onFold?: (done: number) => void): Estimate[] {
  const { plan, subgroups } = prepared;
  if (!search || !plan.folds) return [];
  return crossFit(prepared, sample, model!, search.engine, onFold).map(({ estimate, stdError }, at) =>
    toEstimate(
      { kind: "value", stage: null, term: "cross-fitted", group: subgroups?.names[at - 1] },
      estimate,
      waldInterval(estimate, stdError, plan.level),
    ),
  );
}

/** The rows of a result, which are all that a simulation study needs. The sample must still be the full one. */
export function estimateRows(analysis: Analysis, options: ReportOptions = {}, withHistograms = false): Rows {
  const { prepared, sample, model, search, point } = analysis;
  const { labels } = analysis.estimator.figures;
  const { bootstrap: replicates, level } = prepared.plan;
  const errors = model && replicates === 0 ? sandwichErrors(prepared, sample, model, labels) : undefined;
  const crossFitted = crossFittedRows(analysis, options.onFold);
  const draws = replicates > 0 ? (options.draws ?? analysis.draw(0, replicates)) : undefined;
  const bootstrap = draws && summariseBootstrap(labels, point, draws, level, withHistograms);
  const positions = (bias?: number): number[] =>
    [...labels.keys()].filter((figure) => labels[figure].kind !== "working" && labels[figure].bias === bias);
  const rowsFor = (bias?: number): Estimate[] =>
    positions(bias).map((figure) =>
      toEstimate(
        labels[figure],
        point[figure],
        errors ? waldInterval(point[figure], errors[figure], level) : bootstrap?.figures[figure],
      ),
    );
  const ruleRows = search?.rows ?? [];
  return {
    estimates: [...ruleRows, ...rowsFor(), ...crossFitted],
    histograms: [
      ...ruleRows.map(() => null),
      ...positions().map((figure) => bootstrap?.figures[figure]?.histogram ?? null),
      ...crossFitted.map(() => null),
    ],
    sensitivity: (prepared.plan.sensitivity ?? []).map((bias, at) => ({ bias, estimates: rowsFor(at) })),
    draws,
    bootstrap,
  };
}

export function report(analysis: Analysis, options: ReportOptions = {}): Result {
  const { prepared, sample, estimator, model, search, learned, point } = analysis;
  const { plan, stages, subjects } = prepared;
  const warnings = [...prepared.warnings, ...(estimator.review?.() ?? [])];
  const diagnostics = diagnose(prepared, sample, estimator, warnings);
  if (search) diagnostics.thresholds = thresholdCurves(prepared, model!, search.engine, search.found);

  const { estimates, histograms, sensitivity, draws, bootstrap } = estimateRows(analysis, options, true);
  warnings.push(...warnAboutUndefined(estimates), ...(bootstrap?.warnings ?? []));
  if (bootstrap) diagnostics.bootstrap = { replicates: plan.bootstrap, incomplete: bootstrap.incomplete, histograms };
  if (draws && learnsBlips(plan.method))
    warnings.push(...warnAboutSmallContrasts(prepared, draws, point, estimator.figures));
  return {
    format: 1,
    method: plan.method,
    plan: { ...plan, stages: stages.map(({ spec }) => spec.filled) },
    subjects: subjects.summary,
    estimates,
    tests: draws && estimatesEffects(plan.method) ? waldTests(draws, point, estimator.figures) : [],
    sensitivity,
    regime: learned?.map(({ entry }) => entry) ?? null,
    rules: learned?.map(({ rule }) => rule) ?? null,
    ...(search && { search: search.engine.method }),
    diagnostics,
    warnings,
  } as Result;
}
