// An analysis that is all sums over strata can run eight bootstrap replicates side by side, through the same estimators.
import { sum } from "../../bindings/vector";
import { estimatesEffects } from "../plan/methods";
import { levelOf } from "./history-tree";
import type { Prepared, PreparedStage } from "./types";

const LANES = 8;

/** With more units, drawing them is nearly all the work, and eight tallies at once would not stay in cache. */
export const MOST_WIDE_UNITS = 8192;

export function fitsNoModel({ stages, population }: Prepared): boolean {
  return (
    stages.every(({ outcome, propensity }) => outcome?.kind !== "regression" && propensity?.kind !== "logistic") &&
    population.retention.length === 0
  );
}

export function canWiden(prepared: Prepared): boolean {
  const { plan, population } = prepared;
  return estimatesEffects(plan.method) && fitsNoModel(prepared) && sum(population.counts) <= MOST_WIDE_UNITS;
}

function widenStage(stage: PreparedStage): PreparedStage {
  const { outcome, propensity } = stage;
  const strata = stage.strata.widened(LANES);
  return {
    ...stage,
    strata,
    eligible: stage.eligible.widened(LANES),
    arm: stage.arm.widened(LANES),
    outcome: outcome?.kind === "strata" ? { ...outcome, strata, byArm: outcome.byArm.widened(LANES) } : outcome,
    propensity:
      propensity?.kind === "strata" ? { ...propensity, strata: propensity.strata.widened(LANES) } : propensity,
  };
}

export function widen(prepared: Prepared): Prepared {
  const { population, subgroups } = prepared;
  return {
    ...prepared,
    lanes: LANES,
    width: prepared.cellCount * LANES,
    population: {
      ...population,
      counts: population.counts.widened(LANES),
      samplingWeights: population.samplingWeights?.widened(LANES),
      clusters: population.clusters?.widened(LANES),
    },
    stages: prepared.stages.map(widenStage),
    regimes: prepared.regimes.map((regime) => ({
      ...regime,
      decisions: regime.decisions.map((decision) => decision.widened(LANES)),
    })),
    tree: prepared.tree?.map(({ nodes, cellOfNode, children }) =>
      levelOf(nodes.widened(LANES), cellOfNode, children.widened(LANES)),
    ),
    subgroups: subgroups && { ...subgroups, cells: subgroups.cells.widened(LANES) },
  };
}
