// What the plan itself says of a stage: its written models, its regimes' entries, and the history that they imply.
import type { Variable } from "../data/scope";
import { errorAt, type Path, quoteAll } from "../errors";
import { isNatural, knownProbability, type ResolvedPlan } from "../plan/resolution";
import type { EventStage, KnownPropensity, NaturalEntry, RegimeEntry } from "../plan/types";
import type { Input, Inputs, Mask } from "./input";
import type { Model, Models } from "./model";
import { ruleInputs, type RuleSpec, specifyRule } from "./rule-spec";
import type { KnownChances, StageSpec } from "./specification";
import type { TimeOrder } from "./time-order";
import { checkArm, requireLevel, type Treatment } from "./treatment";

export interface Context {
  plan: ResolvedPlan;
  inputs: Inputs;
  models: Models;
  order: TimeOrder;
}

export interface WrittenStage extends Pick<StageSpec, "strata" | "feasible" | "decisions" | "arrivals" | "history"> {
  stage: EventStage;
  treatment?: Treatment;
  /** By table row, if not everyone: who is in this stage's fits. */
  takesPart?: Mask;
  baseline?: Model;
  blip?: Model;
  propensity?: StageSpec["propensity"];
  numerator?: Model;
  retention?: Model;
  rule?: RuleSpec;
}

export const onlyInputs = (entries: readonly (Input | number | string | undefined)[]): Input[] =>
  entries.filter((entry) => typeof entry === "object");

/** Of the entries that are models, each once. */
export function inputsOf(models: readonly (StageSpec["propensity"] | string | false | undefined)[]): Input[] {
  const found: Input[] = [];
  models.forEach((model, at) => {
    if (typeof model === "object" && models.indexOf(model) === at)
      found.push(...(model.kind === "known" ? onlyInputs(model.byArm) : model.inputs));
  });
  return found;
}

function specifyDecision(
  { inputs }: Context,
  treatment: Treatment,
  entry: RegimeEntry | NaturalEntry,
  path: Path,
): StageSpec["decisions"][number] {
  if (isNatural(entry)) return "natural";
  if (typeof entry === "object") return requireLevel(treatment, entry.level, path);
  if (typeof entry !== "string") return checkArm(treatment, Number(entry), path);
  if (treatment.levels.includes(entry) && !inputs.scope.has(entry)) return treatment.levels.indexOf(entry);
  return inputs.parse(entry, path);
}

export function needsEveryLevel({ input, levels }: Treatment, path: Path): never {
  throw errorAt(
    "invalid-plan",
    path,
    `${input.label} has the levels ${quoteAll(levels)}, so known probabilities, which sum to 1, are needed for each: { known: { level: expression } }.`,
  );
}

function specifyKnown({ inputs }: Context, treatment: Treatment, { known }: KnownPropensity, path: Path): KnownChances {
  const read = (chance: string | number): Input | number =>
    typeof chance === "number" ? chance : inputs.parse(chance, path);
  if (typeof known !== "object")
    return treatment.levels.length > 2
      ? needsEveryLevel(treatment, path)
      : { kind: "known", byArm: [undefined, read(known)] };
  const byArm: KnownChances["byArm"] = treatment.levels.map(() => 0);
  for (const [level, chance] of Object.entries(known)) byArm[requireLevel(treatment, level, path)] = read(chance);
  return { kind: "known", byArm };
}

/** `decision` is the stage's place among those with a treatment. `first` are further columns that precede stage 1. */
export function readStage(
  context: Context,
  own: Pick<WrittenStage, "treatment" | "takesPart"> & { covariates: Input[]; decision: number },
  earlier: readonly WrittenStage[],
  first: readonly Input[],
): WrittenStage {
  const { plan, inputs, models, order } = context;
  const { treatment, covariates, takesPart } = own;
  const index = earlier.length;
  const stage = plan.stages[index];
  const at = (...keys: string[]): Path => ["stages", index, ...keys];
  const strata = stage.strata?.length ? models.strata(stage.strata, at("strata")) : undefined;
  const written = (key: "baseline" | "blip" | "propensity" | "numerator" | "retention"): Model | undefined => {
    const formula = stage[key];
    return formula === undefined || typeof formula === "object" ? undefined : models.formula(formula, at(key));
  };
  const [baseline, blip] = [written("baseline") ?? strata, written("blip") ?? strata];
  const propensity =
    typeof stage.propensity === "object"
      ? specifyKnown(context, treatment!, stage.propensity, at("propensity"))
      : (knownProbability(stage) ?? written("propensity") ?? strata);
  const numerator = plan.msm === undefined ? undefined : written("numerator");
  const rule = specifyRule(inputs, models, stage, at("rule"));
  const decisions = Object.entries((treatment && plan.regimes) ?? {}).map(([name, entries]) =>
    specifyDecision(context, treatment!, entries[own.decision], ["regimes", name, own.decision]),
  );
  const feasible: (Input | undefined)[] = treatment?.levels.map(() => undefined) ?? [];
  for (const [level, text] of Object.entries(stage.feasible ?? {}))
    feasible[requireLevel(treatment!, level, at("feasible"))] = inputs.parse(String(text), at("feasible", level));
  const uses = [
    ...(index === 0 ? first : []),
    ...inputsOf([strata, baseline, blip, propensity, numerator]),
    ...ruleInputs(rule),
    ...onlyInputs(decisions),
  ];
  for (const input of [...covariates, ...uses, ...onlyInputs(feasible)]) order.check(input, index);
  const retention = written("retention");
  for (const input of retention?.inputs ?? [])
    order.check(
      { ...input, variables: input.variables.filter((variable) => variable !== treatment?.input.variables[0]) },
      index,
    );

  const previous = earlier.at(-1);
  const history = new Map<Variable, number>(previous?.history);
  if (previous?.treatment) history.set(previous.treatment.input.variables[0], index - 1);
  const listed = covariates.filter(({ variables }) => !history.has(variables[0]));
  for (const { variables } of [...listed, ...uses])
    for (const variable of variables) if (!history.has(variable)) history.set(variable, index);
  const isUnlisted = ({ variables }: Input): boolean =>
    variables.some((variable) => !order.isDeclaredBy(variable, index));
  const arrivals = [...listed, ...uses.filter(isUnlisted)];
  return {
    stage,
    treatment,
    takesPart,
    strata,
    baseline,
    blip,
    propensity,
    numerator,
    retention,
    rule,
    decisions,
    feasible,
    arrivals,
    history,
  };
}
