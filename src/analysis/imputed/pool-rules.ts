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
    const own = bySet.map((rules) => rules[k]);
    const { rule } = describeBlips(prepared, stage, decide(prepared.spec, stage, given), blips);
    const { logit, ranges } = own[0];
    if (ranges)
      rule.ranges = ranges.map((range) => {
        const seen = own.flatMap((other) => other.ranges?.filter(({ column }) => column === range.column) ?? []);
        return { ...range, min: Math.min(...seen.map(({ min }) => min)), max: Math.max(...seen.map(({ max }) => max)) };
      });
    if (logit)
      rule.logit = {
        ...logit,
        baseline: `(${own.map((other) => `(${other.logit!.baseline})`).join(" + ")}) / ${own.length}`,
      };
    return { entry, rule };
  });
}
