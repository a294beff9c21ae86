// One stage, subject by subject: the arm received, and how likely it was.
import { Integers, Vector } from "../../bindings/buffers";
import { floats, toNumbers } from "../../bindings/host-arrays";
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

function dealArms(
  armOf: Int32Array,
  sizes: Float64Array,
  arm: Float64Array,
  eligible: Float64Array,
  counts: Float64Array,
): void {
  for (let at = 0; at < armOf.length; at++) {
    armOf[at] = eligible[at] ? arm[at] : -1;
    sizes[arm[at]] += eligible[at] * counts[at];
  }
}

function invertReceived(
  out: Float64Array,
  armOf: Int32Array,
  chances: readonly Float64Array[],
  truncate: number,
): void {
  const first = chances[0];
  for (let at = 0; at < armOf.length; at++) {
    const arm = armOf[at];
    // π for arm 1 and 1 − π for control, without a branch to mispredict.
    let received = Math.abs(+(arm !== 1) - first[at]);
    for (let other = 1; other < chances.length; other++)
      received = arm === other + 1 ? chances[other][at] : received - +(arm === 0) * chances[other][at];
    if (truncate > 0) received = Math.min(1 - truncate, Math.max(truncate, received));
    out[at] = arm < 0 ? 1 : 1 / received;
  }
}

/** `model` is the estimator's own propensity model, if it has one. */
export function viewStage(subjects: SubjectView, stage: PreparedStage, model?: Propensity): StageView {
  const armOf = new Integers(subjects.isCollapsed ? subjects.rows.length : stage.arm.length);
  const sizes = floats(stage.spec.levels.length);
  scoped(() => {
    const [arm, eligible] = [stage.arm, stage.eligible].map((byCell) => subjects.spread(byCell));
    dealArms(armOf.values, sizes, arm.values, eligible.values, subjects.counts.values);
  });
  const chances = model ? model.estimated.map((own) => subjects.spread(own)) : extraChances(subjects, stage, armOf);
  if (!chances) return { stage, armOf, sizes: toNumbers(sizes) };
  const inverse = new Vector(armOf.length);
  const truncate = (model && stage.propensity?.kind !== "known" && subjects.prepared.plan.truncate) || 0;
  invertReceived(
    inverse.values,
    armOf.values,
    chances.map(({ values }) => values),
    truncate,
  );
  return { stage, armOf, sizes: toNumbers(sizes), chances, inverse };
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
