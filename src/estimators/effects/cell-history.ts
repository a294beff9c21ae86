// `history: cells`: a mean is carried back by averaging over those with the same history and the regime's treatment.
// A regime visits only the histories that it can produce, so it costs far less than a pass over the cells.
import { Vector } from "../../../bindings/buffers";
import { Grouping } from "../../../bindings/groups";
import { addScaled, choose, subtract } from "../../../bindings/vector";
import { pick } from "../../data/table";
import type { Warning } from "../../errors";
import { buildHistoryTree, groupByRestOfHistory, groupNodes, weighTree } from "../../prepare/history-tree";
import { perCell } from "../../prepare/lanes";
import { groupByArm } from "../../prepare/outcome-design";
import type { HistoryLevel, Prepared, PreparedStage } from "../../prepare/types";
import { backward, type Step } from "../backward";
import { SubgroupMeans } from "../figures";
import { leastSquares } from "../outcome-model";
import type { Sample } from "../sample";
import { warnAboutEmptyCells } from "./empty-cells";
import type { History } from "./history";

/** Means at some nodes. One that is undefined has weight 0, so the next mean back runs over the defined ones. */
interface Carried {
  weights: Vector;
  means: Vector;
}

/** Some of a level's nodes, each with the arm that it takes. */
class Visit implements Carried {
  readonly weights: Vector;
  readonly means: Vector;
  /** By child of the level: the position here of the node whose taken branch it is on, or −1. */
  readonly parentOf: Float64Array;
  private readonly own: Grouping;
  private readonly treatedCells: Grouping;
  private readonly eligible?: Vector;
  private readonly work: Vector;

  constructor(
    { lanes, cellCount }: Prepared,
    stage: PreparedStage,
    private readonly level: HistoryLevel,
    readonly nodes: Int32Array,
    decision: Float64Array,
  ) {
    const cells = nodes.map((node) => level.cellOfNode[node]);
    const positionOfBranch = new Int32Array(level.children.count).fill(-1);
    nodes.forEach((node, at) => (positionOfBranch[node + level.nodes.count * decision[cells[at]]] = at));
    this.parentOf = pick(positionOfBranch, level.children.groupOf.values);
    this.own = new Grouping(nodes, level.nodes.count, lanes);
    this.treatedCells = new Grouping(
      cells.map((cell) => (decision[cell] ? cell : -1)),
      cellCount,
      lanes,
    );
    [this.weights, this.means, this.work] = [0, 1, 2].map(() => new Vector(nodes.length * lanes));
    if (stage.spec.eligible) this.eligible = Vector.from(pick(perCell(stage.eligible, lanes), cells)).widened(lanes);
  }

  /** The step that averages over the children, of which `visited` are carried; by default all. */
  averaging(visited?: Int32Array): (later: Carried) => this {
    const { weights, means, eligible } = this;
    const children = new Grouping(
      visited ? pick(this.parentOf, visited) : this.parentOf,
      this.nodes.length,
      this.own.lanes,
    );
    return (later) => {
      children.means(means, later.weights, later.means);
      choose(weights, children.totals, this.own.spread(weights, this.level.nodeWeights), children.totals);
      // Where there is no choice, the children pass through as they are.
      if (eligible) choose(weights, eligible, weights, children.totals);
      return this;
    };
  }

  /** The mean is the blip where the node is treated, and 0 elsewhere. */
  startFrom(blips: Vector): this {
    this.own.spread(this.weights, this.level.nodeWeights);
    this.treatedCells.spread(this.means, blips);
    return this;
  }

  add(blips: Vector): this {
    addScaled(this.means, this.means, this.treatedCells.spread(this.work, blips), 1);
    return this;
  }
}

export class CellHistory implements History {
  private readonly levels: HistoryLevel[];
  private readonly outcomes: Carried;

  constructor(
    private readonly prepared: Prepared,
    private readonly sample: Sample,
  ) {
    this.levels = buildHistoryTree(prepared);
    this.outcomes = { weights: sample.weights, means: sample.outcome };
  }

  weigh(): void {
    weighTree(this.levels, this.sample.weights);
  }

  private everyNode(stage: number): Int32Array {
    return this.levels[stage].cellOfNode.map((_, node) => node);
  }

  private follow(decisions: readonly Vector[]): Visit[] {
    const { prepared, levels } = this;
    let before: Visit | undefined;
    return prepared.stages.map((stage, k) => {
      const reached = this.everyNode(k).filter((node) => !before || before.parentOf[node] >= 0);
      return (before = new Visit(prepared, stage, levels[k], reached, perCell(decisions[k], prepared.lanes)));
    });
  }

  private meansOf(steps: readonly Step<Carried>[]): () => Vector {
    const [first, { subgroups }] = [this.levels[0], this.prepared];
    const result = new SubgroupMeans(this.prepared, first.nodes.count, subgroups && groupNodes(first, subgroups.cells));
    return () => {
      const { weights, means } = backward(steps, this.outcomes);
      return result.of(weights, means);
    };
  }

  outcomeMeans(decisions: readonly Vector[]): () => Vector {
    return this.meansOf(this.follow(decisions).map((visit, k, visits) => visit.averaging(visits[k + 1]?.nodes)));
  }

  blipMeans(decisions: readonly Vector[], blips: readonly Vector[]): () => Vector {
    const steps = this.follow(decisions).map((visit, k, visits): Step<Carried> => {
      if (k === visits.length - 1) return () => visit.startFrom(blips[k]);
      const average = visit.averaging(visits[k + 1].nodes);
      return (later) => average(later).add(blips[k]);
    });
    return this.meansOf(steps);
  }

  /** Returns what averages a stage's node effects within its strata. Wang and Yin weigh by the marginal share of the rest of the history. */
  private averager(
    stage: PreparedStage,
    out: Vector,
    treat: Step<Carried>,
  ): (later: Carried, control: Carried) => void {
    const level = this.levels[stage.index];
    if (stage.spec.strata && stage.index === this.levels.length - 1) {
      const plainDifference = leastSquares({ kind: "strata", strata: stage.strata, byArm: groupByArm(stage) });
      plainDifference.weigh(this.sample.weights);
      return () => out.copyFrom(plainDifference.fit(this.sample.outcome));
    }
    const strata = groupNodes(level, stage.strata);
    const rest = stage.spec.strata && groupByRestOfHistory(this.prepared, stage, level);
    const [weights, effects] = [level.nodes.vector(), level.nodes.vector()];
    return (later, control) => {
      const treated = treat(later);
      choose(
        weights,
        treated.weights,
        rest?.spread(weights, rest.sums(rest.totals, level.nodeWeights)) ?? level.nodeWeights,
        treated.weights,
      );
      strata.means(
        out,
        choose(weights, control.weights, weights, control.weights),
        subtract(effects, treated.means, control.means),
      );
    };
  }

  averageBlips(): () => readonly Vector[] {
    const { prepared, levels } = this;
    const blips = prepared.stages.map(({ strata }) => strata.vector());
    const steps = prepared.stages.map((stage, k): Step<Carried> => {
      const arms = [new Float64Array(prepared.cellCount), perCell(stage.eligible, prepared.lanes)];
      const [withhold, treat] = arms.map((decision) =>
        new Visit(prepared, stage, levels[k], this.everyNode(k), decision).averaging(),
      );
      const average = this.averager(stage, blips[k], treat);
      return (later) => {
        const control = withhold(later);
        average(later, control);
        return control;
      };
    });
    return () => {
      backward(steps, this.outcomes);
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
