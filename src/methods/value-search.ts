// Zhang et al.'s value search: the rule, within a class, whose estimated value is greatest.
import { thresholdCurves } from "../diagnostics/threshold-curves";
import { errorAt } from "../errors";
import type { Estimator, Learned } from "../estimators/estimator";
import { describeCondition } from "../estimators/regimes/describe-rule";
import { RuleSearch } from "../estimators/regimes/search/rule-search";
import { ValueDerivatives } from "../estimators/regimes/value-derivatives";
import { ValueModel } from "../estimators/regimes/value-model";
import { regimeValues } from "../estimators/regimes/values";
import type { Sample } from "../estimators/sample";
import type { AnyPlan } from "../plan/types";
import { decide } from "../prepare/frames";
import type { Policy, Prepared } from "../prepare/types";
import type { MethodDescription } from "./description";
import { valueAssumptions, valueTraits } from "./regime-value";

/** The search runs here, once. Replicates then hold the rule fixed. */
function estimator(prepared: Prepared, sample: Sample): Estimator {
  const { spec, stages } = prepared;
  const model = new ValueModel(prepared, sample, true);
  const objective = new ValueDerivatives(model);
  model.weigh();
  const search = new RuleSearch(prepared, objective);
  const found = search.run(0);
  const described = search.families.map((family, k) => family.describe(found[k]));
  // The value is that of the rule as reported, read back as any regime is.
  const decisions = described.map(({ condition: { entry } }, k) =>
    decide(
      spec,
      stages[k],
      typeof entry === "string" ? spec.inputs.parse(entry, ["stages", stages[k].spec.period, "rule"]) : Number(entry),
    ),
  );
  const learn = (task: number): Policy => {
    search.run(task);
    return search;
  };
  const learned = (): Learned => ({
    decisions,
    rules: described.map(({ condition }, k) =>
      describeCondition(prepared, stages[k], decisions[k], condition, search.known[k]),
    ),
    parameters: described.flatMap(({ rows }, k) => rows.map((row) => ({ stage: stages[k].spec.period + 1, ...row }))),
    search: search.method,
    again: { model, learn },
  });
  const values = regimeValues(model, [{ name: "optimal", decisions, treatsNobody: false }]);
  return {
    ...values,
    learned,
    diagnostics: () => ({ thresholds: thresholdCurves(prepared, objective, search, found) }),
    findings: () => ({ ...values.findings!(), inexactSearch: search.fallback, leftOut: search.leftOut }),
  };
}

function settle({ estimator = "aipwe", search, folds = 10 }: AnyPlan): Partial<AnyPlan> {
  if (estimator === "tmle")
    throw errorAt(
      "invalid-plan",
      ["estimator"],
      "value-search cannot maximise tmle. Search with dr or aipwe, and pass the rule found to regime-value.",
    );
  return {
    estimator,
    search: { optimizer: "auto", effort: 1, ...(typeof search === "string" ? { optimizer: search } : search) },
    folds,
  };
}

export const valueSearch: MethodDescription = {
  name: "value-search",
  title: "Value search",
  family: "value",
  options: ["better", "estimator", "search", "folds", "truncate", "link"],
  errors: "influence",
  learnsRules: true,
  settle,
  traits: (plan) => ({ ...valueTraits(plan), searchesRules: true }),
  assumes: valueAssumptions,
  estimator,
};
