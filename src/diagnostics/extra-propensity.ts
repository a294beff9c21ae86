// A propensity that only the diagnostics want. The method does not use it, so what is wrong with it only leaves a gap.
import { type Integers, type Matrix, Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { scoped } from "../../bindings/instance";
import { multiply } from "../../bindings/vector";
import { isMissing } from "../data/table";
import { unlessRefused } from "../errors";
import { basisOf } from "../prepare/basis";
import { type DesignColumn, designOf } from "../prepare/design";
import { knownChances } from "../prepare/frames";
import { isConstant, type Model } from "../prepare/model";
import { isModel } from "../prepare/specification";
import { activeRows, findStrata, type Rows } from "../prepare/strata";
import type { PreparedStage } from "../prepare/types";
import { Logistic } from "../regression/logistic";
import { Multinomial } from "../regression/multinomial";
import type { SubjectView } from "./subject-view";

/** It is not worth a design with more entries than this. */
const MOST_ENTRIES = 5e7;

function eligibleRows(subjects: SubjectView, stage: PreparedStage): Rows {
  const { rows, active } = subjects.isCollapsed ? activeRows(subjects.rows, stage.spec.chooses) : stage.where;
  return { rows, active, copies: () => subjects.counts.values.slice(0, rows.length) };
}

/** The outcome's baseline, if it has the same columns and a row for each subject. */
function sharedBasis(
  subjects: SubjectView,
  { outcome }: PreparedStage,
  columns: readonly DesignColumn[],
): Matrix | undefined {
  if (subjects.isCollapsed || outcome?.kind !== "regression" || subjects.prepared.spec.traits.leavers === "censored")
    return undefined;
  const { kept, matrix } = outcome.baseline;
  const isSame =
    kept.length === columns.length && kept.every(({ expression }, at) => expression === columns[at].expression);
  return isSame ? matrix : undefined;
}

function fitModel(subjects: SubjectView, stage: PreparedStage, model: Model): Vector[] | undefined {
  const { inputs } = subjects.prepared.spec;
  const where = eligibleRows(subjects, stage);
  for (const values of model.inputs.map((input) => input.values()))
    if (where.active.some((at) => isMissing(values, where.rows[at]))) return undefined;
  const eligible = subjects.spread(stage.eligible);
  const weights = multiply(new Vector(eligible.length), eligible, subjects.weights);
  if (model.kind === "strata") {
    const { stratumOf, values } = findStrata(inputs, model.inputs, where);
    const strata = new Grouping(stratumOf, values.length);
    return stage.treated.map((own) =>
      strata.spread(new Vector(weights.length), strata.means(strata.vector(), weights, subjects.spread(own))),
    );
  }
  const { columns } = designOf(inputs, model, where);
  if (columns.length * weights.length * stage.treated.length ** 2 > MOST_ENTRIES) return undefined;
  const matrix = sharedBasis(subjects, stage, columns) ?? basisOf(columns, where, weights).matrix;
  const [response, arms] = [subjects.spread(stage.arm), stage.spec.levels.length];
  const classifier = arms > 2 ? new Multinomial(matrix, response, arms) : new Logistic(matrix, response);
  classifier.fit(weights);
  return classifier.chances;
}

function findChances(subjects: SubjectView, stage: PreparedStage): Vector[] | undefined {
  const { spec } = subjects.prepared;
  const { strata, treated } = stage;
  const model = stage.spec.propensity;
  if (typeof model === "number" && treated.length > 1) return undefined;
  if (!isModel(model))
    return knownChances(spec, stage, model)
      .slice(1)
      .map((known) => subjects.spread(known));
  const isStratified = stage.strataNames[0] !== "average";
  if (spec.traits.leavers === "censored" || !(isStratified ? model === stage.spec.strata : isConstant(model)))
    return fitModel(subjects, stage, model);
  return treated.map((own) =>
    subjects.spread(strata.spread(new Vector(own.length), strata.means(strata.vector(), subjects.sample.weights, own))),
  );
}

/** For each arm but control, by subject at risk. */
export function extraChances(subjects: SubjectView, stage: PreparedStage, { length }: Integers): Vector[] | undefined {
  if (stage.feasible || stage.where.active.length === 0) return undefined;
  const chances = stage.treated.map(() => new Vector(length));
  return unlessRefused(() => scoped(() => findChances(subjects, stage)?.map((own, arm) => chances[arm].copyFrom(own))));
}
