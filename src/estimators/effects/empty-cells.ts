// How much of a regime's probability runs into histories where nobody got the regime's treatment.
import { floats, integers } from "../../../bindings/host-arrays";
import type { HistoryLevel, Policy, Prepared } from "../../prepare/types";
import type { Findings } from "../estimator";

/** The tree's weights must be current. */
function lostShare(levels: readonly HistoryLevel[], { decisions, natural }: Policy): number {
  // By branch of the level before: the regime's probability per unit of weight.
  let passed = floats(1).fill(1 / levels[0].nodeWeights.values.reduce((total, weight) => total + weight));
  let branchOf = integers(levels[0].nodes.count);
  let lost = 0;
  for (let stage = 0; stage < levels.length; stage++) {
    const { cellOfNode, nodeWeights, branchWeights, children } = levels[stage];
    const weights = branchWeights.values;
    const sizes = nodeWeights.values;
    const decision = decisions[stage].values;
    const next = floats(weights.length);
    for (let node = 0; node < cellOfNode.length; node++) {
      const mass = sizes[node] * passed[branchOf[node]];
      const branch = node + cellOfNode.length * decision[cellOfNode[node]];
      if (natural?.[stage])
        for (let own = node; own < next.length; own += cellOfNode.length) next[own] = mass / sizes[node];
      else if (weights[branch] > 0) next[branch] = mass / weights[branch];
      else lost += mass;
    }
    passed = next;
    branchOf = children.groupOf.values;
  }
  return lost;
}

export function findLostShares(levels: readonly HistoryLevel[], regimes: Prepared["regimes"]): Findings {
  return { lostShares: regimes.map((regime) => ({ regime: regime.name, share: lostShare(levels, regime) })) };
}
