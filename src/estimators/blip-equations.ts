import type { PreparedStage } from "../prepare/types";
import { GEquations } from "../regression/g-equations";
import type { BlipEquations } from "../regression/least-squares";
import { StratumMeans } from "../regression/stratum-means";
import type { Propensity } from "./propensity";

/** Within strata the propensity is constant, so the g-estimation equations reduce to differences of means and never read π. */
export function gEquations(stage: PreparedStage, { chances }: Propensity): BlipEquations {
  const { outcome } = stage;
  return outcome!.kind === "strata" ? new StratumMeans(outcome!) : new GEquations(outcome!, stage, chances);
}
