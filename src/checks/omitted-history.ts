// A mean that is carried back through a regression loses whatever part of the history that regression omits.
import type { Variable } from "../data/scope";
import type { Warning } from "../errors";
import { printName } from "../plan/expression";
import type { StageSpec } from "../prepare/specification";
import type { Prepared } from "../prepare/types";
import { onlyInputs } from "../prepare/written-stage";
import { type Check, listed } from "./finished";
import { Amendment } from "./probe/amend";
import { termOf } from "./probe/evidence";
import { lagsFor } from "./probe/lags";
import { type Candidate, nearest, type Probe, probeOf, variablesIn } from "./probe/probe";
import { refit } from "./probe/refit";
import type { StageRows } from "./probe/subsample";

const MOST_LATER_COLUMNS = 16;
const MOST_EARLIER_BLIPS = 4;

/** How many leading stages' regressions an estimate rests on, beyond their blips. Blips are carried from the last stage's on. */
export function carryingStages({ plan, spec: { traits }, stages }: Prepared): number {
  if (traits.carries === "blips") return plan.history === "models" ? stages.length - 1 : 0;
  return traits.passesBack && !traits.models.propensity ? stages.length : 0;
}

function omittedFrom(spec: StageSpec, variables: Iterable<Variable>): Variable[] {
  const present = variablesIn([spec.baseline, spec.blip]);
  const isCovered = (variable: Variable): boolean =>
    present.has(variable) || (variable.ancestors.length > 0 && variable.ancestors.every(isCovered));
  return [...new Set(variables)].filter((variable) => spec.history.has(variable) && !isCovered(variable));
}

/** That a later blip or regime reads a column is the plan's own word that it matters, so this needs no test. */
function contradictions(prepared: Prepared): Warning[] {
  const stages = prepared.stages.map(({ spec }) => spec);
  if (!prepared.spec.traits.carries || prepared.plan.lags !== undefined) return [];
  const read = stages.map(({ blip, decisions }) =>
    [...blip.inputs, ...onlyInputs(decisions)].flatMap(({ variables }) => variables),
  );
  const found = stages.slice(1, carryingStages(prepared)).flatMap((stage, at) => {
    const later = read.slice(at + 2).flat();
    const names = omittedFrom(
      stage,
      later.flatMap((variable) => (stage.history.has(variable) ? variable : variable.ancestors)),
    ).map(({ name }) => name);
    return names.length > 0 ? { number: stage.period + 1, names: listed(names) } : [];
  });
  if (found.length === 0) return [];
  const [{ number, names }, ...others] = found;
  const also = others.length > 0 ? ` The like holds at stage ${listed(others.map((other) => other.number))}.` : "";
  const message = `Stage ${number}'s model omits ${names}, which a later blip or regime uses, so estimates that are carried back through it may be biased. Add ${names} to that stage's baseline.${also}`;
  return [{ code: "omitted-history", message }];
}

/** Each earlier treatment times the columns that its effect is said to depend on. A default baseline has them. */
function earlierBlips(probe: Probe, rows: StageRows): Candidate[] {
  const { stages, spec } = probe.analysis.prepared;
  const { stage } = rows;
  if (stage.spec.defaults.baseline && spec.traits.passesBack) return [];
  return stages.slice(Math.max(0, stage.index - MOST_EARLIER_BLIPS), stage.index).flatMap(({ spec: earlier }) => {
    const [treatment] = probe.features.at(rows, earlier.input.variables);
    const modifiers = probe.features.at(rows, new Set(earlier.blip.inputs.flatMap(({ variables }) => variables)));
    return (treatment ? modifiers : []).flatMap((modifier) => {
      const term = termOf(stage, [treatment, modifier]);
      const line = { term, columns: modifier.columns, times: treatment.columns };
      // The blip's own term, where that is not the plain column.
      const input = earlier.blip.inputs.find(({ variables }) => variables.includes(modifier.variable))!;
      if (modifier.hasGaps || (input.label === modifier.text && earlier.blip.kind === "formula")) return line;
      const written = earlier.blip.kind === "strata" ? `factor(${printName(input.label)})` : input.label;
      const columns = [...modifier.columns, ...modifier.bends()];
      return { ...line, columns, term: { ...term, formula: `${treatment.text}:${written}` } };
    });
  });
}

export const omittedHistory: Check = (analysis) => {
  const { prepared } = analysis;
  const carrying = carryingStages(prepared);
  if (carrying === 0) return [];
  const probe = probeOf(analysis);
  const candidates = probe.byStage((rows): Candidate[] => {
    const { stage } = rows;
    if (stage.index >= carrying) return [];
    const omitted = omittedFrom(stage.spec, stage.spec.history.keys()).filter(
      (variable) => !probe.blamed.has(variable),
    );
    const features = probe.features.at(rows, nearest(stage.spec, omitted, MOST_LATER_COLUMNS));
    return [
      ...features.map((own) => ({ term: termOf(stage, [own]), columns: own.columns })),
      ...earlierBlips(probe, rows),
    ];
  });
  const terms = [
    ...new Set(
      probe
        .screenOutcome(candidates)
        .leads()
        .flatMap((lead) => lead.terms),
    ),
  ].sort((a, b) => a.variables.length - b.variables.length);
  if (terms.length === 0) return contradictions(prepared);
  // A product needs its margins.
  const margins = terms.flatMap((term) =>
    [...candidates.values()]
      .flat()
      .filter(
        ({ term: own }) =>
          own.stage === term.stage && own.variables.length === 1 && term.variables.includes(own.variables[0]),
      )
      .map((candidate) => candidate.term),
  );
  const all = [...new Set([...margins, ...terms])];
  const amendment = new Amendment(prepared, all, ["baseline"]);
  const lags = lagsFor(prepared, all);
  const { found } = refit(analysis, { plan: lags === undefined ? { stages: amendment.stages } : { lags } });
  if (!found) return contradictions(prepared);
  for (const { variables } of all)
    for (const variable of variables) (variables.length > 1 ? probe.named : probe.blamed).add(variable);
  const owner = amendment.place.startsWith("Stages")
    ? `${amendment.place}: the models omit`
    : `${amendment.place}'s model omits`;
  const message = `${owner} ${listed([...new Set(all.map(({ formula }) => formula))])}, so that part of the outcome is lost when it is carried back to earlier stages. Keeping it would move ${found}. ${lags === undefined ? amendment.advice : `Write lags: ${lags}`}.`;
  return [{ code: "omitted-history", message }];
};
