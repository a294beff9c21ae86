// Binds a resolved plan to a table: every expression parsed, every name found, the time order checked, defaults chosen.
import type { Scope, Variable } from "../data/scope";
import { isMissing } from "../data/table";
import { errorAt, type Path, quote } from "../errors";
import { everyPart, namesIn, printName, printOperand } from "../plan/expression";
import { modelsUsed } from "../plan/methods";
import { knownPropensity, type ResolvedPlan } from "../plan/resolve";
import type { RegimeEntry, Stage } from "../plan/types";
import { type Input, Inputs } from "./input";
import { isEmpty, type Model, Models } from "./model";
import { TimeOrder } from "./time-order";
import { readTreatment, requireLevel, type Treatment } from "./treatment";

export type RuleSpec =
  | { kind: "thresholds"; above: Input[]; below: Input[] }
  | { kind: "linear"; model: Model }
  | { kind: "expression"; input: Input; bounds: [name: string, low: number, high: number][]; columns: Input[] };

export interface StageSpec extends Treatment {
  /** The stage as the result's plan shows it, with defaults filled in. */
  filled: Stage;
  strata?: Model;
  baseline: Model;
  blip: Model;
  propensity: Model | number;
  retention?: Model[];
  /** By arm. */
  feasible: (Input | undefined)[];
  rule?: RuleSpec;
  /** By regime: a fixed arm, or what gives one. */
  decisions: (number | Input)[];
  /** What this stage adds to the history before its treatment, as cells see it. */
  arrivals: Input[];
  /** Every column that precedes this treatment, with the stage it belongs to. */
  history: Map<Variable, number>;
  /** What an eligible subject must have for this analysis. */
  needs: Input[];
}

export interface Specification {
  inputs: Inputs;
  outcome: Input;
  stages: StageSpec[];
  by?: Model;
  weights?: Input;
  counts?: Input;
  cluster?: Input;
}

interface Context {
  plan: ResolvedPlan;
  inputs: Inputs;
  models: Models;
  order: TimeOrder;
}

function specifyRule({ inputs, models }: Context, { rule }: Stage, path: Path): RuleSpec | undefined {
  if (!rule) return undefined;
  if ("linear" in rule) return { kind: "linear", model: models.formula(rule.linear, [...path, "linear"]) };
  if (!("expression" in rule)) {
    const [above, below] = (["above", "below"] as const).map((side) =>
      (rule[side] ?? []).map((text) => inputs.parse(text, [...path, side])),
    );
    return { kind: "thresholds", above, below };
  }
  const place = [...path, "expression"];
  const expression = inputs.scope.parse(rule.expression, place);
  const names = namesIn(expression);
  const unused = Object.keys(rule.bounds).find((name) => !names.includes(name));
  if (unused !== undefined)
    throw errorAt("invalid-plan", [...path, "bounds"], `the expression does not use the parameter ${quote(unused)}.`);
  const columns = names.filter((name) => !Object.hasOwn(rule.bounds, name)).map((name) => inputs.column(name, place));
  const bounds = Object.entries(rule.bounds).map(([name, [low, high]]): [string, number, number] => [name, low, high]);
  return { kind: "expression", input: inputs.from(expression, place, []), bounds, columns };
}

export function ruleInputs(rule: RuleSpec | undefined): Input[] {
  if (!rule) return [];
  return rule.kind === "thresholds"
    ? [...rule.above, ...rule.below]
    : rule.kind === "linear"
      ? rule.model.inputs
      : rule.columns;
}

function ruleNeeds(rule: RuleSpec | undefined): Input[] {
  const handlesMissing =
    rule?.kind === "expression" &&
    everyPart(rule.input.expression).some((part) => part.type === "call" && part.name === "is.na");
  return handlesMissing ? [] : ruleInputs(rule);
}

function specifyDecision({ inputs }: Context, treatment: Treatment, entry: RegimeEntry, path: Path): number | Input {
  if (typeof entry === "object") return requireLevel(treatment, entry.level, path);
  if (typeof entry !== "string") return checkArm(treatment, Number(entry), path);
  if (treatment.levels.includes(entry) && !inputs.scope.has(entry)) return treatment.levels.indexOf(entry);
  return inputs.parse(entry, path);
}

export function checkArm({ levels, input }: Treatment, position: number, path: Path, where = ""): number {
  if (levels[position] !== undefined) return position;
  const arms = levels.map((level, at) => `${at} for ${quote(level)}`).join(", ");
  throw errorAt(
    "invalid-treatment",
    path,
    `${position}${where} is not an arm of ${input.label}. A number is a position in its levels: ${arms}. Use { level: ... } to name one.`,
  );
}

/** Main effects of the history. Where skipping an earlier stage left a column empty, that fact enters instead. */
function mainEffects(
  { inputs }: Context,
  history: Map<Variable, number>,
  earlier: StageSpec[],
  own: Treatment,
): string {
  const eligibleNow = own.eligible && inputs.numbers(own.eligible);
  const terms = [...history].map(([variable, stage]) => {
    const name = printName(variable.name);
    const spec = earlier[stage];
    if (!spec?.eligible || spec.input.variables[0] === variable) return name;
    const column = inputs.column(variable.name, spec.input.path);
    const values = column.values();
    if (
      !inputs
        .numbers(spec.eligible)
        .some((eligible, row) => eligible === 0 && (!eligibleNow || eligibleNow[row]) && isMissing(values, row))
    )
      return name;
    spec.needs.push(column);
    return values.type === "text"
      ? `ifelse(is.na(${name}), "(skipped)", ${name})`
      : `ifelse(is.na(${name}), 0, ${name}) + is.na(${name})`;
  });
  return terms.join(" + ") || "1";
}

/** Of the entries that are models, each once. */
function inputsOf(models: readonly (Model | number | string | false | undefined)[]): Input[] {
  const found: Input[] = [];
  models.forEach((model, at) => {
    if (typeof model === "object" && models.indexOf(model) === at) found.push(...model.inputs);
  });
  return found;
}

function specifyStage(
  context: Context,
  treatment: Treatment,
  covariates: Input[],
  earlier: StageSpec[],
  by: Input[],
): StageSpec {
  const { plan, inputs, models, order } = context;
  const index = earlier.length;
  const stage = plan.stages[index];
  const at = (...keys: string[]): Path => ["stages", index, ...keys];
  const known = knownPropensity(stage);
  const strata = stage.strata?.length ? models.strata(stage.strata, at("strata")) : undefined;
  const written = (key: "baseline" | "blip" | "propensity"): Model | undefined =>
    stage[key] === undefined || (key === "propensity" && known) ? strata : models.formula(stage[key], at(key));
  const writtenBaseline = written("baseline");
  const writtenBlip = written("blip");
  const writtenPropensity = written("propensity");
  const writtenRule = specifyRule(context, stage, at("rule"));
  const decisions = Object.entries(plan.regimes ?? {}).map(([name, entries]) =>
    specifyDecision(context, treatment, entries[index], ["regimes", name, index]),
  );
  const decided = decisions.filter((decision) => typeof decision !== "number");
  const feasible: (Input | undefined)[] = treatment.levels.map(() => undefined);
  for (const [level, text] of Object.entries(stage.feasible ?? {})) {
    feasible[requireLevel(treatment, level, at("feasible"))] = inputs.parse(String(text), at("feasible", level));
  }
  const restrictions = feasible.filter((input) => input !== undefined);
  const modelled = inputsOf([strata, writtenBaseline, writtenBlip, writtenPropensity]);
  const uses = [...(index === 0 ? by : []), ...modelled, ...ruleInputs(writtenRule), ...decided];
  for (const input of [...covariates, ...uses, ...restrictions]) order.check(input, index);

  const previous = earlier.at(-1);
  const history = new Map(previous ? [...previous.history, [previous.input.variables[0], index - 1]] : []);
  const listed = covariates.filter(({ variables }) => !history.has(variables[0]));
  for (const { variables } of [...listed, ...uses])
    for (const variable of variables) if (!history.has(variable)) history.set(variable, index);
  const isUnlisted = ({ variables }: Input): boolean =>
    variables.some((variable) => !order.isDeclaredBy(variable, index));
  const arrivals = [...listed, ...uses.filter(isUnlisted)];

  const used = modelsUsed(plan);
  const filled: Stage = Object.assign({}, stage, { levels: treatment.levels });
  let defaultText: string | undefined;
  const defaultFormula = (): string => (defaultText ??= mainEffects(context, history, earlier, treatment));
  const baseline = writtenBaseline ?? models.formula(defaultFormula(), at("baseline"));
  const blip = writtenBlip ?? models.formula(1, at("blip"));
  if (isEmpty(blip))
    throw errorAt("invalid-plan", at("blip"), "it needs at least one term; 1 gives the same effect for everyone.");
  const propensity =
    known ?? writtenPropensity ?? (isEmpty(baseline) ? models.formula(defaultFormula(), at("propensity")) : baseline);
  const rule = plan.method === "value-search" ? (writtenRule ?? { kind: "linear", model: blip }) : undefined;
  if (!strata) {
    if (used.baseline) filled.baseline ??= defaultFormula();
    if (used.blip) filled.blip ??= "1";
    if (used.propensity)
      filled.propensity ??= !writtenBaseline || isEmpty(baseline) ? defaultFormula() : stage.baseline;
    if (rule) filled.rule ??= { linear: stage.blip ?? "1" };
  }

  const writtenRetention = stage.retention === undefined ? undefined : models.formula(stage.retention, at("retention"));
  for (const input of writtenRetention?.inputs ?? []) {
    order.check(
      { ...input, variables: input.variables.filter((variable) => variable !== treatment.input.variables[0]) },
      index,
    );
  }
  const defaultRetention = (): Model[] => [models.formula(printName(treatment.input.label), at("retention")), baseline];
  const retention = plan.missing !== "weight" ? undefined : writtenRetention ? [writtenRetention] : defaultRetention();

  const fitted = [
    used.baseline && baseline,
    used.blip && blip,
    used.propensity && propensity,
    plan.history && strata,
    ...(retention ?? []),
  ];
  const needs = [
    ...(plan.history === "cells" ? arrivals : []),
    ...inputsOf(fitted),
    ...ruleNeeds(rule),
    ...decided,
    ...(plan.method === "q-learning" ? restrictions : []),
  ];
  return {
    filled,
    strata,
    baseline,
    blip,
    propensity,
    retention,
    feasible,
    rule,
    decisions,
    arrivals,
    history,
    needs,
    ...treatment,
  };
}

/** A yes-or-no outcome counts yes as 1. */
function readOutcome(inputs: Inputs, text: string): Input {
  const outcome = inputs.parse(text, ["outcome"]);
  const values = outcome.values();
  const isYesNo = values.type === "text" && values.levels.every((level) => /^(yes|no)$/i.test(level));
  return isYesNo ? inputs.parse(`${printOperand(outcome.expression)} == "yes"`, outcome.path) : outcome;
}

export function specify(scope: Scope, plan: ResolvedPlan): Specification {
  const inputs = new Inputs(scope);
  const outcome = readOutcome(inputs, plan.outcome);
  const columns = plan.stages.map((stage, index) => inputs.column(stage.treatment, ["stages", index, "treatment"]));
  const covariates = plan.stages.map((stage, index) =>
    (stage.covariates ?? []).map((name) => inputs.column(name, ["stages", index, "covariates"])),
  );
  const order = new TimeOrder(outcome, columns, covariates);
  const treatments = plan.stages.map((stage, index) => {
    const eligible =
      stage.eligible === undefined ? undefined : inputs.parse(stage.eligible, ["stages", index, "eligible"]);
    if (eligible) order.check(eligible, index, true);
    const [variable] = columns[index].variables;
    order.check(
      { ...columns[index], variables: variable.ancestors.filter((source) => order.isLaterThan(source, index)) },
      index,
      true,
    );
    return readTreatment(inputs, columns[index], eligible, stage.levels, plan.method);
  });
  const models = new Models(inputs, treatments);
  const by = plan.by?.length ? models.strata(plan.by, ["by"]) : undefined;
  const stages: StageSpec[] = [];
  treatments.forEach((treatment, index) =>
    stages.push(specifyStage({ plan, inputs, models, order }, treatment, covariates[index], stages, by?.inputs ?? [])),
  );
  const [weights, counts, cluster] = (["weights", "counts", "cluster"] as const).map((key) =>
    plan[key] === undefined ? undefined : inputs.column(plan[key], [key]),
  );
  return { inputs, outcome, stages, by, weights, counts, cluster };
}
