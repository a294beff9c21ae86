// Zhang et al.'s value search: the rule, within a class, whose estimated value is greatest.
import type { Vector } from "../../bindings/buffers";
import { thresholdCurves } from "../diagnostics/threshold-curves";
import { errorAt, type Warning } from "../errors";
import type { Estimator, Learned, OnProgress } from "../estimators/estimator";
import { describeCondition } from "../estimators/regimes/describe-rule";
import { describeTree } from "../estimators/regimes/describe-tree";
import { isPiloted, pilotedSearch } from "../estimators/regimes/piloted-search";
import { atStages, type Found, RuleSearch } from "../estimators/regimes/search/rule-search";
import { ValueDerivatives } from "../estimators/regimes/value-derivatives";
import { ValueModel } from "../estimators/regimes/value-model";
import { regimeValues } from "../estimators/regimes/values";
import type { Sample } from "../estimators/sample";
import type { AnyPlan, RegimeEntry } from "../plan/types";
import { decide } from "../prepare/frames";
import type { Policy, Prepared, PreparedStage } from "../prepare/types";
import type { Diagnostics } from "../result/types";
import type { MethodDescription } from "./description";
import { FOLDS, RIVAL_OPTIONS, settleRivals } from "./learned-worth";
import { checkLearner, valueAssumptions, valueTraits } from "./regime-value";

/** The value reported is that of the rules as written, read back as any regime is. */
function describeFound(prepared: Prepared, search: RuleSearch, found: Found): Omit<Learned, "search" | "again"> {
  const { spec } = prepared;
  const learned: ReturnType<typeof describeFound> = { decisions: [], rules: [], parameters: [] };
  const readBack = (stage: PreparedStage, entry: RegimeEntry): Vector =>
    (learned.decisions[stage.index] = decide(
      spec,
      stage,
      typeof entry === "string" ? spec.inputs.parse(entry, ["stages", stage.spec.period, "rule"]) : Number(entry),
    ));
  search.others.forEach((stage, at) => {
    const { families, known } = search.parameters!;
    const { condition, rows } = families[at].describe(found.rules[at]);
    const decision = readBack(stage, condition.entry);
    learned.rules[stage.index] = describeCondition(prepared, stage, decision, condition, known[at]);
    learned.parameters.push(...rows.map((row) => ({ stage: stage.spec.period + 1, ...row })));
  });
  search.trees.forEach((own, at) => {
    learned.rules[own.stage.index] = describeTree(prepared, own, found.trees[at], (entry) =>
      readBack(own.stage, entry),
    );
  });
  return learned;
}

/** The search runs here, once. Replicates then hold the rule fixed. */
function estimator(prepared: Prepared, sample: Sample, onProgress?: OnProgress): Estimator {
  const model = new ValueModel(prepared, sample, true);
  const objective = new ValueDerivatives(model);
  model.weigh();
  const search = new RuleSearch(prepared, objective);
  const run = isPiloted(prepared.plan) ? pilotedSearch(model, search) : search.run.bind(search);
  const found = run(0, onProgress);
  const { method, findings } = search.describe();
  const described = describeFound(prepared, search, found);
  const learn = (task: number, onSearch?: OnProgress): Policy => {
    run(task, onSearch);
    return search;
  };
  const values = regimeValues(model, [{ name: "optimal", decisions: described.decisions, treatsNobody: false }]);
  const curves = (): Diagnostics["thresholds"] =>
    search.parameters
      ? thresholdCurves(
          { ...prepared, stages: search.others },
          atStages(objective, search.others, described.decisions),
          search.parameters.families,
          found.rules,
        )
      : null;
  return {
    ...values,
    learned: () => ({ ...described, search: method, again: { model, learn } }),
    diagnostics: () => ({ ...values.diagnostics!(), thresholds: curves() }),
    findings: () => ({ ...values.findings!(), ...findings }),
  };
}

function settle(plan: AnyPlan, warnings: Warning[]): Partial<AnyPlan> {
  const { estimator = "aipwe", search, folds = FOLDS } = plan;
  if (estimator === "tmle")
    throw errorAt(
      "invalid-plan",
      ["estimator"],
      "value-search cannot maximise tmle. Search with dr or aipwe, and pass the rule found to regime-value.",
    );
  checkLearner(plan, estimator, ["aipwe", "dr"]);
  settleRivals(plan, warnings);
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
  options: ["better", "estimator", "search", "folds", "truncate", "link", "learner", ...RIVAL_OPTIONS],
  errors: "influence",
  learnsRules: true,
  settle,
  traits: (plan) => ({ ...valueTraits(plan), searchesRules: true }),
  assumes: valueAssumptions,
  estimator,
};
