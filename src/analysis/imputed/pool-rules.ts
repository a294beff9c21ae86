// The rule that the pooled blips favour.
import type { DescribedRule } from "../../estimators/estimator";
import { describeBlips } from "../../estimators/regimes/describe-rule";
import { decide } from "../../prepare/frames";
import type { Prepared } from "../../prepare/types";
import type { Estimate, StageRule } from "../../result/types";

/** Its shares are those of the set that was prepared. `bySet` holds each set's own rules. */
export function poolRules(
  prepared: Prepared,
  estimates: readonly Estimate[],
  bySet: readonly StageRule[][],
): DescribedRule[] {
  return prepared.stages.map((stage, k) => {
    const { period } = stage.spec;
    const blips = estimates
      .filter((row) => row.kind === "blip" && row.stage === period + 1)
      .map((row) => row.estimate!);
    const { entry } = describeBlips(prepared, stage, stage.arm, blips);
    const given =
      typeof entry === "string" ? prepared.spec.inputs.parse(entry, ["stages", period, "blip"]) : Number(entry);
    const { rule } = describeBlips(prepared, stage, decide(prepared.spec, stage, given), blips);
    const { logit } = bySet[0][k];
    if (!logit) return { entry, rule };
    const baseline = `(${bySet.map((rules) => `(${rules[k].logit!.baseline})`).join(" + ")}) / ${bySet.length}`;
    return { entry, rule: { ...rule, logit: { ...logit, baseline } } };
  });
}
