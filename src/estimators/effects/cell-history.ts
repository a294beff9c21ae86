// `history: cells`: a mean is carried back by averaging over those with the same history and the regime's treatment.
// A regime visits only the histories that it can produce, so it costs far less than a pass over the cells.
import { Integers, Vector } from "../../../bindings/buffers";
import { Grouping } from "../../../bindings/groups";
import {
  addBranchBlips,
  averageDifferences,
  carryBranches,
  groupCarriedMeans,
  pairMeans,
  startBranches,
  weighNodes,
} from "../../../bindings/history";
import type { Warning } from "../../errors";
import { buildHistoryTree, groupByRestOfHistory, groupNodes } from "../../prepare/history-tree";
import { groupByArm } from "../../prepare/outcome-design";
import type { HistoryLevel, Prepared, PreparedStage } from "../../prepare/types";
import { backward, type Step } from "../backward";
import { SubgroupMeans } from "../figures";
import { leastSquares } from "../outcome-model";
import type { Sample } from "../sample";
import { warnAboutEmptyCells } from "./empty-cells";
import type { History } from "./history";

export function weighTree(levels: readonly HistoryLevel[], cellWeights: Vector): void {
  for (let level = levels.length - 1, weights = cellWeights; level >= 0; level--)
    weights = weighNodes(levels[level], weights);
}

const pairsFor = (count: number): Vector => new Vector(2 * count + 16);

export class CellHistory implements History {
  private readonly levels: HistoryLevel[];
  private readonly carried: Vector[];
  private outcomePairs?: Vector;

  constructor(
    private readonly prepared: Prepared,
    private readonly sample: Sample,
  ) {
    this.levels = buildHistoryTree(prepared);
    this.carried = this.levels.map(({ nodes }) => pairsFor(nodes.count));
  }

  weigh(): void {
    weighTree(this.levels, this.sample.weights);
    if (this.outcomePairs) pairMeans(this.outcomePairs, this.sample.weights, this.sample.outcome);
  }

  private outcomes(): Vector {
    return (this.outcomePairs ??= pairsFor(this.prepared.cellCount));
  }

  /** The branch that `armOf` takes at each node, in the kernels' notation. */
  private branches(stage: number, armOf: (cell: number) => number): Int32Array {
    const eligible = this.prepared.stages[stage].eligible.values;
    return this.levels[stage].cellOfNode.values.map((cell, node) =>
      eligible[cell] ? 2 * node + armOf(cell) : ~(2 * node),
    );
  }

  private reachableBranches(decisions: readonly Vector[]): Integers[] {
    let taken: Set<number> | undefined;
    return decisions.map((decision, stage) => {
      const parentOf = this.levels[stage - 1]?.children.groupOf.values;
      const branches = this.branches(stage, (cell) => decision.values[cell]).filter(
        (_, node) => !taken || taken.has(parentOf[node]),
      );
      taken = new Set(branches.map((branch) => (branch < 0 ? ~branch : branch)));
      return Integers.from(branches);
    });
  }

  private meansOf(steps: readonly Step[], start: Vector): () => Vector {
    const [first] = this.levels;
    const { all, groups } = new SubgroupMeans(this.prepared);
    const everyone = new Grouping(new Int32Array(first.nodes.count), 1);
    const subgroups = this.prepared.subgroups && groupNodes(first, this.prepared.subgroups.cells);
    return () => {
      const pairs = backward(steps, start);
      groupCarriedMeans(all, everyone, pairs);
      if (subgroups) groupCarriedMeans(groups, subgroups, pairs);
      return all;
    };
  }

  outcomeMeans(decisions: readonly Vector[]): () => Vector {
    const steps = this.reachableBranches(decisions).map(
      (branches, k): Step =>
        (pairs) =>
          carryBranches(this.carried[k], branches, this.levels[k], pairs),
    );
    return this.meansOf(steps, this.outcomes());
  }

  blipMeans(decisions: readonly Vector[], blips: readonly Vector[]): () => Vector {
    const steps = this.reachableBranches(decisions).map((branches, k): Step => {
      const [out, level, isLast] = [this.carried[k], this.levels[k], k === decisions.length - 1];
      return (pairs) =>
        addBranchBlips(
          isLast ? startBranches(out, branches, level) : carryBranches(out, branches, level, pairs),
          branches,
          level,
          blips[k],
        );
    });
    return this.meansOf(steps, this.carried[0]);
  }

  /** Returns what averages a stage's node effects within its strata. Wang and Yin weigh by the marginal share of the rest of the history. */
  private averager(stage: PreparedStage, out: Vector): (treated: Vector, control: Vector) => void {
    const level = this.levels[stage.index];
    if (stage.spec.strata && stage.index === this.levels.length - 1) {
      const plainDifference = leastSquares({ kind: "strata", strata: stage.strata, byArm: groupByArm(stage) });
      plainDifference.weigh(this.sample.weights);
      return () => out.copyFrom(plainDifference.fit(this.sample.outcome));
    }
    const strata = groupNodes(level, stage.strata);
    if (!stage.spec.strata)
      return (treated, control) => averageDifferences(out, strata, treated, control, level.nodeWeights);
    const rest = groupByRestOfHistory(this.prepared, stage, level);
    const [totals, weights] = [new Vector(rest.count), new Vector(level.nodes.count)];
    return (treated, control) =>
      averageDifferences(out, strata, treated, control, rest.spread(weights, rest.sums(totals, level.nodeWeights)));
  }

  averageBlips(): () => readonly Vector[] {
    const blips = this.prepared.stages.map(({ strata }) => new Vector(strata.count));
    const steps = this.prepared.stages.map((stage, k): Step => {
      const [control, treatment] = [0, 1].map((arm) => Integers.from(this.branches(k, () => arm)));
      const [level, treated, average] = [
        this.levels[k],
        pairsFor(this.levels[k].nodes.count),
        this.averager(stage, blips[k]),
      ];
      return (pairs) => {
        average(carryBranches(treated, treatment, level, pairs), carryBranches(this.carried[k], control, level, pairs));
        return this.carried[k];
      };
    });
    const start = this.outcomes();
    return () => {
      backward(steps, start);
      return blips;
    };
  }

  review(what: "outcomes" | "blips"): Warning[] {
    if (what === "outcomes") return warnAboutEmptyCells(this.levels, this.prepared.regimes);
    // The last blip is read from its model, so the last treatment's cells may be empty.
    const carried = this.levels.slice(0, -1);
    return carried.length === 0
      ? []
      : warnAboutEmptyCells(
          carried,
          this.prepared.regimes.filter(({ treatsNobody }) => !treatsNobody),
        );
  }
}
