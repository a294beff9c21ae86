import type { Vector } from "../../../../bindings/buffers";
import type { RandomStream } from "../../../../bindings/random";
import { largestMagnitude } from "../../../../bindings/vector";
import type { Condition } from "../condition";

/** The rules that one stage may take, each given by a list of parameters. */
export interface RuleFamily {
  /** Where the genetic algorithm looks, per parameter. */
  bounds: [low: number, high: number][];
  /** 1 for each eligible subject whom the rule treats. */
  decide(out: Vector, parameters: Float64Array): Vector;
  /** A first guess from each subject's gain from treatment. */
  start(parameters: Float64Array, gains: Vector): void;
  /** Whether `walk` does better for being heated. */
  anneals: boolean;
  /** Moves `parameters` by exact line searches, writes the best ones met to `best`, and returns their total gain. */
  walk(parameters: Float64Array, best: Float64Array, gains: Vector, heat: number, stream: RandomStream): number;
  describe(parameters: Float64Array): { condition: Condition; rows: { term: string; estimate: number | null }[] };
}

/** What a search maximises. */
export interface Objective {
  /** Whether a subject's contribution depends on other subjects' decisions. */
  refits: boolean;
  objective(decisions: readonly Vector[]): number;
  gains(out: Vector, stage: number, decisions: readonly Vector[]): Vector;
}

/** One list of parameters per stage. */
export type Rules = Float64Array[];

export const copyRules = (rules: Rules): Rules => rules.map((parameters) => parameters.slice());

/** Sums of gains that differ by less than this are taken as tied. */
export function tieTolerance(gains: Vector): number {
  return 1e-13 * gains.length * largestMagnitude(gains);
}
