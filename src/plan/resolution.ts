// A checked plan, and what its method asks of preparation. Both are plain data, so they can be posted to a thread.
import type { Warning } from "../errors";
import type { AnyPlan, EventStage, NaturalEntry, RegimeEntry, SearchOptions } from "./types";

export interface ResolvedPlan extends AnyPlan {
  regimes?: Record<string, (RegimeEntry | NaturalEntry)[]>;
  search?: SearchOptions;
  bootstrap: number;
  level: number;
  seed: number;
}

export interface Traits {
  /** Which of a stage's models are fitted. Columns that only the others use may be missing. */
  models: { baseline: boolean; blip: boolean; propensity: boolean };
  /** What becomes of those who leave: left out, made up for by weighting the rest, or kept in every fit until they go. */
  leavers: "dropped" | "weighted" | "censored";
  /** What the stages' regressions carry back to the first stage, if `history` is theirs. */
  carries?: "outcomes" | "blips";
  /** Fitted values are passed back, so default baselines gain each earlier treatment times its blip's terms. */
  passesBack?: boolean;
  /** Regimes are compared through the blips, so default blips gain the columns that subgroups and regimes read. */
  tailorsBlips?: boolean;
  /** Blips are differences of means within strata. */
  averagesBlips?: boolean;
  /** Errors come from each subject's influence, so subjects stay apart and every model is a regression. */
  bySubject?: boolean;
  logitIfBinary?: boolean;
  sharesBlips?: boolean;
  searchesRules?: boolean;
  twoArmsOnly?: boolean;
  /** The estimator's kernels can take eight replicates side by side, where it fits no model. */
  runsInLanes?: boolean;
}

export interface Resolution {
  plan: ResolvedPlan;
  traits: Traits;
  warnings: Warning[];
  /** For each stage, the position of the entry in the user's plan that it came from. */
  entryOfStage: number[];
  /** Each stage's {t}. */
  times: (number | string)[];
  /** Whether `always` and `never` are only the default, which data with more than two arms replace. */
  hasDefaultRegimes: boolean;
}

/** The probability, if the stage's propensity is a known number rather than a formula. */
export function knownProbability({ propensity }: EventStage): number | undefined {
  const probability = Number(propensity);
  return probability > 0 && probability < 1 ? probability : undefined;
}

export const isNatural = (entry: RegimeEntry | NaturalEntry): entry is NaturalEntry =>
  typeof entry === "object" && "natural" in entry;

export const decisionStages = <S extends EventStage>({
  stages,
}: {
  stages: readonly S[];
}): (S & { treatment: string })[] =>
  stages.filter((stage): stage is S & { treatment: string } => stage.treatment !== undefined);

/** Whether a later stage of an event plan may have an empty arm. A method that reports each stage's blips or rule needs them all. */
export const allowsEmptyArms = ({ leavers, bySubject, searchesRules }: Traits): boolean =>
  leavers === "censored" || Boolean(bySubject && !searchesRules);
