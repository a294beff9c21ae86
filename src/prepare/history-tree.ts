// The tree of discrete histories behind `history: cells`.
import type { Vector } from "../../bindings/buffers";
import { Grouping, rankRows } from "../../bindings/groups";
import { addScaled } from "../../bindings/vector";
import { pick } from "../data/table";
import type { Input } from "./input";
import { perCell } from "./lanes";
import type { HistoryLevel, Prepared, PreparedStage } from "./types";

/** What separates histories at a stage that did not at the one before. */
function newAt({ stages }: Prepared, index: number): Input[] {
  return [...(index > 0 ? [stages[index - 1].spec.position] : []), ...stages[index].spec.arrivals];
}

/** From the first stage, or from `root` with only its strata as the history until then. */
export function buildHistoryTree(prepared: Prepared, root?: PreparedStage): HistoryLevel[] {
  const { cellCount, spec, lanes } = prepared;
  const stages = prepared.stages.slice(root?.index ?? 0);
  let parents: Int32Array = new Int32Array(cellCount);
  const rankings = stages.map((stage) => {
    const keys =
      stage === root
        ? [root.strata.groupOf.values.slice()]
        : newAt(prepared, stage.index).map((input) => spec.inputs.keys(input, stage.where.rows));
    const ranking = rankRows(cellCount, [
      parents,
      ...(stage.spec.eligible ? [perCell(stage.eligible, lanes)] : []),
      ...keys,
    ]);
    const arms = stage.arm.values;
    parents = ranking.rank.map((node, cell) => node + ranking.count * arms[cell * lanes]);
    return { ...ranking, branchOfCell: parents };
  });
  return rankings.map(({ rank, first, count, branchOfCell }, level) => {
    const nodes = new Grouping(rank, count, lanes);
    const children = new Grouping(
      level + 1 < rankings.length ? pick(branchOfCell, rankings[level + 1].first) : branchOfCell,
      2 * count,
      lanes,
    );
    const branchWeights = children.vector();
    return {
      nodes,
      cellOfNode: first,
      children,
      nodeWeights: nodes.vector(),
      branchWeights,
      treatedWeights: branchWeights.part(count * lanes, count * lanes),
    };
  });
}

export function weighTree(levels: readonly HistoryLevel[], cellWeights: Vector): void {
  for (let level = levels.length - 1, weights = cellWeights; level >= 0; level--) {
    const { children, branchWeights, treatedWeights, nodeWeights } = levels[level];
    weights = addScaled(nodeWeights, children.sums(branchWeights, weights), treatedWeights, 1);
  }
}

/** A grouping of cells, which must not split any node, as a grouping of the level's nodes. */
export function groupNodes(level: HistoryLevel, cells: Grouping): Grouping {
  return new Grouping(pick(cells.groupOf.values, level.cellOfNode), cells.count, cells.lanes);
}

/** The stage's eligible nodes, grouped by all of their history but the stage's strata. */
export function groupByRestOfHistory(prepared: Prepared, stage: PreparedStage, { cellOfNode }: HistoryLevel): Grouping {
  const inStrata = new Set(stage.spec.strata?.inputs.flatMap(({ variables }) => variables));
  const rest = prepared.stages
    .slice(0, stage.index + 1)
    .flatMap(({ index }) => newAt(prepared, index))
    .filter(({ variables }) => !variables.every((variable) => inStrata.has(variable)));
  const rows = cellOfNode.map((cell) => stage.where.rows[cell]);
  const { rank, count } = rankRows(
    rows.length,
    rest.map((input) => prepared.spec.inputs.keys(input, rows)),
  );
  const eligible = perCell(stage.eligible, prepared.lanes);
  return new Grouping(
    rank.map((group, node) => (eligible[cellOfNode[node]] ? group : -1)),
    count,
    prepared.lanes,
  );
}
