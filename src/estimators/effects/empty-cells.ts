// How much of a regime's probability runs into histories where nobody got the regime's treatment.
import type { Vector } from "../../../bindings/buffers";
import { floats, integers } from "../../../bindings/host-arrays";
import { quote, type Warning } from "../../errors";
import type { HistoryLevel, Prepared } from "../../prepare/types";

/** The tree's weights must be current. */
function lostShare(levels: readonly HistoryLevel[], decisions: readonly Vector[]): number {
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
      if (weights[branch] > 0) next[branch] = mass / weights[branch];
      else lost += mass;
    }
    passed = next;
    branchOf = children.groupOf.values;
  }
  return lost;
}

export function warnAboutEmptyCells(levels: readonly HistoryLevel[], regimes: Prepared["regimes"]): Warning[] {
  return regimes.flatMap(({ name, decisions }) => {
    const lost = lostShare(levels, decisions);
    if (lost === 0) return [];
    const message = `Regime ${quote(name)}: ${Number((100 * lost).toPrecision(2))}% of its probability falls in history cells where nobody got its treatment. Those cells are left out, which can bias the estimate. Use coarser covariates, or history: models.`;
    return [{ code: "empty-cells", message }];
  });
}
