// The analysis subject by subject, as plain arrays, for the diagnostics that are computed once.
import { Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { copyFloats, floats, floatsAt, integers } from "../../bindings/host-arrays";
import { scoped } from "../../bindings/instance";
import { isMissing } from "../data/table";
import { unlessRefused } from "../errors";
import type { Propensity } from "../estimators/propensity";
import type { Sample } from "../estimators/sample";
import { knownChances } from "../prepare/frames";
import { basisOf } from "../prepare/basis";
import { designOf } from "../prepare/design";
import { isConstant } from "../prepare/model";
import { isModel } from "../prepare/specification";
import { activeRows, findStrata, type Rows } from "../prepare/strata";
import type { Prepared, PreparedStage } from "../prepare/types";
import { Logistic } from "../regression/logistic";
import { Multinomial } from "../regression/multinomial";

/** A propensity that only the diagnostics want is not worth a design with more entries than this. */
const MOST_EXTRA_ENTRIES = 5e7;

export interface StageView {
  stage: PreparedStage;
  /** The eligible subjects. */
  where: Rows;
  arm: Float64Array;
  /** The eligible subjects of each arm. */
  byArm: Int32Array[];
  /** As estimated, for each arm but control. */
  chances?: Float64Array[];
  /** By arm, 1 where it may be given; absent if all always may. */
  feasible?: Float64Array[];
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

function probabilitiesReceived(
  byArm: readonly Int32Array[],
  chances: readonly Float64Array[],
  truncate = 0,
): Float64Array {
  const received = floats(chances[0].length).fill(1);
  const control = byArm[0];
  for (let arm = 1; arm < byArm.length; arm++) {
    const [own, treated] = [chances[arm - 1], byArm[arm]];
    for (let at = 0; at < control.length; at++) received[control[at]] -= own[control[at]];
    for (let at = 0; at < treated.length; at++) received[treated[at]] = own[treated[at]];
  }
  if (truncate > 0)
    for (const own of byArm)
      for (const at of own) received[at] = Math.min(1 - truncate, Math.max(truncate, received[at]));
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

  /** 0 for those who are no longer at risk. */
  spread(byCell: Vector): Float64Array {
    if (this.prepared.cellCount < this.cellOf.length) return floatsAt(byCell.values, this.cellOf);
    const bySubject = floats(this.cellOf.length);
    bySubject.set(byCell.values);
    return bySubject;
  }

  /** `model` is the estimator's own propensity model, if it has one. */
  viewStage(stage: PreparedStage, model?: Propensity): StageView {
    const { cellCount, plan } = this.prepared;
    const where = {
      rows: this.rows,
      active: cellCount < this.rows.length ? activeRows(this.rows, stage.spec.chooses).active : stage.where.active,
    };
    const arm = this.spread(stage.arm);
    const byArm = stage.spec.levels.map((_, level) => agreeing(where.active, arm, floats(arm.length).fill(level)));
    const chances = model ? model.estimated.map((own) => this.spread(own)) : this.extraChances(stage, where, arm);
    const truncate = model && stage.propensity?.kind !== "known" ? plan.truncate : 0;
    const feasible = stage.feasible?.map((allowed) => this.spread(allowed));
    return {
      stage,
      where,
      arm,
      byArm,
      chances,
      feasible,
      received: chances && probabilitiesReceived(byArm, chances, truncate),
    };
  }

  /** The method does not use this model, so what is wrong with it only leaves a gap here. */
  private extraChances(stage: PreparedStage, where: Rows, arm: Float64Array): Float64Array[] | undefined {
    if (stage.feasible || where.active.length === 0) return undefined;
    return unlessRefused(() => scoped(() => this.fitChances(stage, where, arm)));
  }

  private fitChances(stage: PreparedStage, where: Rows, arm: Float64Array): Float64Array[] | undefined {
    const { spec } = this.prepared;
    const { inputs } = spec;
    const model = stage.spec.propensity;
    const size = this.rows.length;
    if (typeof model === "number" && stage.treated.length > 1) return undefined;
    if (!isModel(model))
      return knownChances(spec, stage, model)
        .slice(1)
        .map((known) => this.spread(known));
    const isStratified = stage.strataNames[0] !== "average";
    if (spec.traits.leavers !== "censored" && (isStratified ? model === stage.spec.strata : isConstant(model)))
      return stage.treated.map((own) =>
        this.spread(
          stage.strata.spread(
            new Vector(own.length),
            stage.strata.means(stage.strata.vector(), this.sample.weights, own),
          ),
        ),
      );
    for (const values of model.inputs.map((input) => input.values()))
      if (where.active.some((at) => isMissing(values, this.rows[at]))) return undefined;
    const weights = new Vector(size);
    const eligibleWeights = weights.values;
    for (const at of where.active) eligibleWeights[at] = this.weights[at];
    if (model.kind === "strata") {
      const { stratumOf, values } = findStrata(inputs, model.inputs, where);
      const strata = new Grouping(stratumOf, values.length);
      return stage.treated.map((own) =>
        strata
          .spread(new Vector(size), strata.means(strata.vector(), weights, Vector.from(this.spread(own))))
          .values.slice(),
      );
    }
    const { columns } = designOf(inputs, model, { ...where, copies: () => this.counts });
    if (columns.length * size * stage.treated.length ** 2 > MOST_EXTRA_ENTRIES) return undefined;
    const [{ matrix }, response, arms] = [basisOf(columns, where, weights), Vector.from(arm), stage.spec.levels.length];
    const classifier = arms > 2 ? new Multinomial(matrix, response, arms) : new Logistic(matrix, response);
    classifier.fit(weights);
    return classifier.chances.map(({ values }) => values.slice());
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
