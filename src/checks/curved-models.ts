// Straight-line models where the data bend: curved confounding, or a carried mean that is not linear.
import { learnersOf } from "../estimators/held-out/models";
import { describeMethod } from "../methods/index";
import { isModel } from "../prepare/specification";
import type { Check } from "./finished";
import { carryingStages } from "./omitted-history";
import { Amendment, type ModelKey } from "./probe/amend";
import { type Evidence, type Term, termOf } from "./probe/evidence";
import { type Feature, FEW_VALUES } from "./probe/features";
import { type Candidate, nearest, type Probe, probeOf, variablesIn } from "./probe/probe";
import { refit } from "./probe/refit";
import type { StageRows } from "./probe/subsample";

const MOST_LATER_COLUMNS = 10;
/** Products cost their number squared. */
const MOST_MULTIPLIED = 24;
const SUBJECTS_PER_COLUMN = 20;
const BEARS_ON_OUTCOME = 2;

const curveOf = ({ text, distinct }: Feature): string => (distinct > FEW_VALUES ? `ns(${text}, 4)` : `factor(${text})`);

interface Shapes {
  bends: Map<StageRows, Candidate[]>;
  factors: Map<StageRows, Feature[]>;
}

function shapesOf(probe: Probe, isScreened: (rows: StageRows) => boolean): Shapes {
  const { models } = probe.analysis.prepared.spec.traits;
  const features = probe.byStage((rows) => {
    const { spec } = rows.stage;
    const formulas = [
      models.baseline && spec.baseline,
      models.blip && spec.blip,
      models.propensity && spec.propensity,
    ].filter((model) => model && isModel(model) && model.kind === "formula");
    return isScreened(rows) ? probe.features.at(rows, nearest(spec, variablesIn(formulas), MOST_LATER_COLUMNS)) : [];
  });
  return {
    bends: probe.byStage((rows) =>
      features
        .get(rows)!
        .map((own) => ({ term: termOf(rows.stage, [own], curveOf(own)), columns: own.bends() }))
        .filter(({ columns }) => columns.length > 0),
    ),
    factors: probe.byStage((rows) => {
      let columns = 0;
      return features
        .get(rows)!
        .filter((own) => own.columns.length <= 4 && (columns += own.columns.length) <= MOST_MULTIPLIED);
    }),
  };
}

const againstOutcome = (probe: Probe, { bends, factors }: Shapes): Evidence =>
  probe.screenOutcome(bends, (evidence, rows, residuals) =>
    evidence.addProducts(rows.stage, factors.get(rows)!, residuals),
  );

/** Where a propensity adjusts, a term matters only if both it and the outcome model lack it. */
function confounders(probe: Probe): Term[] {
  const shapes = shapesOf(probe, ({ stage }) => isModel(stage.spec.propensity));
  const evidence = probe.screenTreatment(shapes.bends);
  for (const [rows, factors] of shapes.factors)
    if (factors.length > 1) evidence.addProducts(rows.stage, factors, probe.treatment(rows).residuals);
  if (evidence.leads().length === 0) return [];
  const onOutcome = againstOutcome(probe, shapes);
  return evidence.termsOf(evidence.leads((lead) => (onOutcome.zOf(lead) ?? Infinity) > BEARS_ON_OUTCOME));
}

function outcomeTerms(probe: Probe, stages: number): Term[] {
  const shapes = shapesOf(probe, ({ stage }) => stage.index < stages);
  const hasCandidates = [...shapes.factors].some(
    ([rows, { length }]) => length > 1 || shapes.bends.get(rows)!.length > 0,
  );
  const leads = hasCandidates ? againstOutcome(probe, shapes).leads() : [];
  return [...new Set(leads.flatMap(({ terms }) => terms))];
}

export const curvedModels: Check = (analysis) => {
  const { prepared } = analysis;
  const { plan, spec, stages } = prepared;
  const { baseline, propensity } = spec.traits.models;
  const learners = Object.values(learnersOf(plan));
  // The refit is by plain regressions, which cannot stand in for a lasso on many columns.
  if (learners.includes("lasso") && stages.at(-1)!.spec.history.size * SUBJECTS_PER_COLUMN > prepared.subjects.used)
    return [];
  if ((!baseline && !propensity) || learners.some((name) => name === "boosting" || name === "stack")) return [];
  const probe = probeOf(analysis);
  const method = describeMethod(plan.method);
  const learnerAdvice = method.options.includes("learner")
    ? "Or write learner: stack, which finds such shapes itself."
    : "Or use regime-value with learner: stack, which finds such shapes itself.";
  const warn = (leads: Term[], keys: ModelKey[], problem: string): ReturnType<Check> | undefined => {
    const terms = leads.filter(
      ({ variables }) => variables.length < 2 || !variables.every((own) => probe.named.has(own)),
    );
    if (terms.length === 0) return undefined;
    const amendment = new Amendment(prepared, terms, keys);
    const { found } = refit(analysis, { plan: { stages: amendment.stages } });
    if (!found) return undefined;
    const message = `${amendment.place}: ${problem} on ${amendment.columns} in ways that the straight lines of the models miss. Allowing for that would move ${found}. ${amendment.advice}. ${learnerAdvice}`;
    return [{ code: "not-linear", message }];
  };
  const resting = propensity ? carryingStages(prepared) : stages.length;
  return (
    (propensity
      ? warn(
          confounders(probe),
          baseline ? ["baseline", "propensity"] : ["propensity"],
          baseline ? "treatment and outcome depend" : "treatment depends",
        )
      : undefined) ??
    (resting > 0
      ? warn(outcomeTerms(probe, resting), ["baseline"], "the outcome, or the mean carried back, depends")
      : undefined) ??
    []
  );
};
