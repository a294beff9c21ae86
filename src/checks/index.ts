import { OutOfMemory, scoped } from "../../bindings/instance";
import type { Warning } from "../errors";
import { fewEvents, impossibleRisks } from "./binary-outcome";
import { cappedWeights } from "./capped-weights";
import { collinearTerms } from "./collinear-terms";
import { competingRule } from "./competing-rule";
import { curvedModels } from "./curved-models";
import { droppedSubjects } from "./dropped-subjects";
import { emptyCells } from "./empty-cells";
import { extremePropensity } from "./extreme-propensity";
import { fewClusters } from "./few-clusters";
import { fewFollowers } from "./few-followers";
import type { Check, Finished } from "./finished";
import { guessedPlan } from "./guessed-plan";
import { idlePowers } from "./idle-powers";
import { infeasibleTreatment } from "./infeasible-treatment";
import { contradictedPropensity } from "./known-propensity";
import { learnerFallbacks } from "./learner-fallbacks";
import { manyLevels } from "./many-levels";
import { missedModifiers } from "./missed-modifiers";
import { missingByDesign } from "./missing-by-design";
import { msmHistory } from "./msm-history";
import { flatteredSearch, nonRegular } from "./non-regular";
import { notConverged } from "./not-converged";
import { omittedHistory } from "./omitted-history";
import { notTargeted, troubledRegressions } from "./outcome-fits";
import { partialFolds } from "./partial-folds";
import { pooledTrend } from "./pooled-trend";
import { rareArm } from "./rare-arm";
import { rareChanges } from "./rare-changes";
import { repeatedRows } from "./repeated-rows";
import { certainRisks, fallingRisks, followUpEnded } from "./risk-curves";
import { searchNotExact } from "./search-not-exact";
import { smallRetention } from "./small-retention";
import { truncatedPropensities } from "./truncated-propensities";
import { unadjustedCovariates } from "./unadjusted-covariates";
import { unadjustedLeaving } from "./unadjusted-leaving";
import { undefinedEstimates, undefinedReplicates } from "./undefined-figures";
import { visitOrder } from "./visit-order";

/** In the order in which a result lists their warnings. */
const CHECKS: Check[] = [
  guessedPlan,
  repeatedRows,
  visitOrder,
  droppedSubjects,
  missingByDesign,
  rareArm,
  manyLevels,
  idlePowers,
  fewClusters,
  collinearTerms,
  contradictedPropensity,
  pooledTrend,
  // A column that one of these names is not named again by those after it.
  unadjustedCovariates,
  omittedHistory,
  missedModifiers,
  curvedModels,
  unadjustedLeaving,
  msmHistory,
  searchNotExact,
  emptyCells,
  infeasibleTreatment,
  notConverged,
  rareChanges,
  extremePropensity,
  truncatedPropensities,
  smallRetention,
  cappedWeights,
  fewFollowers,
  fewEvents,
  impossibleRisks,
  troubledRegressions,
  notTargeted,
  learnerFallbacks,
  certainRisks,
  fallingRisks,
  followUpEnded,
  undefinedEstimates,
  undefinedReplicates,
  partialFolds,
  competingRule,
  nonRegular,
  flatteredSearch,
];

/** A fit that only just found room must not be lost to a refit that does not. */
function run(check: Check, analysis: Finished): Warning[] {
  try {
    return check(analysis);
  } catch (error) {
    if (error instanceof OutOfMemory) return [];
    throw error;
  }
}

/** The warnings from reading the data and the plan, and then the checks'. */
export function runChecks(analysis: Finished): Warning[] {
  const warnings = [...analysis.prepared.spec.warnings];
  scoped(() => {
    for (const check of CHECKS) for (const warning of run(check, analysis)) warnings.push(warning);
  });
  // Its buffers ended with that scope.
  analysis.shared.clear();
  return warnings;
}
