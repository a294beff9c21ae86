// The analysis subject by subject, as plain arrays, for the diagnostics that are computed once.
import { Vector } from "../../../bindings/buffers";
import { Grouping } from "../../../bindings/groups";
import { copyFloats, floats, floatsAt, integers } from "../../../bindings/host-arrays";
import { scoped } from "../../../bindings/instance";
import { isMissing } from "../../data/table";
import { unlessRefused } from "../../errors";
import { LogisticModel } from "../../estimators/logistic-model";
import type { Propensity } from "../../estimators/propensity";
import type { Sample } from "../../estimators/sample";
import { basisOf } from "../../prepare/basis";
import { designOf } from "../../prepare/design";
import { isConstant } from "../../prepare/model";
import { activeRows, findStrata, type Rows } from "../../prepare/strata";
import type { Prepared, PreparedStage } from "../../prepare/types";

/** A propensity that only the diagnostics want is not worth a design with more entries than this. */
const MOST_EXTRA_ENTRIES = 5e7;

export interface StageView {
  stage: PreparedStage;
  /** The eligible subjects. */
  where: Rows;
  arm: Float64Array;
  /** The eligible subjects of each arm. */
  byArm: Int32Array[];
  /** As estimated. */
  propensity?: Float64Array;
  /** The probability of the treatment received, after truncation; 1 where there was no choice. */
  received?: Float64Array;
}

/** Those of `subjects` at which the values are equal. */
export function agreeing(subjects: Int32Array, values: Float64Array, others: Float64Array): Int32Array {
  const kept = integers(subjects.length);
  let count = 0;
  for (let position = 0; position < subjects.length; position++) {
    const at = (kept[count] = subjects[position]);
    count += +(values[at] === others[at]);
  }
  return kept.subarray(0, count);
}

function probabilitiesReceived(byArm: readonly Int32Array[], propensity: Float64Array): Float64Array {
  const received = floats(propensity.length).fill(1);
  const control = byArm[0];
  const treated = byArm[1];
  for (let at = 0; at < control.length; at++) received[control[at]] = 1 - propensity[control[at]];
  for (let at = 0; at < treated.length; at++) received[treated[at]] = propensity[treated[at]];
  return received;
}

function cellsOfSubjects(cellStarts: Int32Array, used: number): Int32Array {
  const cellOf = integers(used);
  for (let subject = 0, cell = 0; subject < used; subject++) {
    if (subject === cellStarts[cell + 1]) cell++;
    cellOf[subject] = cell;
  }
  return cellOf;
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
    this.counts = copyFloats(prepared.population.counts.values.subarray(0, used));
    this.weights = copyFloats(sample.subjectWeights.values.subarray(0, used));
    this.cellOf = cellsOfSubjects(cellStarts, used);
  }

  spread(byCell: Vector): Float64Array {
    return floatsAt(byCell.values, this.cellOf);
  }

  /** `model` is the estimator's own propensity model, if it has one. */
  viewStage(stage: PreparedStage, model?: Propensity): StageView {
    const { inputs } = this.prepared.spec;
    const where = activeRows(this.rows, stage.spec.eligible && inputs.numbers(stage.spec.eligible));
    const arm = this.spread(stage.arm);
    const byArm = stage.spec.levels.map((_, level) => agreeing(where.active, arm, floats(arm.length).fill(level)));
    const used = model ? this.spread(model.fit(this.sample.weights)) : this.extraPropensity(stage, where, arm);
    const propensity = model && this.prepared.plan.truncate ? this.spread(model.estimated) : used;
    return { stage, where, arm, byArm, propensity, received: used && probabilitiesReceived(byArm, used) };
  }

  /** The method does not use this model, so what is wrong with it only leaves a gap here. */
  private extraPropensity(stage: PreparedStage, where: Rows, arm: Float64Array): Float64Array | undefined {
    if (stage.spec.levels.length !== 2) return undefined;
    return unlessRefused(() => scoped(() => this.fitPropensity(stage, where, arm)));
  }

  private fitPropensity(stage: PreparedStage, where: Rows, arm: Float64Array): Float64Array | undefined {
    const { inputs } = this.prepared.spec;
    const model = stage.spec.propensity;
    const size = this.rows.length;
    if (typeof model === "number") return floats(size).fill(model);
    const isStratified = stage.strataNames[0] !== "average";
    if (isStratified ? model === stage.spec.strata : isConstant(model)) {
      const shares = stage.strata.means(stage.strata.vector(), this.sample.weights, stage.arm);
      return this.spread(stage.strata.spread(new Vector(stage.arm.length), shares));
    }
    for (const values of model.inputs.map((input) => input.values()))
      if (where.active.some((at) => isMissing(values, this.rows[at]))) return undefined;
    const weights = new Vector(size);
    const treated = Vector.from(arm);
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

  /** Kish's (Σ w)² / Σ w² over the given subjects, where a row with a count is that many subjects. */
  effectiveSize(weights: Float64Array, subjects: Int32Array): number {
    let total = 0;
    let squares = 0;
    for (let position = 0; position < subjects.length; position++) {
      const at = subjects[position];
      total += weights[at];
      squares += (weights[at] * weights[at]) / this.counts[at];
    }
    return total === 0 ? 0 : (total * total) / squares;
  }
}

export function sumAt(values: Float64Array, positions: Int32Array): number {
  let total = 0;
  for (let at = 0; at < positions.length; at++) total += values[positions[at]];
  return total;
}
