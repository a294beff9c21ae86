// A column that the plan puts before a treatment, that predicts it, and that none of the stage's models adjusts for.
import { printName } from "../plan/expression";
import { isModel } from "../prepare/specification";
import type { PreparedStage } from "../prepare/types";
import type { Check, Finished } from "./finished";
import { Amendment, type ModelKey } from "./probe/amend";
import { termOf } from "./probe/evidence";
import { type Candidate, nearest, probeOf, variablesIn } from "./probe/probe";
import { lagsFor } from "./probe/lags";
import { refit } from "./probe/refit";

const MOST_LATER_COLUMNS = 16;
/** Of a score against the outcome. Below it, a column only predicts treatment, and adjusting for it would just add noise. */
const BEARS_ON_OUTCOME = 2;

function omittedAt({ prepared, estimator }: Finished, { spec, index }: PreparedStage): ReturnType<typeof nearest> {
  const { models } = prepared.spec.traits;
  if (models.propensity && !isModel(spec.propensity)) return [];
  // Cells hold the whole history. Only blips within strata do not: all of those that are weighted, and else the last stage's.
  const isCells = !models.baseline && !models.propensity;
  if (isCells && (!spec.strata || (!estimator.propensities && index < prepared.stages.length - 1))) return [];
  const used = variablesIn(
    isCells
      ? [spec.strata]
      : [models.baseline && spec.baseline, models.blip && spec.blip, models.propensity && spec.propensity],
  );
  const omitted = [...spec.history.keys()].filter((variable) => !used.has(variable));
  return nearest(spec, omitted, MOST_LATER_COLUMNS);
}

export const unadjustedCovariates: Check = (analysis) => {
  const { prepared } = analysis;
  const omitted = prepared.stages.map((stage) => omittedAt(analysis, stage));
  if (omitted.every(({ length }) => length === 0)) return [];
  const probe = probeOf(analysis);
  const features = probe.byStage((rows) => probe.features.at(rows, omitted[rows.stage.index]));
  const candidates = probe.byStage((rows) =>
    features.get(rows)!.map((own): Candidate => ({ term: termOf(rows.stage, [own]), columns: own.columns })),
  );
  const evidence = probe.screenTreatment(candidates);
  if (evidence.leads().length === 0) return [];
  const onOutcome = probe.screenOutcome(candidates);
  const terms = evidence.termsOf(evidence.leads((lead) => (onOutcome.zOf(lead) ?? Infinity) > BEARS_ON_OUTCOME));
  if (terms.length === 0) return [];

  const gapped = new Set([...features.values()].flat().flatMap(({ hasGaps, text }) => (hasGaps ? text : [])));
  const marks = terms
    .filter(({ formula }) => gapped.has(formula))
    .map((term) => ({ ...term, role: `?${term.role}`, formula: `is.na(${printName(term.variables[0].name)})` }));
  const { models } = prepared.spec.traits;
  const isCells = !models.baseline && !models.propensity;
  const keys = (["baseline", "propensity"] as ModelKey[]).filter((key) =>
    isCells ? (key === "propensity") === (analysis.estimator.propensities !== undefined) : models[key],
  );
  const amendment = new Amendment(prepared, [...terms, ...marks], keys);
  const lags = lagsFor(prepared, terms);
  const movement = refit(analysis, {
    plan: lags === undefined ? { stages: amendment.stages } : { lags },
    ...(isCells && { both: { history: "models" }, compares: ({ kind }): boolean => kind === "blip" }),
  });
  if (movement.found === undefined && !movement.isRefused) return [];
  for (const { variables } of terms) probe.blamed.add(variables[0]);
  const effect = movement.found
    ? `Adjusting would move ${movement.found}.`
    : "With that adjustment the effect cannot be estimated at all, so the arms may have no like subjects.";
  const advice =
    lags === undefined ? amendment.advice + (isCells ? ", with history: models" : "") : `Write lags: ${lags}`;
  return [
    {
      code: "unadjusted-covariate",
      message: `${amendment.place}: treatment depends on ${amendment.columns}, which no model there adjusts for. ${effect} ${advice}.`,
    },
  ];
};
