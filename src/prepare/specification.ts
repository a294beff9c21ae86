// A plan bound to a table: every expression parsed, every name found, the time order checked, defaults chosen.
import type { Variable } from "../data/scope";
import type { Warning } from "../errors";
import type { ResolvedPlan, Traits } from "../plan/resolution";
import type { EventStage, Formula } from "../plan/types";
import type { Events } from "./events";
import type { Input, Inputs } from "./input";
import type { Model, Models } from "./model";
import type { RuleSpec } from "./rule-spec";
import type { Treatment } from "./treatment";

/** By arm, what gives its probability. With two arms, control's may be left to be the rest. */
export interface KnownChances {
  kind: "known";
  byArm: (Input | number | undefined)[];
}

/** A stage of the plan, with a treatment or without. */
export interface Period {
  /** Its place among all stages, from 0. */
  period: number;
  /** As the result's plan shows it, with defaults filled in. */
  filled: EventStage;
  baseline: Model;
  /** The model of staying in the study after this stage is the union of these. */
  retention?: Model[];
  /** The model of getting this stage's treatment recorded, among those who have its covariates. */
  attendance?: Model;
  /** The formulas of the models that `pool` joins. */
  formulas: { propensity?: Formula; numerator?: Formula; retention?: Formula };
  /** The models that the plan left to their defaults. */
  defaults: { baseline: boolean; blip: boolean; propensity: boolean; retention: boolean };
  /** What this stage adds to the history before its treatment, as cells see it. */
  arrivals: Input[];
  /** Every column that precedes this treatment, with the stage it belongs to. */
  history: Map<Variable, number>;
  /** What an eligible subject must have for this analysis. */
  needs: Input[];
  /** The stage whose treatment its outcome model holds: itself, or for one that `until` adds, the last listed. */
  treated?: StageSpec;
}

/** A stage with a treatment. */
export interface StageSpec extends Period, Treatment {
  strata?: Model;
  blip: Model;
  /** A number is a known probability of treatment. */
  propensity: Model | number | KnownChances;
  numerator?: Model;
  /** By arm. */
  feasible: (Input | undefined)[];
  rule?: RuleSpec;
  /** By regime: a fixed arm, what gives one, or the treatment received. */
  decisions: (number | Input | "natural")[];
}

export interface Specification {
  /** With the defaults that depend on the data. */
  plan: ResolvedPlan;
  traits: Traits;
  /** Each listed stage's {t}. */
  times: (number | string)[];
  inputs: Inputs;
  models: Models;
  /** One of these two. */
  outcome?: Input;
  events?: Events;
  periods: Period[];
  /** The periods that have a treatment. */
  stages: StageSpec[];
  by?: Model;
  /** At each stage with events; else once. */
  msm?: { formula: Formula; model: Model }[];
  weights?: Input;
  counts?: Input;
  cluster?: Input;
  /** From reading the data and the plan. Evaluating a column can add one. */
  warnings: Warning[];
}

export const isModel = (model: StageSpec["propensity"]): model is Model =>
  typeof model === "object" && model.kind !== "known";
export const hasTreatment = (period: Period): period is StageSpec => period.treated === period;
