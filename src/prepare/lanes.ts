// An analysis that is all sums over strata can run eight bootstrap replicates side by side, through the same estimators.
import { sum } from "../../bindings/vector";
import { levelOf } from "./history-tree";
import { completeSteps } from "./steps";
import type { Prepared, PreparedStage } from "./types";

const LANES = 8;

/** With more units, drawing them is nearly all the work, and eight tallies at once would not stay in cache. */
export const MOST_WIDE_UNITS = 8192;

/** Whether every stage has two arms and needs only sums over strata. */
export function fitsNoModel({ stages, population, spec, msm }: Prepared): boolean {
  const isSummed = ({ outcome, propensity, treated, feasible }: PreparedStage): boolean =>
    outcome?.kind !== "regression" && propensity?.kind !== "fitted" && treated.length === 1 && !feasible;
  return stages.every(isSummed) && population.retention.length === 0 && spec.traits.leavers !== "censored" && !msm;
}

export function canWiden(prepared: Prepared): boolean {
  const { spec, population } = prepared;
  return spec.traits.runsInLanes === true && fitsNoModel(prepared) && sum(population.counts) <= MOST_WIDE_UNITS;
}

function widenStage(stage: PreparedStage): PreparedStage {
  const { outcome, propensity } = stage;
  const strata = stage.strata.widened(LANES);
  const arm = stage.arm.widened(LANES);
  return {
    ...stage,
    strata,
    eligible: stage.eligible.widened(LANES),
    arm,
    treated: [arm],
    outcome: outcome?.kind === "strata" ? { ...outcome, strata, byArm: outcome.byArm.widened(LANES) } : outcome,
    propensity:
      propensity?.kind === "strata"
        ? { ...propensity, strata: propensity.strata.widened(LANES) }
        : propensity?.kind === "known"
          ? { ...propensity, byArm: propensity.byArm.map((chances) => chances.widened(LANES)) }
          : propensity,
  };
}

export function widen(prepared: Prepared): Prepared {
  const { population, subgroups } = prepared;
  const stages = prepared.stages.map(widenStage);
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
    stages,
    steps: completeSteps(stages),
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
