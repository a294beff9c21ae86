import type { Vector } from "../../bindings/buffers";
import type { RegimeEntry } from "../plan/types";
import type { Policy, Prepared } from "../prepare/types";
import type { Regression } from "../regression/regression";
import type { Diagnostics, SearchMethod, StageRule } from "../result/types";
import type { Figures } from "./figures";
import type { InverseWeights } from "./inverse-weights";
import type { Propensity } from "./propensity";
import type { ValueModel } from "./regimes/value-model";
import type { Sample } from "./sample";

/** Told how much of some long work is done, from 0 to 1. */
export type OnProgress = (share: number) => void;

export interface DescribedRule {
  entry: RegimeEntry;
  rule: StageRule;
}

export interface Relearned extends Policy {
  /** Whether the weights left a blip unidentified, so that some decisions are arbitrary. */
  isPartial?: boolean;
}

/** A regime that the data chose. */
export interface Learned {
  decisions: Vector[];
  rules: DescribedRule[];
  /** The parameters of a searched rule, which get no standard error. */
  parameters: { stage: number; term: string; estimate: number | null }[];
  search?: SearchMethod;
  /** For judging it: what scores a regime, and what learns one again once that is weighed. `task` keys the random stream. */
  again?: { model: ValueModel; learn(task: number, onProgress?: OnProgress): Relearned };
}

/** What an estimator saw at the full sample that the checks may speak of. */
export interface Findings {
  /** By regime: the share of its probability that falls in empty history cells. */
  lostShares?: { regime: string; share: number }[];
  /** The rounds after which an iteration was given up. */
  unsettledAfter?: number;
  /** How a search fell short of exact. */
  inexactSearch?: "iterated" | "line";
  /** The stages whose trees were grown two levels at a time, being too deep or too much work. */
  lookedAhead?: { period: number; depth: number }[];
  /** Terms that a stage's rule could not use. */
  leftOut?: Prepared["leftOut"];
  regressions?: { period: number; trouble: NonNullable<Regression["trouble"]> }[];
  msmTrouble?: Regression["trouble"];
  /** Subjects whose weight `maxWeight` cut, by regime or for `msm`. */
  capped?: { of: string; count: number }[];
  /** Stages at which a regime had no follower to target with. */
  untargeted?: { regime: string; period: number }[];
}

/** A function of the sample's weights. `estimate` allocates nothing, and leaves its answers in `figures.vector`. */
export interface Estimator {
  figures: Figures;
  estimate(): void;
  /** The rest speak of the latest estimate, and are called while that is the full sample's. */
  propensities?(): Propensity[];
  /** The weights of following a regime, if it uses them. */
  weights?: InverseWeights;
  /** How errors are made without a bootstrap: with the models' equations stacked, or with the models taken as they are. */
  errors?: "sandwich" | "influence";
  /** Each subject's score, whose weighted mean is the mean of that number (see `Label.means`). */
  scores?(mean: number): Vector;
  /** Adds that mean's derivatives in each subject's log weight, among `members` (weights, 0 for others). */
  addInfluence?(out: Vector, mean: number, members: Vector): void;
  learned?(): Learned;
  diagnostics?(): Partial<Diagnostics>;
  findings?(): Findings;
}

export type EstimatorFactory = (prepared: Prepared, sample: Sample, onProgress?: OnProgress) => Estimator;
