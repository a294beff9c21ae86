// The tree of discrete histories behind `history: cells`.
import type { Lanes, Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { rankRows } from "../../bindings/ranking";
import { copyIntegers, integers, integersAt } from "../../bindings/host-arrays";
import { addScaled } from "../../bindings/vector";
import type { Input } from "./input";
import type { HistoryLevel, Prepared, PreparedStage } from "./types";

type Histories = Pick<Prepared, "stages" | "cellCount" | "spec" | "lanes">;

/** What separates histories at a stage that did not at the one before. */
function newAt({ stages }: Histories, index: number): Input[] {
  return [...(index > 0 ? [stages[index - 1].spec.position] : []), ...stages[index].spec.arrivals];
}

export function levelOf(nodes: Grouping, cellOfNode: Int32Array, children: Grouping): HistoryLevel {
  const nodeWeights = nodes.vector();
  const branchWeights = children.vector();
  const armWeights = Array.from({ length: children.count / nodes.count }, (_, arm) =>
    branchWeights.part(arm * nodeWeights.length, nodeWeights.length),
  );
  return { nodes, cellOfNode, children, nodeWeights, branchWeights, armWeights };
}

/** Each cell's branch, given its node among `count`. */
export function branchesOf(nodeOf: Int32Array, count: number, { values: arms }: Vector, lanes: Lanes): Int32Array {
  const branches = integers(nodeOf.length);
  for (let cell = 0; cell < nodeOf.length; cell++) branches[cell] = nodeOf[cell] + count * arms[cell * lanes];
  return branches;
}

/** From the first stage, or from `root` with only its strata as the history until then. */
export function buildHistoryTree(prepared: Histories, root?: PreparedStage): HistoryLevel[] {
  const { cellCount, spec, lanes } = prepared;
  const branches: Int32Array[] = [];
  const rankings = prepared.stages.slice(root?.index ?? 0).map((stage) => {
    const keys: ArrayLike<number>[] = branches.slice(-1);
    if (stage.spec.eligible) keys.push(stage.eligible.firstLane(lanes));
    if (stage === root) keys.push(copyIntegers(root.strata.groupOf.values));
    else for (const input of newAt(prepared, stage.index)) keys.push(spec.inputs.keys(input, stage.where.rows));
    const ranking = rankRows(cellCount, keys);
    branches.push(branchesOf(ranking.rank, ranking.count, stage.arm, lanes));
    return ranking;
  });
  return rankings.map(({ rank, first, count }, level) => {
    const branchOfChild =
      level + 1 < rankings.length ? integersAt(branches[level], rankings[level + 1].first) : branches[level];
    const arms = prepared.stages[level + (root?.index ?? 0)].spec.levels.length;
    return levelOf(new Grouping(rank, count, lanes), first, new Grouping(branchOfChild, arms * count, lanes));
  });
}

function weighFrom(levels: readonly HistoryLevel[], last: number, childWeights: Vector): void {
  for (let level = last, weights = childWeights; level >= 0; level--) {
    const { children, branchWeights, armWeights, nodeWeights } = levels[level];
    weights = children.sums(branchWeights, weights);
    for (let arm = 1; arm < armWeights.length; arm++) weights = addScaled(nodeWeights, weights, armWeights[arm], 1);
  }
}

export function weighTree(levels: readonly HistoryLevel[], cellWeights: Vector): void {
  weighFrom(levels, levels.length - 1, cellWeights);
}

/** As `weighTree`, but skips the last level's branches, which are the most numerous. */
export function weighNodes(levels: readonly HistoryLevel[], cellWeights: Vector): void {
  const { nodes, nodeWeights } = levels[levels.length - 1];
  weighFrom(levels, levels.length - 2, nodes.sums(nodeWeights, cellWeights));
}

/** A grouping of cells, which must not split any node, as a grouping of the level's nodes. */
export function groupNodes(level: HistoryLevel, cells: Grouping): Grouping {
  return new Grouping(integersAt(cells.groupOf.values, level.cellOfNode), cells.count, cells.lanes);
}

/** The stage's eligible nodes, grouped by all of their history but the stage's strata. */
export function groupByRestOfHistory(prepared: Prepared, stage: PreparedStage, { cellOfNode }: HistoryLevel): Grouping {
  const inStrata = new Set(stage.spec.strata?.inputs.flatMap(({ variables }) => variables));
  const rest = prepared.stages
    .slice(0, stage.index + 1)
    .flatMap(({ index }) => newAt(prepared, index))
    .filter(({ variables }) => !variables.every((variable) => inStrata.has(variable)));
  const rows = integersAt(stage.where.rows, cellOfNode);
  const { rank, count } = rankRows(
    rows.length,
    rest.map((input) => prepared.spec.inputs.keys(input, rows)),
  );
  const eligible = stage.eligible.firstLane(prepared.lanes);
  return new Grouping(
    rank.map((group, node) => (eligible[cellOfNode[node]] ? group : -1)),
    count,
    prepared.lanes,
  );
}
