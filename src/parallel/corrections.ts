// Sums that an earlier release made for a plan that it got wrong must not be mixed with right ones.
import { describeMethod } from "../methods/index";
import { resolvePlan } from "../methods/resolve";
import type { EventStage } from "../plan/types";
import type { Setting } from "../simulation/design";

/** Marks the blocks that this release writes. Raise it, and add a test below, when a correction changes a plan's numbers. */
export const REVISION = 2;

/** Whether the plan may have had other rows under revision 1. */
function wasCorrected(written: unknown): boolean {
  const { plan, traits } = resolvePlan(written);
  const { errors, learnsRules } = describeMethod(plan.method);
  const isDefault = (stage: EventStage, key: "baseline" | "blip"): boolean =>
    stage[key] === undefined && !stage.strata?.length;
  const isTailored = (k: number): boolean =>
    Boolean(plan.by?.length) || Object.values(plan.regimes ?? {}).some((entries) => typeof entries[k] === "string");
  const hasBlipTerms = (stage: EventStage): boolean => !isDefault(stage, "blip") && String(stage.blip) !== "1";
  const hasNewDefault = (stage: EventStage, k: number): boolean | undefined =>
    (traits.tailorsBlips && isDefault(stage, "blip") && isTailored(k)) ||
    (traits.passesBack && isDefault(stage, "baseline") && plan.stages.slice(0, k).some(hasBlipTerms));
  return Boolean(
    plan.stages.some(hasNewDefault) ||
    plan.missing === "weight" ||
    (plan.cluster !== undefined && errors === "influence") ||
    (traits.models.propensity && plan.stages.some(({ feasible }) => feasible)) ||
    (learnsRules && (plan.regimes || plan.folds)),
  );
}

/** Whether a setting's blocks without a revision have to be run again. */
export const needsRerun = ({ analyses }: Setting): boolean => Object.values(analyses).some(wasCorrected);
