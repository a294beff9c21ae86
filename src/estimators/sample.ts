// The one place where weights are made. A bootstrap replicate or a fold only changes `copies`.
import { Vector } from "../../bindings/buffers";
import { collapse } from "../../bindings/groups";
import { scoped } from "../../bindings/instance";
import { average, choose, inverseReceived, multiply, rescale } from "../../bindings/vector";
import type { Population, Prepared, RetentionDesign } from "../prepare/types";
import { LogisticModel } from "./logistic-model";

interface Retention extends RetentionDesign {
  model: LogisticModel;
  /** The weights of its fit. */
  weights: Vector;
}

export class Sample {
  /** Per subject: how many times they count. Set it, then call `update`. */
  readonly copies: Vector;
  /** Per subject: copies × sampling weight / probability of having stayed. 0 for drop-outs. */
  readonly subjectWeights: Vector;
  /** Per cell: the total weight. With `outcome` and `outcomeSums`, all that an estimator reads. */
  readonly weights: Vector;
  readonly retention: Retention[];
  private readonly population: Population;
  private readonly isCollapsed: boolean;
  private readonly work?: Vector;
  /** Cells come with sums, and single subjects with means. The other is kept current once it has been asked for. */
  private readonly given: Vector;
  private readonly derived: Vector;
  private derives = false;

  constructor({ population, width, lanes, subjects }: Prepared) {
    const { length } = population.counts;
    this.population = population;
    this.copies = new Vector(length);
    this.retention = population.retention.map((design) => ({
      model: new LogisticModel(design.basis.matrix, design.stays),
      weights: new Vector(length),
      ...design,
    }));
    if (this.retention.length > 0) this.work = new Vector(length);
    this.subjectWeights = population.samplingWeights || this.work ? new Vector(length) : this.copies;
    this.isCollapsed = lanes > 1 || width < subjects.used;
    this.weights = this.isCollapsed ? new Vector(width) : this.subjectWeights.part(0, width);
    this.given = this.isCollapsed ? new Vector(width) : population.outcome;
    this.derived = new Vector(width);
    this.restore();
  }

  /** Per cell: the mean outcome. */
  get outcome(): Vector {
    return this.isCollapsed ? this.keepDerived() : this.given;
  }

  /** Per cell: the weight times the mean outcome. */
  get outcomeSums(): Vector {
    return this.isCollapsed ? this.given : this.keepDerived();
  }

  private keepDerived(): Vector {
    if (!this.derives) this.derive();
    this.derives = true;
    return this.derived;
  }

  private derive(): void {
    if (this.isCollapsed) average(this.derived, this.given, this.weights);
    else multiply(this.derived, this.weights, this.given);
  }

  /** Back to the sample as observed. */
  restore(): void {
    this.copies.copyFrom(this.population.counts);
    this.update();
  }

  update(): void {
    const { subjectWeights, population, work } = this;
    if (population.samplingWeights) multiply(subjectWeights, this.copies, population.samplingWeights);
    else if (work) subjectWeights.copyFrom(this.copies);
    if (work) {
      for (const { weights, atRisk } of this.retention) multiply(weights, subjectWeights, atRisk);
      for (const { model, weights, atRisk, stays } of this.retention) {
        multiply(work, stays, inverseReceived(work, stays, model.fit(weights)));
        choose(subjectWeights, atRisk, multiply(work, subjectWeights, work), subjectWeights);
      }
    }
    if (this.isCollapsed) collapse(this.weights, this.given, population.cellStarts, subjectWeights, population.outcome);
    if (this.derives) this.derive();
  }

  /** Turns an estimate's derivatives in the subjects' final log weights into total ones, through the drop-out models. */
  addRetentionInfluence(influence: Vector): void {
    if (this.retention.length === 0) return;
    scoped(() => {
      const direct = new Vector(influence.length).copyFrom(influence);
      const slopes = new Vector(influence.length);
      for (const { model } of this.retention) {
        // A stayer's log weight falls by 1 − ρ per unit of log odds.
        model.addInfluence(influence, multiply(slopes, direct, rescale(slopes, model.probabilities, 1, -1)));
      }
    });
  }
}
