// Propensities as the proportions in a tree's cells, for the last stages, as many as it has levels.
import { Integers, paddedLength, Vector } from "../../../bindings/buffers";
import { gather } from "../../../bindings/groups";
import { divide } from "../../../bindings/vector";
import { branchesOf, weighTree } from "../../prepare/history-tree";
import type { HistoryLevel, Prepared } from "../../prepare/types";
import type { PropensitySource } from "../inverse-weights";
import { Propensity } from "../propensity";

interface Level extends HistoryLevel {
  propensity: Propensity;
  branchOfCell: Integers;
  /** A value for each branch, and windows on it, arm by arm. */
  ratios: Vector;
  byArm: Vector[];
}

export class CellProportions implements PropensitySource {
  private readonly levels: Level[];
  private readonly isTruncated: boolean;
  private weights!: Vector;

  constructor({ stages, plan, lanes }: Prepared, tree: readonly HistoryLevel[]) {
    this.isTruncated = Boolean(plan.truncate);
    this.levels = stages.slice(-tree.length).map((stage, k) => {
      const { nodes, children, armWeights } = tree[k];
      const ratios = new Vector(children.count * lanes + paddedLength(1));
      return {
        propensity: new Propensity(stage, undefined, plan.truncate),
        branchOfCell: Integers.from(branchesOf(nodes.groupOf.values, nodes.count, stage.arm, lanes)),
        ratios,
        byArm: armWeights.map(({ length }, arm) => ratios.part(arm * length, length)),
        ...tree[k],
      };
    });
  }

  fit(weights: Vector): void {
    weighTree(this.levels, (this.weights = weights));
  }

  private spread({ propensity, nodes, armWeights, nodeWeights, ratios }: Level): Propensity {
    const shares = ratios.part(0, nodeWeights.length);
    propensity.estimated.forEach((out, at) => nodes.spread(out, divide(shares, armWeights[at + 1], nodeWeights)));
    propensity.update(this.weights);
    return propensity;
  }

  /** They are spread over the cells only when asked for. */
  get byStage(): Propensity[] {
    return this.levels.map((level) => this.spread(level));
  }

  /** A node's weight over its branch's, which takes far fewer divisions than there are cells. */
  inverse(out: Vector, stage: number): Vector {
    const level = this.levels[stage];
    if (this.isTruncated) return this.spread(level).inverse(out);
    const { nodeWeights, armWeights, ratios, byArm, branchOfCell } = level;
    // In rising order, as each window's padding is the start of the next.
    for (let arm = 0; arm < byArm.length; arm++) divide(byArm[arm], nodeWeights, armWeights[arm]);
    return gather(out, ratios, branchOfCell);
  }
}
