// A result is plain JSON. What is not available is null. Later releases may add keys to any of these objects.
import type { Warning } from "../errors";
import type {
  EffectsPlan,
  EventPlan,
  LearnerName,
  LearningPlan,
  Level,
  PointEffectsPlan,
  RegimeEntry,
  RegimeValuePlan,
  ValueSearchPlan,
} from "../plan/types";

export interface Estimate {
  kind:
    | "point-effect"
    | "blip"
    | "rule"
    | "value"
    | "contrast"
    | "ratio"
    | "odds-ratio"
    | "coefficient"
    | "risk"
    | "risk-contrast";
  /** From 1. For a risk, the stage by whose end it holds. Null for a figure of the whole regime, or a coefficient. */
  stage: number | null;
  /** A model term, a stratum, a rule's parameter, a regime's name, `optimal` or `cross-fitted`. */
  term: string;
  /** The arm that is compared with control, where there are more than two. */
  arm?: Level;
  /** The subgroup, under `by`. Rows without it are for everyone. */
  group?: string;
  estimate: number | null;
  stdError: number | null;
  lower: number | null;
  upper: number | null;
}

/** A Wald test from the bootstrap covariance. */
export interface Test {
  hypothesis: string;
  /** Null for the test of all stages together. */
  stage: number | null;
  statistic: number | null;
  df: number | null;
  pValue: number | null;
}

/** The blips and contrasts if every point effect were biased by `bias`. */
export interface Sensitivity {
  bias: number;
  estimates: Estimate[];
}

export interface SubjectCounts {
  /** Rows of the wide table. */
  read: number;
  used: number;
  /** By the first needed column that is missing, or `zero weight`. */
  dropped: Record<string, number>;
}

/** The values that a factor, or the columns of strata together, took. A rule says nothing about any others. */
export interface KnownValues {
  names: string[];
  expressions: string[];
  /** Each entry has one value per name. */
  values: Level[][];
}

/** A node of a learned tree. Subjects go left if `column` is at most `cut`, or is one of `levels`. */
export type RuleTree =
  | { arm: Level; share: number }
  | { column: string; cut: number; left: RuleTree; right: RuleTree }
  | { column: string; levels: Level[]; left: RuleTree; right: RuleTree };

/** One stage of a learned regime. */
export interface StageRule {
  stage: number;
  /** The rule in words. */
  text: string;
  /** By level: the weighted share of eligible subjects to whom the rule gives it. */
  shares: number[];
  /** For each level but control, an expression for its fitted effect against control. Null for a searched rule. */
  effects: string[] | null;
  /** By level: who may get it, or null for everyone. */
  feasible: (string | null)[];
  factors: KnownValues[];
  /** The data's columns that are first seen at this stage. */
  firstSeen: string[];
  /** Where the levels are labels: the numbers that the data held for them. */
  codes?: Level[];
  /** What the fit saw, among eligible subjects, of each numeric column that the rule reads. */
  ranges?: { column: string; min: number; max: number }[];
  /**
   * With replicates: an expression for each term of `effects`, and the covariance of their coefficients, arm by arm, as the
   * upper triangular R with RᵀR equal to it. Each row of `root` starts at the diagonal.
   */
  covariance?: { terms: string[]; root: number[][] };
  /** If the rule is a tree. Each leaf has the weighted share of eligible subjects who end there. */
  tree?: RuleTree;
  /** Under a logit link `effects` are log odds ratios. The fitted outcome is then low + span × plogis(baseline + effect). */
  logit?: { baseline: string; low: number; span: number; factors: KnownValues[] };
}

export interface SearchMethod {
  optimizer: "exact" | "line" | "genetic";
  /** Whether the rule is certain to be the best of its class. */
  exact: boolean;
  /** For `dr`: whether the outcome models were refitted for every rule, or only between searches. */
  refit: "exact" | "iterated" | null;
}

export interface Histogram {
  from: number;
  to: number;
  /** Bins of equal width. */
  counts: number[];
}

export interface PropensityDiagnostics {
  /** Before any truncation. */
  min: number;
  max: number;
  /** Subjects below 0.01 or above 0.99. */
  extreme: number;
  /** The range that both arms cover, or null if there is none, and the subjects outside it. */
  overlap: { from: number; to: number } | null;
  outsideOverlap: number;
  /** By arm, control first. */
  histograms: Histogram[];
  /** With more than two arms: the same for the probability of each, as if all the other arms were its control. */
  byArm?: PropensityDiagnostics[];
}

/** Differences of means, treated minus control, in pooled standard deviations. */
export interface Balance {
  term: string;
  /** The arm that is compared with control, where there are more than two. */
  arm?: Level;
  before: number | null;
  /** After weighting by the inverse probability of the treatment received. */
  after: number | null;
  /** The arm's variance over control's. Absent for a column of zeros and ones, whose mean says all. */
  varianceRatio?: { before: number | null; after: number | null };
}

/** One column of the history, or one level of it, by arm: control first. */
export interface CovariateSummary {
  term: string;
  /** Whether it holds only 0 and 1, so that its means are shares and its `sds` null. */
  isBinary: boolean;
  means: (number | null)[];
  sds: (number | null)[];
}

/** A likelihood-ratio test of dropping one baseline term from the stage's normal regression of the outcome. */
export interface TermTest {
  term: string;
  statistic: number | null;
  df: number;
  pValue: number | null;
}

/** Counts of subjects include `counts`. */
export interface StageDiagnostics {
  stage: number;
  treatment: string;
  eligible: number;
  /** Control first. */
  arms: { level: Level; subjects: number }[];
  /** Subjects whose treatment differs from the stage before; null if the two cannot be compared. */
  changed: number | null;
  propensity: PropensityDiagnostics | null;
  balance: Balance[];
  covariates?: CovariateSummary[];
  baselineTests: TermTest[];
  /** With `history: cells`: observed histories × arms, and how many of those nobody is in. */
  cells: { total: number; empty: number } | null;
}

/** The value as one threshold moves and the rest of the rule stays. */
export interface ThresholdCurve {
  stage: number;
  term: string;
  thresholds: number[];
  values: number[];
}

/** What happened in one stage to those at risk at its start. Counts include `counts`. */
export interface FollowUp {
  stage: number;
  /** With `survival`: the time at which the stage ends. */
  time: number | null;
  atRisk: number;
  events: number;
  competing: number;
  /** Those lost during the stage, or between it and the next. */
  leavers: number;
  /** Those at risk who have followed each regime so far, in the order of `Diagnostics.regimes`. */
  followers: number[];
  /** The cumulative incidence as observed (Aalen-Johansen); null without events. */
  observedRisk: number | null;
  /** With `long.every`: how far this stage's columns were carried forward, in the units of time. */
  carried: { column: string; mean: number; largest: number }[];
}

/** The stabilised weights of a marginal structural model through one stage. Their mean should be near 1. */
export interface StageWeights {
  stage: number;
  mean: number | null;
  sd: number | null;
  min: number | null;
  max: number | null;
}

/** The subjects who had the same treatments. Counts include `counts`. */
export interface TreatmentSequence {
  /** Null where there was no choice. The list stops where follow-up did. */
  treatments: (Level | null)[];
  subjects: number;
  /** Of the outcome, among those who have one. Null with events, and for a lone subject. */
  mean: number | null;
  sd: number | null;
  /** With events. */
  events?: number;
  competing?: number;
  /** With events or censoring: those who left before the end. */
  leavers?: number;
}

export interface Flow {
  /** Whether a run of the same treatment is listed once, as it is in long plans. */
  mergesRuns: boolean;
  /** The commonest, in the order of their levels. */
  sequences: TreatmentSequence[];
  /** All the rest together, with no `treatments`. */
  others: TreatmentSequence | null;
}

/** A stage's fitted effect as one column moves, with the blip's other columns at their median or commonest value. */
export interface EffectCurve {
  stage: number;
  column: string;
  /** The arm that is compared with control, where there are more than two. */
  arm?: Level;
  /** Whether the points are all the values there are, or a grid over the range. */
  isDiscrete: boolean;
  points: { at: Level; estimate: number | null; lower: number | null; upper: number | null }[];
}

/** Something simpler that some fits did. `names` are the columns or arms concerned. */
export interface LearnerFallback {
  cause:
    | "constant-response"
    | "no-inputs"
    | "small-sample"
    | "few-clusters"
    | "rare-outcome"
    | "too-wide-for-glm"
    | "constant-columns"
    | "unseen-levels"
    | "absent-treatment"
    | "rare-arm"
    | "absent-arm";
  fits: number;
  names: string[];
}

export interface LearnerDiagnostics {
  /** A pooled model is listed under its first stage. */
  stage: number;
  model: "outcome" | "propensity" | "retention";
  learner: LearnerName;
  /** Over folds, regimes and horizons. */
  fits: number;
  lossKind: "squared" | "log";
  /** Mean held-out loss, and that of predicting the mean for everyone. */
  loss: number | null;
  lossOfMean: number | null;
  /** The stack's mean weights. */
  weights: { glm: number; lasso: number; boosting: number } | null;
  fallbacks: LearnerFallback[];
}

/** With `resample: adaptive`, each replicate drew `drawn` of the `units` subjects or clusters. */
export interface AdaptiveResampling {
  drawn: number;
  units: number;
  /** The share of subjects who had a close call at a later stage. */
  closeCalls: number;
}

export interface Diagnostics {
  /** With `learner`: each stage's models, judged on the subjects that they were not fitted to. */
  learners?: LearnerDiagnostics[];
  /**
   * With `imputation`: how many data sets were pooled, and by row of `estimates` the share of its variance that is due to the
   * missing values. The other diagnostics, `subjects` and the rules' shares are those of the first set.
   */
  imputations?: { sets: number; missingInformation: (number | null)[] };
  /** The outcome as it was, among the subjects used who have one. With events, see `followUp`. */
  observed?: { mean: number | null; isBinary: boolean };
  flow?: Flow;
  effectCurves?: EffectCurve[];
  /** With events or censoring: every stage, with a treatment or without. */
  followUp?: FollowUp[];
  /** How the standard errors were made, if there are any. */
  errors?: "bootstrap" | "sandwich" | "influence" | "jackknife";
  /** With `msm`. */
  stabilisedWeights?: StageWeights[];
  /** The stages that have a treatment. */
  stages: StageDiagnostics[];
  /** Of the subject weights over the probability of the treatments received, scaled to average 1. */
  weights: { largest: number[]; effectiveSize: number | null };
  regimes: { name: string; followers: number; effectiveSize: number | null }[];
  /** `histograms` are in the order of `estimates`. `incomplete` replicates had some figure undefined. */
  bootstrap: {
    replicates: number;
    incomplete: number;
    histograms: (Histogram | null)[];
    adaptive?: AdaptiveResampling;
  } | null;
  /** With exactly two thresholds, `surface[j][i]` is the value at the first curve's threshold i and the second's j. */
  thresholds: { curves: ThresholdCurve[]; surface: number[][] | null } | null;
}

interface ResultOf<P extends { method: string }> {
  format: 1;
  method: P["method"];
  /** With templates expanded and defaults filled in. Running it again gives the same numbers. */
  plan: P;
  subjects: SubjectCounts;
  estimates: Estimate[];
  tests: Test[];
  sensitivity: Sensitivity[];
  diagnostics: Diagnostics;
  warnings: Warning[];
}

interface NoRule {
  regime: null;
  rules: null;
}

interface LearnedRule {
  /** The learned rule, as entries that `regimes` accepts. */
  regime: RegimeEntry[];
  rules: StageRule[];
}

export interface EffectsResult extends ResultOf<PointEffectsPlan | EffectsPlan>, NoRule {}
export interface RegimeValueResult extends ResultOf<RegimeValuePlan>, NoRule {}
export interface LearningResult extends ResultOf<LearningPlan>, LearnedRule {}
export interface ValueSearchResult extends ResultOf<ValueSearchPlan>, LearnedRule {
  search: SearchMethod;
}

export type Result = EffectsResult | RegimeValueResult | LearningResult | ValueSearchResult;

/** The result of an `EventPlan`: as `R`, but for its plan. */
export type EventResult<R extends Result = Result> = R extends unknown
  ? Omit<R, "plan"> & { plan: EventPlan<R["plan"]> }
  : never;

export type AnyResult = Result | EventResult;
