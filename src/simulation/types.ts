import type { Warning } from "../errors";
import type { EventPlan, Level, Plan, RegimeEntry, ValueEstimator } from "../plan/types";
import type { Estimate } from "../result/types";

/** A number, or an expression in the scenario's parameters and earlier variables. */
export type Quantity = number | string;

/** How one variable is drawn. Give exactly one distribution, or `value`. */
export interface RandomVariable {
  normal?: { mean: Quantity; sd: Quantity };
  /** The probability of 1. */
  bernoulli?: Quantity;
  /** The mean. */
  poisson?: Quantity;
  /** The rate: a time to an event whose hazard is constant. */
  exponential?: Quantity;
  uniform?: { min: Quantity; max: Quantity };
  /** The probabilities of 0, 1, 2 and so on. */
  categorical?: readonly Quantity[];
  /** No draw: the variable is this expression. */
  value?: Quantity;
  /** Who has the variable drawn. Default: everyone. */
  when?: string;
  /** What the others get. Default: missing. */
  otherwise?: Quantity;
  /** Text for the values 0, 1, 2 and so on. The data, and later expressions, then see the text. */
  labels?: readonly string[];
  /** Keeps the variable out of the data. */
  hidden?: boolean;
  /** For a variable that makes subjects leave: its value where nobody does, which is where true values are found. */
  withoutLeaving?: number;
}

/** An outcome whose means are built so that the treatments have given blips (Wang and Yin). The variables must be discrete. */
export interface EffectsDesign {
  /** Each treatment's blip, as an expression in what precedes it. */
  blips: Record<string, Quantity>;
  /** Each covariate's point effect, as an expression in itself and what precedes it. Default: 0. */
  covariateEffects?: Record<string, Quantity>;
  grandMean: Quantity;
  /** Default: `normal`. */
  distribution?: "normal" | "bernoulli" | "poisson";
  /** Of a normal outcome. Default: 1. */
  sd?: Quantity;
  /** The outcome's column. Default: `y`. */
  name?: string;
}

/** A way of generating data. */
export interface Scenario {
  name?: string;
  description?: string;
  /** Named numbers that expressions can use, and that a study's grid can vary. */
  parameters?: Record<string, number>;
  /** Drawn in order. A plain expression is short for `{ value }`. */
  variables: Record<string, RandomVariable | Quantity>;
  /** Adds an outcome after the variables. */
  effects?: EffectsDesign;
  /** The best regime, if it is known: one entry per stage that has a treatment. Its value is the truth for `optimal`. */
  optimal?: readonly RegimeEntry[];
}

/** A scenario with its own sample size or analyses. */
export interface StudyArm<P extends Plan | EventPlan = Plan> {
  scenario: string | Scenario;
  n?: number | readonly number[];
  parameters?: Record<string, number>;
  analyses?: Record<string, P>;
}

/** A true value that the study should take as given. Keys that are left out match every row. */
export interface KnownTruth {
  scenario?: string;
  analysis?: string;
  kind: Estimate["kind"];
  stage?: number;
  term?: string;
  truth: number | null;
}

/** With events it is a `Study<EventPlan>`, or with both kinds of plan a `Study<Plan | EventPlan>`. */
export interface Study<P extends Plan | EventPlan = Plan> {
  name?: string;
  description?: string;
  /** Built-in names, or scenarios. */
  scenarios: readonly (string | Scenario | StudyArm<P>)[];
  /** The plans to compare, by name. */
  analyses?: Record<string, P>;
  /** Subjects per data set; a list runs each. */
  n?: number | readonly number[];
  /** Values of the scenarios' parameters. Every combination is run. */
  grid?: Record<string, readonly number[]>;
  /** Data sets per scenario, n and combination. Default: 1000. */
  datasets?: number;
  /** Replaces the replicates of the analyses that have no sandwich error. */
  bootstrap?: number;
  /** Default: 1. */
  seed?: number;
  truths?: readonly KnownTruth[];
  /** Also scores each learned rule on its own data set by `regime-value`, in rows with the term `scored`. */
  scoreWith?: ValueEstimator;
}

export interface StudyRow {
  scenario: string;
  n: number;
  /** The grid's values. */
  parameters: Record<string, number>;
  analysis: string;
  kind: Estimate["kind"];
  stage: number | null;
  /** As in a result. For a learned regime, `true` is what the learned rule is really worth. */
  term: string;
  arm?: Level;
  group?: string;
  /** For `cross-fitted` and `scored`, which aim at each data set's own rule, the mean worth of those rules. */
  truth: number | null;
  mean: number | null;
  bias: number | null;
  variance: number | null;
  meanStdError: number | null;
  coverage: number | null;
  /** Data sets that gave no estimate. */
  failures: number;
  /** Monte Carlo standard errors. */
  meanError: number | null;
  biasError: number | null;
  varianceError: number | null;
  coverageError: number | null;
}

export interface StudyResult<P extends Plan | EventPlan = Plan> {
  format: 1;
  /** With scenarios spelt out and defaults filled in. */
  study: Study<P> & { datasets: number; seed: number };
  rows: StudyRow[];
  warnings: Warning[];
}
