// A blip that cannot follow how the effect varies, where subgroups, regimes or a learned rule ask about just that.
import type { Vector } from "../../bindings/buffers";
import { addWhere, mean, multiply, rescale } from "../../bindings/vector";
import type { Variable } from "../data/scope";
import { describeMethod } from "../methods/index";
import { print } from "../plan/expression";
import type { Prepared, PreparedStage } from "../prepare/types";
import { onlyInputs } from "../prepare/written-stage";
import type { Check } from "./finished";
import { Amendment } from "./probe/amend";
import { type Term, termOf } from "./probe/evidence";
import { type Feature, FEW_VALUES } from "./probe/features";
import { type Candidate, nearest, type Probe, probeOf, variablesIn } from "./probe/probe";
import { refit } from "./probe/refit";
import type { StageRows } from "./probe/subsample";

const MOST_LATER_COLUMNS = 8;
const MOST_CROSSED = 4;

type Shape = Omit<Candidate, "times">;

/** Powers, as a spline would repeat the line that the blip may hold, and a blip's terms must all be identified. */
const powersOf = ({ text, distinct }: Feature): string[] =>
  [`I(${text}^2)`, `I(${text}^3)`].slice(0, Math.max(0, distinct - 2));

/** Two columns that the question reads may modify the effect together. */
function crossings(rows: StageRows, asked: readonly Feature[]): Shape[] {
  const few = asked.filter(({ columns }) => columns.length <= MOST_CROSSED).slice(0, MOST_CROSSED);
  return few.flatMap((first, at) =>
    few.slice(at + 1).map((second) => {
      const [a, b] = [first, second].map((own) =>
        own.distinct > 2 && own.distinct <= FEW_VALUES ? `factor(${own.text})` : own.text,
      );
      return {
        term: { ...termOf(rows.stage, [first, second]), formula: `${a} * ${b}` },
        columns: first.columns.flatMap((own) => second.columns.map((other) => multiply(rows.vector(), own, other))),
      };
    }),
  );
}

/** A regime is valued rightly by a blip that holds its own decision, whatever the effect's true shape. */
function regimeSteps(probe: Probe, rows: StageRows): Shape[] {
  const { stage } = rows;
  return stage.spec.decisions.flatMap((entry, regime) => {
    if (typeof entry !== "object" || entry.variables.length === 0) return [];
    const decision = rows.pick(probe.analysis.prepared.regimes[regime].decisions[stage.index]);
    const formula = `${stage.treated.length > 1 ? "factor" : "I"}(${print(entry.expression)})`;
    const columns = stage.treated.map((_, at): Vector => {
      const zeros = rows.vector();
      const marks = addWhere(rows.vector(), zeros, decision, at + 1, rows.pick(stage.eligible));
      return rescale(marks, marks, 1, -mean(rows.weights, marks));
    });
    return { term: { stage, formula, variables: entry.variables, role: `regime ${regime}` }, columns };
  });
}

/** Whether the plan gives the stage a blip in each cell of all that the question reads, and carries means back by cells. */
function isSaturated({ plan, spec: { by } }: Prepared, { spec }: PreparedStage): boolean {
  if (plan.history !== "cells" || (spec.blip.kind !== "strata" && spec.history.size > 0)) return false;
  const present = variablesIn([spec.blip]);
  return [...(by?.inputs ?? []), ...onlyInputs(spec.decisions)].every(({ variables }) =>
    variables.every((own) => present.has(own)),
  );
}

function shapesAt(probe: Probe, rows: StageRows): Shape[] {
  const { plan, spec: whole } = probe.analysis.prepared;
  const { stage } = rows;
  const { spec } = stage;
  if (whole.traits.sharesBlips && spec.filled.share !== undefined && spec.filled.share !== false) return [];
  const asked = new Set<Variable>(
    [...(whole.by?.inputs ?? []), ...onlyInputs(spec.decisions)].flatMap(({ variables }) => variables),
  );
  // Under a written blip a learned rule is the best among those that the user allows.
  const isOpen = spec.defaults.blip || describeMethod(plan.method).family === "effects";
  const present = variablesIn([spec.blip]);
  const others = isOpen
    ? nearest(spec, spec.history.keys(), MOST_LATER_COLUMNS).filter((own) => !probe.blamed.has(own))
    : [];
  const features = probe.features.at(rows, new Set([...asked, ...others]));
  const lines = features.filter(({ variable }) => !present.has(variable));
  const curves = features.filter(({ variable }) => spec.blip.kind === "formula" || !present.has(variable));
  return [
    ...lines.map((own) => ({ term: termOf(stage, [own]), columns: own.columns })),
    ...curves.flatMap((own) =>
      powersOf(own).map((formula, at) => ({
        term: { ...termOf(stage, [own], formula), role: `~${own.role}^${at + 2}` },
        columns: [own.bends()[at]],
      })),
    ),
    ...crossings(
      rows,
      features.filter(({ variable }) => asked.has(variable)),
    ),
    ...regimeSteps(probe, rows),
  ];
}

/** A power was tested beside the lower ones, so it brings them along. */
function withLowerPowers(terms: readonly Term[]): Term[] {
  return terms.flatMap((term) => {
    const [, text, power] = /^I\((.*)\^([23])\)$/.exec(term.role.startsWith("~") ? term.formula : "") ?? [];
    if (!text) return term;
    const line = variablesIn([term.stage.spec.blip]).has(term.variables[0]) ? [] : [text];
    return [...line, ...(power === "3" ? [`I(${text}^2)`] : []), term.formula].map((formula) => ({ ...term, formula }));
  });
}

/** A regime's step is only a stand-in for a column that the blip lacks altogether. */
function withoutStandIns(terms: readonly Term[]): Term[] {
  const isLine = ({ role }: Term): boolean => !/^(regime |~)/.test(role);
  return terms.filter(
    (term) =>
      !term.role.startsWith("regime ") ||
      !terms.some(
        (other) => other.stage === term.stage && isLine(other) && term.variables.includes(other.variables[0]),
      ),
  );
}

export const missedModifiers: Check = (analysis) => {
  const { prepared } = analysis;
  const { traits } = prepared.spec;
  // A value that is weighted by propensities does not rest on the blips.
  if (!traits.models.blip || describeMethod(prepared.plan.method).family === "value") return [];
  if (prepared.stages.every((stage) => isSaturated(prepared, stage))) return [];
  const probe = probeOf(analysis);
  const candidates = probe.byStage((rows) =>
    shapesAt(probe, rows).map((shape) => ({ ...shape, times: probe.treatment(rows).raw })),
  );
  const leads = probe.screenOutcome(candidates).leads();
  // Together the terms may be more than the data can identify, and then the strongest is tried alone.
  for (const tried of [leads, leads.slice(0, 1)].slice(0, Math.min(2, leads.length))) {
    const terms = withLowerPowers(withoutStandIns([...new Set(tried.flatMap((lead) => lead.terms))]));
    const amendment = new Amendment(prepared, terms, ["blip"]);
    const amended = new Set(terms.map(({ stage }) => stage.spec.period + 1));
    const movement = refit(analysis, {
      plan: { stages: amendment.stages },
      // A coefficient means something else beside new terms.
      compares: ({ kind, stage }) => kind !== "blip" || traits.averagesBlips === true || !amended.has(stage!),
    });
    if (movement.found === undefined && movement.isRefused) continue;
    if (!movement.found) break;
    for (const variable of terms.flatMap(({ variables }) => variables)) probe.named.add(variable);
    const message = `${amendment.place}: the effect of treatment varies with ${amendment.columns} in a way that the blip cannot follow. Allowing for that would move ${movement.found}. ${amendment.advice}.`;
    return [{ code: "missed-modifier", message }];
  }
  return [];
};
