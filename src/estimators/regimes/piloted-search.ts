// A search in two rounds. The outcome is the best regime's less a regret for each departure from it (Murphy, 2003), so it bends
// or jumps along the best rule's boundary, which a learner can hardly find alone. A first rule shows it where to look.
// The scores are unbiased whatever the Q-functions are; better ones leave less noise for the second search to chase.
import type { AnyPlan } from "../../plan/types";
import type { OnProgress } from "../estimator";
import { learnersOf } from "../held-out/models";
import type { RuleSearch } from "./search/rule-search";
import type { ValueModel } from "./value-model";

/** Only the stack has terms for regrets, and `dr` must keep the models that `regime-value` would give the rule. */
export const isPiloted = (plan: AnyPlan): boolean => plan.estimator === "aipwe" && learnersOf(plan).outcome === "stack";

/** A fold's first rule is its own, so its models never see the subjects that they score. */
export function pilotedSearch(model: ValueModel, search: RuleSearch): RuleSearch["run"] {
  return (task, onProgress) => {
    const third = (at: number): OnProgress | undefined =>
      onProgress && ((share: number): void => onProgress((at + share) / 3));
    search.run(task, third(0));
    model.heldOut!.takePilot(search.decisions, third(1));
    model.fitQFunctions();
    return search.run(task, third(2));
  };
}
