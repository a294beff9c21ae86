// The analysis subject by subject, as plain arrays, for the diagnostics that are computed once.
import { Vector } from "../../../bindings/buffers";
import { Grouping } from "../../../bindings/groups";
import { scoped } from "../../../bindings/instance";
import { isMissing, pick } from "../../data/table";
import { BlipwiseError } from "../../errors";
import { LogisticModel } from "../../estimators/logistic-model";
import type { Propensity } from "../../estimators/propensity";
import type { Sample } from "../../estimators/sample";
import { basisOf } from "../../prepare/basis";
import { designOf } from "../../prepare/design";
import { activeRows, findStrata, type Rows } from "../../prepare/strata";
import type { Prepared, PreparedStage } from "../../prepare/types";

/** A propensity that only the diagnostics want is not worth a design with more entries than this. */
const MOST_EXTRA_ENTRIES = 5e7;

export interface StageView {
  stage: PreparedStage;
  /** The eligible subjects. */
  where: Rows;
  arm: Float64Array;
  /** As estimated, and as used after truncation. */
  propensity?: { estimated: Float64Array; used: Float64Array };
}

export class SubjectView {
  readonly rows: Int32Array;
  readonly counts: Float64Array;
  readonly weights: Float64Array;
  private readonly cellOf: Int32Array;

  constructor(
    readonly prepared: Prepared,
    private readonly sample: Sample,
  ) {
    const { rows, used, cellStarts } = prepared.subjects;
    this.rows = rows.subarray(0, used);
    this.counts = prepared.population.counts.values.slice(0, used);
    this.weights = sample.subjectWeights.values.slice(0, used);
    this.cellOf = new Int32Array(used);
    for (let cell = 0; cell < prepared.cellCount; cell++)
      for (let subject = cellStarts[cell]; subject < cellStarts[cell + 1]; subject++) this.cellOf[subject] = cell;
  }

  spread(byCell: Vector): Float64Array {
    return pick(byCell.values, this.cellOf);
  }

  /** `model` is the estimator's own propensity model, if it has one. */
  viewStage(stage: PreparedStage, model?: Propensity): StageView {
    const { inputs } = this.prepared.spec;
    const takesPart = stage.spec.eligible && inputs.numbers(stage.spec.eligible);
    const view: StageView = {
      stage,
      where: activeRows(this.rows, (row) => !takesPart || takesPart[row]),
      arm: this.spread(stage.arm),
    };
    if (model) {
      const used = this.spread(model.fit(this.sample.weights));
      return {
        ...view,
        propensity: { used, estimated: this.prepared.plan.truncate ? this.spread(model.estimated) : used },
      };
    }
    try {
      const estimated = stage.spec.levels.length === 2 ? scoped(() => this.fitPropensity(view)) : undefined;
      return { ...view, propensity: estimated && { estimated, used: estimated } };
    } catch (error) {
      // The method does not use this model, so what is wrong with it only leaves a gap here.
      if (error instanceof BlipwiseError) return view;
      throw error;
    }
  }

  private fitPropensity({ stage, where, arm }: StageView): Float64Array | undefined {
    const { inputs } = this.prepared.spec;
    const model = stage.spec.propensity;
    const size = this.rows.length;
    if (typeof model === "number") return new Float64Array(size).fill(model);
    for (const values of model.inputs.map((input) => input.values()))
      if (where.active.some((at) => isMissing(values, this.rows[at]))) return undefined;
    const [weights, treated] = [new Vector(size), Vector.from(arm)];
    const eligibleWeights = weights.values;
    for (const at of where.active) eligibleWeights[at] = this.weights[at];
    if (model.kind === "strata") {
      const { stratumOf, values } = findStrata(inputs, model.inputs, where);
      const strata = new Grouping(stratumOf, values.length);
      return strata.spread(new Vector(size), strata.means(new Vector(strata.count), weights, treated)).values.slice();
    }
    const { columns } = designOf(inputs, model, where);
    if (columns.length * size > MOST_EXTRA_ENTRIES) return undefined;
    return new LogisticModel(basisOf(columns, where, weights).matrix, treated).fit(weights).values.slice();
  }

  /** Kish's (Σ w)² / Σ w², where a row with a count is that many subjects. */
  effectiveSize(weights: Float64Array): number {
    let [total, squares] = [0, 0];
    for (let subject = 0; subject < weights.length; subject++) {
      total += weights[subject];
      squares += (weights[subject] * weights[subject]) / this.counts[subject];
    }
    return total === 0 ? 0 : (total * total) / squares;
  }
}
