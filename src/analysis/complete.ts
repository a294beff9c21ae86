// The straight line from a plan to its result: specify, prepare, estimate, diagnose, infer, check, describe.
import type { Finished } from "../checks/finished";
import { runChecks } from "../checks/index";
import type { Table } from "../data/table";
import { describeSpread } from "../diagnostics/blip-spread";
import { diagnose } from "../diagnostics/diagnose";
import type { Warning } from "../errors";
import type { OnProgress } from "../estimators/estimator";
import type { FoldFit } from "../estimators/held-out/fold";
import { type Draws, emptyDraws } from "../inference/bootstrap";
import { type Estimated, settle } from "../inference/estimated";
import { infer } from "../inference/infer";
import { waldTests } from "../inference/wald";
import { describeMethod } from "../methods/index";
import type { Resolution } from "../plan/resolution";
import { canWiden } from "../prepare/lanes";
import type { AnyResult } from "../result/types";
import { estimateFrom } from "./estimate";
import { foldsToShare } from "./folds";
import { replicator } from "./replicates";

/** Replicates between two reports of progress; a multiple of the lanes. */
const BLOCK = 24;
/** What a learner's fold costs, roughly, in estimates from its predictions. */
const LEARNED_FOLD = 200;

export interface AnalysisOptions {
  /** Replicates that were run elsewhere. Without them, they are run here. */
  draws?: Draws;
  /** The same for a learner's folds. */
  folds?: readonly FoldFit[];
  onProgress?: OnProgress;
  /** Sees the finished analysis while its buffers last. */
  onFinished?: (analysis: Finished) => void;
}

function drawAll(estimated: Estimated, onProgress?: OnProgress): Draws {
  const draw = replicator(estimated);
  if (!onProgress) return draw();
  const replicates = estimated.prepared.plan.bootstrap;
  const draws = emptyDraws(estimated.point.length, replicates);
  const size = BLOCK * Math.ceil(replicates / (100 * BLOCK));
  for (let from = 0; from < replicates; from += size) {
    const to = Math.min(from + size, replicates);
    draw(from, to).forEach((block, figure) => draws[figure].set(block, from));
    onProgress(to / replicates);
  }
  return draws;
}

function describe(finished: Finished, warnings: Warning[]): AnyResult {
  const { prepared, estimator, point, learned, draws, estimates, sensitivity, diagnostics } = finished;
  const { plan, spec, stages, subjects } = prepared;
  const { rules, effectCurves } = describeSpread(finished, draws);
  const isTested =
    draws && describeMethod(plan.method).family === "effects" && estimator.figures.blipPositions.length > 0;
  const filled = plan.stages.map(
    (_, period) => (stages.find((stage) => stage.spec.period === period)?.spec ?? spec.periods[period]).filled,
  );
  return {
    format: 1,
    method: plan.method,
    plan: { ...plan, stages: filled },
    subjects: subjects.summary,
    estimates,
    tests: isTested
      ? waldTests(
          draws,
          point,
          estimator.figures,
          stages.map((stage) => stage.spec.period + 1),
        )
      : [],
    sensitivity,
    regime: learned?.rules.map(({ entry }) => entry) ?? null,
    rules,
    ...(learned?.search && { search: learned.search }),
    diagnostics: Object.assign({}, diagnostics, { effectCurves }),
    warnings,
  } as AnyResult;
}

/** Call inside a WebAssembly scope. */
export function analyse(
  table: Table,
  resolution: Resolution,
  { draws, folds, onProgress, onFinished }: AnalysisOptions = {},
): AnyResult {
  const { plan } = resolution;
  // The work of the estimate, of the folds or the jackknife, and of the replicates, roughly in estimates.
  const costs = [
    folds ? 1 : 1 + LEARNED_FOLD * foldsToShare(resolution),
    (describeMethod(plan.method).learnsRules ? (plan.folds ?? 0) : 0) +
      (plan.cluster !== undefined && plan.bootstrap === 0 ? 1 : 0),
    draws ? 0 : plan.bootstrap,
  ];
  const [onEstimate, onErrors, onReplicates] = costs.map((cost, phase) => {
    const [before, all] = [costs.slice(0, phase), costs].map((some) => some.reduce((total, own) => total + own, 0));
    return onProgress && ((share: number): void => onProgress((before + share * cost) / all));
  });

  const estimated = estimateFrom(table, resolution, onEstimate, folds);
  const seen = diagnose(estimated);
  const findings = estimated.estimator.findings?.() ?? {};
  const inferred = infer(estimated, {
    draw: () => draws ?? drawAll(estimated, onReplicates),
    onProgress: onErrors,
    withHistograms: true,
  });
  const { bootstrap, histograms, errors } = inferred;
  // Replicates that ran side by side had a sample of their own.
  const wasResampled = bootstrap && !canWiden(estimated.prepared);
  if (wasResampled || errors === "jackknife" || plan.folds) settle(estimated);
  const diagnostics = Object.assign(
    seen,
    bootstrap && {
      bootstrap: {
        replicates: plan.bootstrap,
        incomplete: bootstrap.incomplete,
        histograms,
        ...(bootstrap.adaptive && { adaptive: bootstrap.adaptive }),
      },
    },
    errors && { errors },
  );
  const finished = { diagnostics, findings, shared: new Map(), ...estimated, ...inferred };
  const warnings = runChecks(finished);
  onFinished?.(finished);
  return describe(finished, warnings);
}
