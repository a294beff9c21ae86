// The one place where weights are made. A bootstrap replicate or a fold only changes `copies`.
import { Vector } from "../../bindings/buffers";
import { collapse, resampleCells } from "../../bindings/groups";
import { average, multiply } from "../../bindings/vector";
import type { Population, Prepared } from "../prepare/types";
import type { FoldFit } from "./held-out/fold";
import { LeaverWeights } from "./leaver-weights";

export class Sample {
  /** Per subject: how many times they count. Set it, then call `update`. */
  readonly copies: Vector;
  /** Per subject: copies × sampling weight / probability of having stayed. 0 for drop-outs. */
  readonly subjectWeights: Vector;
  /** Per cell: the total weight. With `outcome` and `outcomeSums`, all that an estimator reads. */
  readonly weights: Vector;
  readonly leavers?: LeaverWeights;
  /** Per subject: copies × sampling weight. */
  private readonly designWeights: Vector;
  private readonly population: Population;
  private readonly isCollapsed: boolean;
  /** Cells come with sums, and single subjects with means. The other is kept current once it has been asked for. */
  private readonly given: Vector;
  private readonly derived: Vector;
  private derives = false;

  /** `folds` are what threads have already learned from the full sample. */
  constructor(
    prepared: Prepared,
    readonly folds?: readonly FoldFit[],
  ) {
    const { population, width, lanes, subjects } = prepared;
    const { length } = population.counts;
    this.population = population;
    this.copies = new Vector(length);
    this.designWeights = population.samplingWeights ? new Vector(length) : this.copies;
    if (population.retention.length > 0) this.leavers = new LeaverWeights(prepared);
    this.subjectWeights = this.leavers?.weights ?? this.designWeights;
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

  /** The buffers behind `weights`, `outcome` and `outcomeSums`. */
  get byCell(): Vector[] {
    return [this.weights, this.given, this.derived];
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

  /** Draws eight replicates straight into the cells, and leaves `copies` behind. Each subject must be one unit of weight 1. */
  drawCells(seed: number, replicate: number): void {
    resampleCells(this.weights, this.given, this.population.cellStarts, this.population.outcome, seed, replicate);
    if (this.derives) this.derive();
  }

  update(): void {
    const { subjectWeights, designWeights, population } = this;
    if (population.samplingWeights) multiply(designWeights, this.copies, population.samplingWeights);
    this.leavers?.fit(designWeights);
    if (this.isCollapsed) collapse(this.weights, this.given, population.cellStarts, subjectWeights, population.outcome);
    if (this.derives) this.derive();
  }
}
