export { fit, type ResultFor } from "./analysis/fit";
export { predict, type Recommendation } from "./analysis/predict";
export { subjectScores } from "./analysis/subject-scores";
export { readTable, type ReadOptions } from "./data/read-table";
export type { Column, Table } from "./data/table";
export { type ArrowTable, type Data, toRows } from "./data/to-table";
export { BlipwiseError, type ErrorCode, type Warning } from "./errors";
export { fitParallel } from "./parallel/fit-parallel";
export type { Progress, RunOptions } from "./parallel/pool";
export { runStudy, type StudyOptions } from "./parallel/run-study";
export type {
  Contrast,
  EffectsPlan,
  EventPlan,
  EventStage,
  KnownPropensity,
  LearnerName,
  NaturalEntry,
  Survival,
  Formula,
  LearningPlan,
  Level,
  LongLayout,
  Method,
  Plan,
  PointEffectsPlan,
  Regime,
  RegimeEntry,
  RegimeValuePlan,
  RuleClass,
  SearchOptions,
  Stage,
  ValueSearchPlan,
} from "./plan/types";
export type {
  Diagnostics,
  EffectCurve,
  Flow,
  EffectsResult,
  Estimate,
  EventResult,
  FollowUp,
  LearnerDiagnostics,
  LearnerFallback,
  RuleTree,
  LearningResult,
  RegimeValueResult,
  Result,
  StageDiagnostics,
  StageRule,
  Test,
  ValueSearchResult,
} from "./result/types";
export { constructMeans, simulate, type SimulateOptions } from "./simulation/simulate";
export type { EffectsDesign, RandomVariable, Scenario, Study, StudyResult, StudyRow } from "./simulation/types";
