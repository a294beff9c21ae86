// `history: cells`: a mean is carried back by averaging over those with the same history and the regime's treatment.
// A regime visits only the histories that it can produce, so it costs far less than a pass over the cells.
import { Integers, type Lanes, Vector } from "../../../bindings/buffers";
import { gather, Grouping } from "../../../bindings/groups";
import { integers, integersAt, sequence } from "../../../bindings/host-arrays";
import { addScaled, average, choose, subtract } from "../../../bindings/vector";
import { groupByRestOfHistory, groupNodes, weighNodes, weighTree } from "../../prepare/history-tree";
import type { HistoryLevel, Policy, Prepared, PreparedStage } from "../../prepare/types";
import { type Back, backward } from "../backward";
import type { Findings } from "../estimator";
import { oneGroup, SubgroupMeans } from "../figures";
import type { Sample } from "../sample";
import { armDifferences, stratumBlips } from "./arm-differences";
import type { Blip } from "./blip";
import { findLostShares } from "./empty-cells";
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
  /** By node: one of its cells, and the arm that it takes. */
  private readonly cells: Int32Array;
  private readonly arms: Int32Array;
  private readonly own: Integers;
  private readonly eligible?: Vector;
  private readonly lanes: Lanes;

  /** `decision` is by cell; or an arm that every eligible node takes; or `natural`, which takes every branch. */
  constructor(
    { lanes }: Prepared,
    stage: PreparedStage,
    private readonly level: HistoryLevel,
    readonly nodes: Int32Array,
    private readonly decision: Vector | number | "natural",
  ) {
    const positionOfBranch = integers(level.children.count).fill(-1);
    const byCell = (typeof decision === "object" ? decision : stage.eligible).values;
    const scale = typeof decision === "number" ? decision : 1;
    const { count } = level.nodes;
    this.cells = integersAt(level.cellOfNode, nodes);
    this.arms = integers(nodes.length);
    for (let at = 0; at < nodes.length; at++) {
      this.arms[at] = scale * byCell[this.cells[at] * lanes];
      if (decision !== "natural") positionOfBranch[nodes[at] + count * this.arms[at]] = at;
      else
        for (let branch = nodes[at]; branch < positionOfBranch.length; branch += count) positionOfBranch[branch] = at;
    }
    this.parentOf = integersAt(positionOfBranch, level.children.groupOf.values);
    this.lanes = lanes;
    this.own = Integers.from(nodes);
    this.weights = new Vector(nodes.length * lanes);
    this.means = new Vector(nodes.length * lanes);
    this.eligible =
      stage.spec.chooses && gather(new Vector(nodes.length * lanes), stage.eligible, Integers.from(this.cells));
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

  /** Returns what writes each node's blip: at its arm, or under the natural course its mean over the arms received. */
  private blipReader(blip: Blip, { weights }: Sample): (out: Vector) => Vector {
    if (this.decision !== "natural") {
      const positions = Integers.from(blip.positionsOf(this.cells, this.arms));
      return (out) => gather(out, blip.values[0], positions);
    }
    const { nodes, nodeWeights } = this.level;
    const [sums, work, byNode] = [new Vector(weights.length), new Vector(weights.length), nodes.vector()];
    return (out) =>
      gather(
        out,
        average(byNode, nodes.sums(byNode, blip.addTo(sums.clear(), weights, 1, work)), nodeWeights),
        this.own,
      );
  }

  /** The step that adds the blip where a node is treated: to the mean over the `visited` children, or at the last stage to 0. */
  adding(blip: Blip, sample: Sample, visited?: Int32Array): Back<Carried> {
    const { weights, means } = this;
    const readBlips = this.blipReader(blip, sample);
    if (!visited)
      return () => {
        gather(weights, this.level.nodeWeights, this.own);
        readBlips(means);
        return this;
      };
    const averaged = this.averaging(visited);
    const work = new Vector(means.length);
    return (later) => {
      addScaled(means, averaged(later).means, readBlips(work), 1);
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

  private follow({ decisions, natural }: Policy): Visit[] {
    const visits: Visit[] = [];
    for (let k = 0; k < this.levels.length; k++) {
      const level = this.levels[k];
      const parentOf = k > 0 ? visits[k - 1].parentOf : undefined;
      const reached = integers(level.nodes.count);
      let count = 0;
      for (let node = 0; node < reached.length; node++) if (!parentOf || parentOf[node] >= 0) reached[count++] = node;
      visits.push(
        new Visit(
          this.prepared,
          this.prepared.stages[k],
          level,
          reached.subarray(0, count),
          natural?.[k] ? "natural" : decisions[k],
        ),
      );
    }
    return visits;
  }

  private meansOf(steps: readonly Back<Carried>[], start: Carried): () => Vector {
    const first = this.levels[0];
    const { subgroups, lanes } = this.prepared;
    const result = new SubgroupMeans(this.prepared, {
      everyone: oneGroup(first.nodes.count, lanes),
      subgroups: subgroups && groupNodes(first, subgroups.cells),
    });
    return () => {
      const { weights, means } = backward(steps, start);
      return result.of(weights, means);
    };
  }

  outcomeMeans(policy: Policy): () => Vector {
    const visits = this.follow(policy);
    return this.meansOf(
      visits.map((visit, k) => visit.averaging(visits.at(k + 1)?.nodes)),
      this.outcomes(),
    );
  }

  blipMeans(policy: Policy, blips: readonly Blip[]): () => Vector {
    const visits = this.follow(policy);
    return this.meansOf(
      visits.map((visit, k) => visit.adding(blips[k], this.sample, visits.at(k + 1)?.nodes)),
      visits.at(-1)!,
    );
  }

  /** Returns what averages a stage's node effects within its strata. Wang and Yin weigh by the marginal share of the rest of the history. */
  private averager(stage: PreparedStage, nodes: Int32Array): (later: Carried, control: Carried) => Vector {
    const level = this.levels[stage.index];
    if (stage.spec.strata && stage.index === this.levels.length - 1) {
      const plainDifferences = armDifferences(stage);
      return () => plainDifferences(this.sample.weights, this.sample.outcome);
    }
    const strata = groupNodes(level, stage.strata);
    const rest = stage.spec.strata && groupByRestOfHistory(this.prepared, stage, level);
    const arms = stage.treated.map((_, at) => new Visit(this.prepared, stage, level, nodes, at + 1).averaging());
    const [weights, effects, means, blips] = [
      level.nodes.vector(),
      level.nodes.vector(),
      strata.vector(),
      stratumBlips(stage),
    ];
    return (later, control) => {
      for (let at = 0; at < arms.length; at++) {
        const treated = arms[at](later);
        choose(
          weights,
          treated.weights,
          rest?.spread(weights, rest.sums(rest.totals, level.nodeWeights)) ?? level.nodeWeights,
          treated.weights,
        );
        choose(weights, control.weights, weights, control.weights);
        blips.write(at, strata.means(means, weights, subtract(effects, treated.means, control.means)));
      }
      return blips.all;
    };
  }

  averageBlips(): () => readonly Vector[] {
    const { prepared, levels } = this;
    const blips: Vector[] = [];
    const steps = prepared.stages.map((stage, k): Back<Carried> => {
      const nodes = sequence(levels[k].nodes.count);
      const withhold = new Visit(prepared, stage, levels[k], nodes, 0).averaging();
      const averaged = this.averager(stage, nodes);
      return (later) => {
        const control = withhold(later);
        blips[k] = averaged(later, control);
        return control;
      };
    });
    const outcomes = this.outcomes();
    return () => {
      backward(steps, outcomes);
      return blips;
    };
  }

  findings(what: "outcomes" | "blips"): Findings {
    weighTree(this.levels, this.sample.weights);
    if (what === "outcomes") return findLostShares(this.levels, this.prepared.regimes);
    // The last blip is read from its model, so the last treatment's cells may be empty.
    const carried = this.levels.slice(0, -1);
    return carried.length === 0
      ? {}
      : findLostShares(
          carried,
          this.prepared.regimes.filter(({ treatsNobody }) => !treatsNobody),
        );
  }
}
