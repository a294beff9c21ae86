// `history: cells`: a mean is carried back by averaging over those with the same history and the regime's treatment.
// A regime visits only the histories that it can produce, so it costs far less than a pass over the cells.
import { Integers, type Lanes, Vector } from "../../../bindings/buffers";
import { gather, Grouping } from "../../../bindings/groups";
import { integers, integersAt, sequence } from "../../../bindings/host-arrays";
import { addScaled, choose, subtract } from "../../../bindings/vector";
import type { Warning } from "../../errors";
import { groupByRestOfHistory, groupNodes, weighNodes, weighTree } from "../../prepare/history-tree";
import type { HistoryLevel, Prepared, PreparedStage } from "../../prepare/types";
import { backward, type Step } from "../backward";
import { SubgroupMeans } from "../figures";
import { armDifference } from "../outcome-model";
import type { Sample } from "../sample";
import type { Blip } from "./blip";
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
  readonly parentOf: Int32Array;
  /** By node: one of its cells if it is treated, or −1. */
  private readonly treatedCells: Int32Array;
  private readonly own: Integers;
  private readonly eligible?: Vector;
  private readonly lanes: Lanes;

  /** Without a decision, every node takes control. */
  constructor(
    { lanes }: Prepared,
    stage: PreparedStage,
    private readonly level: HistoryLevel,
    readonly nodes: Int32Array,
    decision?: Vector,
  ) {
    const positionOfBranch = integers(level.children.count).fill(-1);
    const arms = decision?.values;
    this.treatedCells = integers(nodes.length);
    for (let at = 0; at < nodes.length; at++) {
      const cell = level.cellOfNode[nodes[at]];
      const isTreated = arms !== undefined && arms[cell * lanes] === 1;
      positionOfBranch[nodes[at] + (isTreated ? level.nodes.count : 0)] = at;
      this.treatedCells[at] = isTreated ? cell : -1;
    }
    this.parentOf = integersAt(positionOfBranch, level.children.groupOf.values);
    this.lanes = lanes;
    this.own = Integers.from(nodes);
    this.weights = new Vector(nodes.length * lanes);
    this.means = new Vector(nodes.length * lanes);
    this.eligible =
      stage.spec.eligible &&
      gather(new Vector(nodes.length * lanes), stage.eligible, Integers.from(integersAt(level.cellOfNode, nodes)));
  }

  /** The step that averages over the children, of which `visited` are carried; by default all. */
  averaging(visited?: Int32Array): (later: Carried) => this {
    const { weights, means, eligible, parentOf } = this;
    const children = new Grouping(visited ? integersAt(parentOf, visited) : parentOf, this.nodes.length, this.lanes);
    return (later) => {
      children.means(means, later.weights, later.means);
      choose(weights, children.totals, gather(weights, this.level.nodeWeights, this.own), children.totals);
      // Where there is no choice, the children pass through as they are.
      if (eligible) choose(weights, eligible, weights, children.totals);
      return this;
    };
  }

  /** The step that adds the blip where a node is treated: to the mean over the `visited` children, or at the last stage to 0. */
  adding(blip: Blip, visited?: Int32Array): Step<Carried> {
    const { weights, means } = this;
    const positions = Integers.from(blip.positionsOf(this.treatedCells));
    if (!visited)
      return () => {
        gather(weights, this.level.nodeWeights, this.own);
        gather(means, blip.values, positions);
        return this;
      };
    const average = this.averaging(visited);
    const work = new Vector(means.length);
    return (later) => {
      addScaled(means, average(later).means, gather(work, blip.values, positions), 1);
      return this;
    };
  }
}

export class CellHistory implements History {
  private readonly levels: HistoryLevel[];

  constructor(
    private readonly prepared: Prepared,
    private readonly sample: Sample,
  ) {
    this.levels = prepared.tree!;
  }

  weigh(): void {
    weighNodes(this.levels, this.sample.weights);
  }

  private outcomes(): Carried {
    return { weights: this.sample.weights, means: this.sample.outcome };
  }

  private follow(decisions: readonly Vector[]): Visit[] {
    const visits: Visit[] = [];
    for (let k = 0; k < this.levels.length; k++) {
      const level = this.levels[k];
      const parentOf = k > 0 ? visits[k - 1].parentOf : undefined;
      const reached = integers(level.nodes.count);
      let count = 0;
      for (let node = 0; node < reached.length; node++) if (!parentOf || parentOf[node] >= 0) reached[count++] = node;
      visits.push(new Visit(this.prepared, this.prepared.stages[k], level, reached.subarray(0, count), decisions[k]));
    }
    return visits;
  }

  private meansOf(steps: readonly Step<Carried>[], start: Carried): () => Vector {
    const first = this.levels[0];
    const { subgroups } = this.prepared;
    const result = new SubgroupMeans(this.prepared, first.nodes.count, subgroups && groupNodes(first, subgroups.cells));
    return () => {
      const { weights, means } = backward(steps, start);
      return result.of(weights, means);
    };
  }

  outcomeMeans(decisions: readonly Vector[]): () => Vector {
    const visits = this.follow(decisions);
    return this.meansOf(
      visits.map((visit, k) => visit.averaging(visits.at(k + 1)?.nodes)),
      this.outcomes(),
    );
  }

  blipMeans(decisions: readonly Vector[], blips: readonly Blip[]): () => Vector {
    const visits = this.follow(decisions);
    return this.meansOf(
      visits.map((visit, k) => visit.adding(blips[k], visits.at(k + 1)?.nodes)),
      visits.at(-1)!,
    );
  }

  /** Returns what averages a stage's node effects within its strata. Wang and Yin weigh by the marginal share of the rest of the history. */
  private averager(
    stage: PreparedStage,
    out: Vector,
    treat: Step<Carried>,
  ): (later: Carried, control: Carried) => void {
    const level = this.levels[stage.index];
    if (stage.spec.strata && stage.index === this.levels.length - 1) {
      const plainDifference = armDifference(stage);
      return () => out.copyFrom(plainDifference(this.sample.weights, this.sample.outcome));
    }
    const strata = groupNodes(level, stage.strata);
    const rest = stage.spec.strata && groupByRestOfHistory(this.prepared, stage, level);
    const weights = level.nodes.vector();
    const effects = level.nodes.vector();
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
      const nodes = sequence(levels[k].nodes.count);
      const withhold = new Visit(prepared, stage, levels[k], nodes).averaging();
      const treat = new Visit(prepared, stage, levels[k], nodes, stage.eligible).averaging();
      const average = this.averager(stage, blips[k], treat);
      return (later) => {
        const control = withhold(later);
        average(later, control);
        return control;
      };
    });
    const outcomes = this.outcomes();
    return () => {
      backward(steps, outcomes);
      return blips;
    };
  }

  review(what: "outcomes" | "blips"): Warning[] {
    weighTree(this.levels, this.sample.weights);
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
