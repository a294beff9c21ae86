// The options by which a method that learns a rule says what it is worth.
import type { Warning } from "../errors";
import { isScored } from "../estimators/regimes/learning";
import { hasEvents } from "../plan/follow-up";
import type { AnyPlan } from "../plan/types";
import { EVERY_MODEL, type MethodDescription } from "./description";

export const FOLDS = 10;

/** The regimes that a learned rule is compared with. */
export const RIVAL_OPTIONS = ["regimes", "reference", "contrasts"] as const;

export const LEARNING_OPTIONS = ["better", "truncate", "folds", "resample", ...RIVAL_OPTIONS] as const;

const unused = (message: string): Warning => ({ code: "unused-option", message });

/** One plan may serve several methods, so regimes whose rows could not be told from the learned rule's are not an error. */
export function settleRivals(plan: AnyPlan, warnings: Warning[]): void {
  const taken = ["optimal", "cross-fitted"].find((name) => Object.hasOwn(plan.regimes ?? {}, name));
  if (taken) {
    warnings.push(
      unused(`The regimes are not valued, as "${taken}" names the learned rule's value. Rename that regime.`),
    );
    delete plan.regimes;
    delete plan.reference;
  }
  if (plan.regimes) return;
  if (plan.contrasts && !taken && !hasEvents(plan))
    warnings.push(unused('The option "contrasts" has no effect without regimes or a reference.'));
  delete plan.contrasts;
}

/** A gain over a reference needs folds, so naming regimes asks for them. */
export function settleLearning(plan: AnyPlan, warnings: Warning[]): Partial<AnyPlan> {
  settleRivals(plan, warnings);
  if (plan.resample === "adaptive" && plan.bootstrap === 0) {
    warnings.push(unused('The option "resample" has no effect without a bootstrap.'));
    delete plan.resample;
  }
  return plan.regimes ? { folds: plan.folds ?? FOLDS } : {};
}

type OwnTraits = ReturnType<MethodDescription["traits"]>;

/** The aipwe scores need every model, and each subject apart. */
export const learningTraits = (plan: AnyPlan, own: OwnTraits): OwnTraits =>
  isScored(plan) ? { ...own, models: EVERY_MODEL, bySubject: true } : own;

export const learningAssumptions = (plan: AnyPlan, own: string[]): string[] =>
  isScored(plan) ? [...own, "For every value but the optimal one, the propensity models are right."] : own;
