// How much of a regime's probability runs into histories where nobody got the regime's treatment.
import type { Vector } from "../../../bindings/buffers";
import { quote, type Warning } from "../../errors";
import type { HistoryLevel, Prepared } from "../../prepare/types";

/** The tree's weights must be current. */
function lostShare(levels: readonly HistoryLevel[], decisions: readonly Vector[]): number {
  const total = levels[0].nodeWeights.values.reduce((sum, weight) => sum + weight);
  let masses = levels[0].nodeWeights.values.map((weight) => weight / total);
  let lost = 0;
  levels.forEach(({ cellOfNode, branchWeights, children }, stage) => {
    const [cells, weights, decision] = [cellOfNode, branchWeights.values, decisions[stage].values];
    const passed = new Float64Array(weights.length);
    masses.forEach((mass, node) => {
      const branch = node + cells.length * decision[cells[node]];
      if (weights[branch] > 0) passed[branch] = mass / weights[branch];
      else lost += mass;
    });
    const branchOf = children.groupOf.values;
    masses = levels[stage + 1]?.nodeWeights.values.map((weight, node) => weight * passed[branchOf[node]]) ?? masses;
  });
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
