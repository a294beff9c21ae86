// One stage, subject by subject: the arm received, and how likely it was.
import { Integers, Vector } from "../../bindings/buffers";
import { dealArms, invertReceived } from "../../bindings/describe";
import { scoped } from "../../bindings/instance";
import type { Propensity } from "../estimators/propensity";
import type { PreparedStage } from "../prepare/types";
import { extraChances } from "./extra-propensity";
import type { SubjectView } from "./subject-view";

/** Its vectors have an entry for each subject at risk. */
export interface StageView {
  stage: PreparedStage;
  /** −1 where there was no choice. */
  armOf: Integers;
  /** The eligible subjects of each arm. */
  sizes: number[];
  /** As estimated, for each arm but control. */
  chances?: Vector[];
  /** 1 over the probability of the treatment received, after truncation; 1 where there was no choice. */
  inverse?: Vector;
}

/** `model` is the estimator's own propensity model, if it has one. */
export function viewStage(subjects: SubjectView, stage: PreparedStage, model?: Propensity): StageView {
  const armOf = new Integers(subjects.isCollapsed ? subjects.rows.length : stage.arm.length);
  scoped(() => dealArms(armOf, subjects.spread(stage.arm), subjects.spread(stage.eligible)));
  const sizes = stage.spec.levels.map(
    (_, arm) => subjects.sizeOf(subjects.weights, { marks: armOf, least: arm, most: arm }).count,
  );
  const chances = model ? model.estimated.map((own) => subjects.spread(own)) : extraChances(subjects, stage, armOf);
  if (!chances) return { stage, armOf, sizes };
  const truncate = (model && stage.propensity?.kind !== "known" && subjects.prepared.plan.truncate) || 0;
  return { stage, armOf, sizes, chances, inverse: invertReceived(armOf, chances, truncate) };
}

/** By arm, control's included. */
export function everyChance({ chances, armOf }: StageView): Vector[] {
  const rest = Vector.filled(armOf.length, 1);
  for (const { values } of chances!) {
    const out = rest.values;
    for (let at = 0; at < out.length; at++) out[at] = Math.max(0, out[at] - values[at]);
  }
  return [rest, ...chances!];
}

/** The subject weights over the probability of the treatments received at the given stages. */
export function inverseWeights({ weights }: SubjectView, views: readonly StageView[]): Vector {
  const product = new Vector(weights.length).copyFrom(weights);
  for (const { inverse } of views) if (inverse) multiplyLeading(product.values, inverse.values);
  return product;
}

function multiplyLeading(out: Float64Array, factors: Float64Array): void {
  for (let at = 0; at < factors.length; at++) out[at] *= factors[at];
}
