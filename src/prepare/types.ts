// The prepared analysis. Vectors have one entry per cell unless said otherwise, and are 0 where a cell is not eligible.
import type { Integers, Lanes, Matrix, Vector } from "../../bindings/buffers";
import type { Grouping } from "../../bindings/groups";
import type { Warning } from "../errors";
import type { ResolvedPlan } from "../plan/resolve";
import type { Basis } from "./basis";
import type { Design } from "./design";
import type { Specification, StageSpec } from "./specify";
import type { Rows } from "./strata";
import type { Subjects } from "./subjects";

/** One baseline and one blip per stratum. */
export interface StrataOutcome {
  kind: "strata";
  /** The strata's controls, and then the strata's treated. */
  byArm: Grouping;
  strata: Grouping;
}

export interface RegressionOutcome {
  kind: "regression";
  /** [h, A b], with one block of b for each arm but control. */
  matrix: Matrix;
  /** The same with room in front for (A − π) b, which g-estimation fills in. */
  instrumented: Matrix;
  baseline: Basis;
  blip: Basis;
}

export type OutcomeDesign = (StrataOutcome | RegressionOutcome) & { blipDesign: Design };

export type PropensityDesign =
  { kind: "known"; probability: number } | { kind: "strata"; strata: Grouping } | { kind: "logistic"; basis: Basis };

export interface PreparedStage {
  /** From 0. */
  index: number;
  spec: StageSpec;
  /** One table row per cell; the eligible ones are active. */
  where: Rows;
  eligible: Vector;
  /** The position of the treatment received. */
  arm: Vector;
  /** The stage's strata, or one group of all its eligible cells. */
  strata: Grouping;
  strataNames: string[];
  /** The first stage that has these blip coefficients. */
  sharesWith: number;
  outcome?: OutcomeDesign;
  propensity?: PropensityDesign;
}

/** The distinct histories before one treatment are its nodes. A node has a branch for each arm; all control branches come first. */
export interface HistoryLevel {
  /** Cells by node, and one cell of each node. */
  nodes: Grouping;
  cellOfNode: Int32Array;
  /** The next level's nodes, or finally the cells, by branch. */
  children: Grouping;
  /** Each node's weight, and that of its branches. */
  nodeWeights: Vector;
  branchWeights: Vector;
  treatedWeights: Vector;
}

/** The model of staying in the study after one stage. Its vectors have one entry per subject, drop-outs included. */
export interface RetentionDesign {
  stage: number;
  atRisk: Vector;
  stays: Vector;
  basis: Basis;
}

/** Vectors with one entry per subject, drop-outs last. */
export interface Population {
  counts: Vector;
  samplingWeights?: Vector;
  clusters?: Grouping;
  retention: RetentionDesign[];
  /** For the complete subjects. */
  outcome: Vector;
  cellStarts: Integers;
}

export interface Prepared {
  plan: ResolvedPlan;
  spec: Specification;
  subjects: Subjects;
  population: Population;
  cellCount: number;
  /** Replicates that the vectors hold side by side, and so the length of a vector with an entry per cell. */
  lanes: Lanes;
  width: number;
  /** Sampling weights times counts, summed within cells. */
  baseWeights: Vector;
  stages: PreparedStage[];
  /** Each regime's arm at each stage: the plan's regimes, or the learned one once it is known. */
  regimes: { name: string; decisions: Vector[]; treatsNobody: boolean }[];
  /** With `history: cells`. */
  tree?: HistoryLevel[];
  subgroups?: { cells: Grouping; names: string[] };
  warnings: Warning[];
}
