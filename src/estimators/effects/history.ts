import type { Vector } from "../../../bindings/buffers";
import type { Policy } from "../../prepare/types";
import type { Findings } from "../estimator";
import type { Blip } from "./blip";

/** Carries means back through the history. Its methods prepare functions, which are then called after each `weigh`. */
export interface History {
  weigh(): void;
  /** The mean outcome under a regime, overall and by subgroup; with risk curves, the risk at the horizon of that number. */
  outcomeMeans(policy: Policy, horizon: number): () => Vector;
  /** The same for the sum of the regime's blips. */
  blipMeans(policy: Policy, blips: readonly Blip[]): () => Vector;
  /** Per stage, arm and stratum, the mean effect of treating when all later treatments are control. */
  averageBlips(): () => readonly Vector[];
  findings(what: "outcomes" | "blips"): Findings;
}
