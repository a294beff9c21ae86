// The prepared analysis, which nothing changes once it is made. A stage's vectors have one entry for each cell at risk there,
// and are 0 where a cell is not eligible. Those at risk are always the leading cells; with complete cases, all of them.
import type { Integers, Lanes, Matrix, Vector } from "../../bindings/buffers";
import type { Grouping } from "../../bindings/groups";
import type { ResolvedPlan } from "../plan/resolution";
import type { Basis } from "./basis";
import type { Design } from "./design";
import type { Specification, StageSpec } from "./specification";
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
  baseline: Basis;
  blip: Basis;
  /** The blocks of b: the arms but control, or 0 for a design without a treatment. */
  blocks: number;
  where: Rows;
}

export type OutcomeDesign = (StrataOutcome | RegressionOutcome) & { blipDesign: Design };

/** Some leading subjects, as rows `offset` to `offset + size` of a design that may stack several stages. */
export interface Part {
  offset: number;
  size: number;
  /** Those in the fit: marked here, or else the first `count`. */
  members?: Vector;
  count: number;
}

/** A model of which arm is received, or of being kept, which counts as arm 1. */
export interface ChanceDesign {
  /** Its first stage, from 0. */
  period: number;
  basis: Basis;
  where: Rows;
  arms: number;
  response: Vector;
  feasible?: Matrix;
  parts: Part[];
}

/** One stage's rows of a model that may be pooled. */
export interface ChancePart {
  design: ChanceDesign;
  part: number;
}

export type PropensityDesign =
  { kind: "known"; byArm: Vector[] } | { kind: "strata"; strata: Grouping } | ({ kind: "fitted" } & ChancePart);

/** Who faces a stage's choice, and what they got. */
export interface StageFrame {
  /** Its place among the stages that have a treatment, from 0. */
  index: number;
  spec: StageSpec;
  /** One table row per cell at risk; the eligible ones are active. */
  where: Rows;
  eligible: Vector;
  /** The position of the treatment received. */
  arm: Vector;
  /** For each arm but control, 1 where it was received. */
  treated: Vector[];
  /** By arm, 1 where it may be given; absent if all always may. */
  feasible?: Vector[];
}

export interface PreparedStage extends StageFrame {
  /** The stage's strata, or one group of all its eligible cells. */
  strata: Grouping;
  strataNames: string[];
  /** The first stage that has these blip coefficients. */
  sharesWith: number;
  outcome?: OutcomeDesign;
  propensity?: PropensityDesign;
  numerator?: PropensityDesign;
}

/** Within a step, the eligible or the others. Each group has fits of its own. */
export interface StepGroup {
  /** Absent if it is the only group and holds everyone. */
  members?: Vector;
  /** The members whose V is known; absent if all are. */
  kept?: Vector;
  /** Without it, V passes through. */
  outcome?: OutcomeDesign;
  /** The arms that the design's treatment had, if it holds one. */
  received?: Vector;
  /** Whether a regime's arms take their place. */
  isTreated: boolean;
  retention?: ChancePart;
}

/** One step of the backward loop: a regression, and a factor of the weights. */
export interface Step {
  /** The stage that it belongs to, from 0, and its number as `stepAt` gives it. */
  period: number;
  position: number;
  /** The stage whose treatment is given in this step. */
  stage?: PreparedStage;
  size: number;
  /** Where leavers are censored: how many subjects go on, and the run of those with the event. Competing events follow it. */
  fates?: { continuing: number; events: [from: number, to: number]; known: number };
  groups: StepGroup[];
}

/** The arm that a regime gives each cell, by stage. */
export interface Policy {
  decisions: readonly Vector[];
  /** By stage: whether that is the treatment received, which is then followed with probability 1. */
  natural?: readonly boolean[];
}

export interface PreparedRegime extends Policy {
  name: string;
  treatsNobody: boolean;
}

/** A marginal structural model's regression: on the subjects used, or with events on every stage's risk set, stacked. */
export interface MsmDesign {
  design: RegressionOutcome;
  parts: (Part & { step: number })[];
}

/** Terms that a model could not use. */
export interface LeftOut {
  period: number;
  model: string;
  names: string[];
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
  /** Windows on `branchWeights`, arm by arm. */
  armWeights: Vector[];
}

/** Vectors with one entry per subject, drop-outs last. */
export interface Population {
  counts: Vector;
  samplingWeights?: Vector;
  clusters?: Grouping;
  /** The models by which those who stay are weighted up. */
  retention: ChanceDesign[];
  /** For the subjects used. */
  outcome: Vector;
  /** Empty where subjects never form cells. */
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
  steps: Step[];
  regimes: PreparedRegime[];
  /** Of the outcomes seen. */
  range: { low: number; high: number; isBinary: boolean };
  msm?: MsmDesign;
  /** With `history: cells`. */
  tree?: HistoryLevel[];
  subgroups?: { cells: Grouping; names: string[] };
  leftOut: LeftOut[];
}
