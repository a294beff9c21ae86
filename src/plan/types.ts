/** A value of a treatment or factor, as the data write it. */
export type Level = string | number | boolean;

/** The right side of an R formula, such as `"age + sex * dose"`. `0` and `1` may be numbers. */
export type Formula = string | 0 | 1;

/**
 * What a regime does at one stage: an arm's position in `levels` (0 is control), `true` to treat, `false` for control,
 * an expression that gives one of those, or a level by name.
 */
export type RegimeEntry = number | boolean | string | { level: Level };

/** The treatment that each subject in fact received. */
export interface NaturalEntry {
  natural: true;
}

/** One entry per treatment. A single entry, outside a list, applies to every stage. */
export type Regime = readonly (RegimeEntry | NaturalEntry)[] | RegimeEntry | NaturalEntry;

/** Probabilities that the design fixed: an expression for that of treatment, or one for each level. */
export interface KnownPropensity {
  known: string | number | Record<string, string | number>;
}

/** The class of rules that a value search looks through at one stage. */
export type RuleClass =
  | {
      /** Treat when each of these columns is above its own threshold. */
      above?: readonly string[];
      /** Treat when each of these columns is below its own threshold. */
      below?: readonly string[];
    }
  | {
      /** Treat when a linear combination of these terms is above 0. */
      linear: Formula;
    }
  | {
      /** Treat when this is true. It uses columns and the parameters in `bounds`. */
      expression: string;
      /** The lowest and highest value of each parameter. */
      bounds: Record<string, readonly [number, number] | readonly number[]>;
    }
  | {
      /** A tree that splits on one of these columns at each node, and gives one arm at each leaf. */
      tree: readonly string[];
      /** The most splits on the way to a leaf. Default: 2. */
      depth?: number;
      /** The fewest subjects in a leaf. Default: 1. */
      minLeaf?: number;
    };

/** One decision point. */
export interface Stage {
  /** The column that holds the treatment given. */
  treatment: string;
  /** The treatment's values, control first. By default they are sorted, with no, false and control first. */
  levels?: readonly Level[];
  /** Columns first seen before this treatment. They fix the time order. */
  covariates?: readonly string[];
  /** The mean outcome without this treatment; the blip's terms are added. `0` for none. Default: main effects of the history. */
  baseline?: Formula;
  /** How this treatment's effect varies. Default: `1`, plus for effects the columns that `by` and the regimes read. */
  blip?: Formula;
  /** A logistic formula for being treated, or the known probability. Default: the baseline formula. */
  propensity?: Formula | number | KnownPropensity;
  /** Shorthand for one baseline, blip and propensity per combination of these columns' values. */
  strata?: readonly string[];
  /** Stages with the same label share their blip coefficients (`point-effects`). */
  share?: Level;
  /** Who faces a choice at this stage. Default: everyone. */
  eligible?: string;
  /** For each level, who may get it. Default: everyone. */
  feasible?: Record<string, string | boolean>;
  /** The rules to search (`value-search`). Default: linear in the blip's terms. */
  rule?: RuleClass;
  /** A logistic formula for staying in the study after this stage (when leavers are weighted or censored). Default: baseline + treatment. */
  retention?: Formula;
  /** Repeats the stage for each listed t, filling in `{t}` and `{t-1}`. */
  times?: readonly (number | string)[];
  /** One propensity, numerator and retention model for all of `times`. Stages with the same number are pooled too. */
  pool?: boolean | number;
  /** The model that stabilises the weights of `msm`. Default: the previous treatment and the covariates in `msm`. */
  numerator?: Formula;
}

/** A stage of follow-up. Without a treatment it is an interval, perhaps with new covariates. */
export interface EventStage extends Omit<Stage, "treatment"> {
  treatment?: string;
  /** True if the event happened in this stage, after its treatment. */
  event?: string;
  /** True if another event did, which rules the first one out. */
  competing?: string;
  /** True if it is unknown whether either did. */
  censored?: string;
}

/** One follow-up time and status per subject. Stage k covers the times in ((k − 1) every, k every]. */
export interface Survival {
  /** The time of the event, or of last contact. */
  time: string;
  /** True if follow-up ended with the event. */
  event: string;
  /** True if it ended with a competing event. */
  competing?: string;
  /** The length of a stage. Default: that of `long`. */
  every?: number;
  /** Adds stages without treatment up to this time. */
  until?: number;
}

/** Turns one row per visit into one row per subject, with columns named `name_<time>`. */
export interface LongLayout {
  /** The column that identifies a subject. */
  id: string;
  /** The column that orders a subject's visits. */
  time: string;
  /** The first visit that meets this condition is numbered 1, and the one before it 0. */
  start?: string;
  /** Puts irregular visits on a grid: `name_t` is the last value recorded at or before (t − 1) × every. */
  every?: number;
}

export type Optimizer = "auto" | "exact" | "line" | "genetic";

export interface SearchOptions {
  /** Default `auto`: exact for one threshold per stage within the budget, genetic for expressions, else line search. */
  optimizer?: Optimizer;
  /** Multiplies the number of restarts or generations, and the budget of the exact search. Default: 1. */
  effort?: number;
  /** With `estimator: "dr"`: refit the outcome models for each rule (`exact`), or only between searches (`iterated`). */
  refit?: "exact" | "iterated";
  /** Rules per generation of the genetic algorithm. Default: 50 per parameter, at least 100. */
  population?: number;
}

interface CommonOptions {
  /** Lets editors find the JSON Schema. Ignored. */
  $schema?: string;
  /** The final outcome: a column or an expression. */
  outcome: string;
  /** The decision points, in time order. */
  stages: readonly Stage[];
  /** Derived columns, in order. */
  define?: Record<string, string | number | boolean>;
  /** First-stage covariates. Values and contrasts are also given within each of their cells. */
  by?: readonly string[];
  /** Bootstrap replicates, 0 for none. Default: 1000, or 0 where there is a sandwich standard error. */
  bootstrap?: number;
  /** The intervals' confidence level. Default: 0.95. */
  level?: number;
  /** Fixes the bootstrap, the folds and the search. Default: 1. */
  seed?: number;
  /** A column of sampling weights. */
  weights?: string;
  /** A column that says how many subjects each row stands for. */
  counts?: string;
  /** A column of cluster ids. Clusters are resampled, summed and held out whole. */
  cluster?: string;
  /** For subjects who lack a needed value: leave them out (default), weight the others up, keep them until they leave, or stop. */
  missing?: "drop" | "weight" | "censor" | "refuse";
  /** Keeps estimated propensities within [truncate, 1 − truncate]. */
  truncate?: number;
  /** For data with one row per visit. */
  long?: LongLayout;
  /** Default formulas use the first stage's covariates, their own stage's, and this many stages before. Default: all. */
  lags?: number;
  /** A column that numbers stacked imputed data sets, which are pooled by Rubin's rules. */
  imputation?: string;
  /** What `init` had to guess. Every result warns of it until this key is removed. */
  guessed?: readonly string[];
}

export type Contrast = "difference" | "ratio" | "odds-ratio";

interface ContrastOptions {
  /** How regimes' values are compared with the reference's. Default: `difference`; event plans add `ratio`. */
  contrasts?: readonly Contrast[];
}

interface LinkOptions {
  /** The scale of outcome regressions. Default: `logit` for `tmle` on a 0/1 outcome and for risk curves, else `identity`. */
  link?: "identity" | "logit";
}

interface CapOptions {
  /** A cap on each subject's cumulative inverse-probability weight. */
  maxWeight?: number;
}

export type LearnerName = "glm" | "lasso" | "boosting" | "stack";

interface LearnerOptions {
  /** What fits the outcome and propensity models. A formula then names its inputs. Default: `glm`. */
  learner?: LearnerName | { outcome?: LearnerName; propensity?: LearnerName };
}

interface RegimeOptions {
  /** The regimes to compare. Default: `always` and `never` treat. */
  regimes?: Record<string, Regime>;
  /** The regime that the others are contrasted with. Default: `never`. */
  reference?: string;
}

interface HistoryOptions {
  /**
   * How means are carried back: within cells of the full history, or by each stage's regression. Default: `cells`
   * if no formula is written and every stage with covariates has `strata`.
   */
  history?: "cells" | "models";
}

interface DirectionOptions {
  /** Which outcomes are better. Estimates stay on the outcome's own scale. Default: `higher`. */
  better?: "higher" | "lower";
}

export type ValueEstimator = "ipwe" | "aipwe" | "dr";

/** Wang and Yin's new G-formula. */
export interface PointEffectsPlan extends CommonOptions, RegimeOptions, HistoryOptions {
  method: "point-effects";
  /** Whether the proportions that link point effects to blips are adjusted for the baseline (default) or not. */
  proportions?: "adjusted" | "marginal";
  /** Assumed biases of every point effect from unmeasured confounding, on the outcome's scale. */
  sensitivity?: readonly number[];
}

/** The classical estimators of blips and regime contrasts. */
export interface EffectsPlan
  extends CommonOptions, RegimeOptions, HistoryOptions, ContrastOptions, LinkOptions, CapOptions {
  method: "g-formula" | "ipw" | "g-estimation";
  /** A marginal structural model (`ipw`): a formula in the treatments and first-stage covariates. */
  msm?: Formula;
}

/** Learns the best rules from models of the blips. */
export interface LearningPlan extends CommonOptions, DirectionOptions, RegimeOptions, ContrastOptions, LinkOptions {
  method: "q-learning" | "a-learning" | "dwols" | "imor";
  /** Folds of the cross-fitted value, 0 for none. Default: 0. */
  folds?: number;
  /** `adaptive` draws fewer subjects where later decisions are close calls, which keeps early intervals honest. */
  resample?: "ordinary" | "adaptive";
}

/** The mean outcome under given regimes. */
export interface RegimeValuePlan
  extends CommonOptions, RegimeOptions, DirectionOptions, ContrastOptions, LinkOptions, CapOptions, LearnerOptions {
  method: "regime-value";
  /** Default: `dr`. It and `tmle` are doubly robust for any regime. */
  estimator?: ValueEstimator | "tmle";
  /** Folds over which learners are cross-fitted. Default: 5. */
  folds?: number;
}

/** The best regime within a class of rules. */
export interface ValueSearchPlan
  extends CommonOptions, DirectionOptions, RegimeOptions, ContrastOptions, LinkOptions, LearnerOptions {
  method: "value-search";
  /** The estimate to maximise. Default: `aipwe`. */
  estimator?: ValueEstimator;
  /** The optimiser and its effort. */
  search?: SearchOptions | Optimizer;
  /** Folds of the cross-fitted value, 0 for none. Default: 10. */
  folds?: number;
}

/** An analysis, as plain JSON. */
export type Plan = PointEffectsPlan | EffectsPlan | LearningPlan | RegimeValuePlan | ValueSearchPlan;

export type Method = Plan["method"];

interface EventOptions {
  /** The stages, in time order. */
  stages: readonly EventStage[];
  /** In place of stages' own `event`, `competing` and `censored`. */
  survival?: Survival;
  /** The stages at which risks are reported. Default: all; past 24 stages, a dozen evenly spaced. */
  horizons?: readonly number[];
  /** Only for a plan without events, some of whose stages have no treatment. */
  outcome?: string;
}

/** An analysis of events in time. It has the options of the plans `P`, with events in place of `outcome`. */
export type EventPlan<P extends Plan = Plan> = P extends unknown ? Omit<P, "outcome" | "stages"> & EventOptions : never;

type Options<P> = Omit<P, "method" | "estimator" | "outcome" | "stages">;

/** Any option with any method: one plan may serve several, and unused options only draw a warning. */
export interface AnyPlan
  extends
    Options<PointEffectsPlan>,
    Options<EffectsPlan>,
    Options<LearningPlan>,
    Options<RegimeValuePlan>,
    Options<ValueSearchPlan>,
    EventOptions {
  method: Method;
  estimator?: RegimeValuePlan["estimator"];
}
