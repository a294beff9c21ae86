import type { Warning } from "../errors";
import { cappedWeights } from "./capped-weights";
import { collinearTerms } from "./collinear-terms";
import { droppedSubjects } from "./dropped-subjects";
import { emptyCells } from "./empty-cells";
import { extremePropensity } from "./extreme-propensity";
import { fewClusters } from "./few-clusters";
import { fewFollowers } from "./few-followers";
import type { Check, Finished } from "./finished";
import { guessedPlan } from "./guessed-plan";
import { infeasibleTreatment } from "./infeasible-treatment";
import { nonRegular } from "./non-regular";
import { notConverged } from "./not-converged";
import { omittedHistory } from "./omitted-history";
import { notTargeted, troubledRegressions } from "./outcome-fits";
import { partialFolds } from "./partial-folds";
import { rareChanges } from "./rare-changes";
import { certainRisks, fallingRisks, followUpEnded } from "./risk-curves";
import { searchNotExact } from "./search-not-exact";
import { undefinedEstimates, undefinedReplicates } from "./undefined-figures";

/** In the order in which a result lists their warnings. */
const CHECKS: Check[] = [
  guessedPlan,
  droppedSubjects,
  fewClusters,
  collinearTerms,
  omittedHistory,
  searchNotExact,
  emptyCells,
  infeasibleTreatment,
  notConverged,
  rareChanges,
  extremePropensity,
  cappedWeights,
  fewFollowers,
  troubledRegressions,
  notTargeted,
  certainRisks,
  fallingRisks,
  followUpEnded,
  undefinedEstimates,
  undefinedReplicates,
  partialFolds,
  nonRegular,
];

/** The warnings from reading the data and the plan, and then the checks'. */
export function runChecks(analysis: Finished): Warning[] {
  return [...analysis.prepared.spec.warnings, ...CHECKS.flatMap((check) => check(analysis))];
}
