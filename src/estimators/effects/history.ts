import type { Vector } from "../../../bindings/buffers";
import type { Warning } from "../../errors";
import type { Prepared } from "../../prepare/types";
import { type Figures, SubgroupMeans } from "../figures";
import type { LeastSquaresModel } from "../outcome-model";
import type { Sample } from "../sample";
import type { Blip } from "./blip";
import { CellHistory } from "./cell-history";
import { ModelHistory } from "./model-history";

/** Carries means back through the history. Its methods prepare functions, which are then called after each `weigh`. */
export interface History {
  weigh(): void;
  /** The mean outcome under a regime, overall and by subgroup. */
  outcomeMeans(decisions: readonly Vector[]): () => Vector;
  /** The same for the sum of the regime's blips. */
  blipMeans(decisions: readonly Vector[], blips: readonly Blip[]): () => Vector;
  /** Per stage and stratum, the mean effect of treating when all later treatments are control. */
  averageBlips(): () => readonly Vector[];
  review(what: "outcomes" | "blips"): Warning[];
}

/** `weighed` are the stages' regressions, if the caller already weighs them for its own use. */
export function createHistory(prepared: Prepared, sample: Sample, weighed?: LeastSquaresModel[]): History {
  return prepared.plan.history === "cells"
    ? new CellHistory(prepared, sample)
    : new ModelHistory(prepared, sample, weighed);
}

/** The sequential causal effects: each regime's mean sum of blips, against the reference's. */
export function addBlipContrasts(
  figures: Figures,
  prepared: Prepared,
  history: History,
  blips: readonly Blip[],
  bias?: number,
): () => void {
  const write = figures.addRegimes(prepared, { values: false, bias });
  const nothing = new SubgroupMeans(prepared).all;
  const meansOf = prepared.regimes.map(({ decisions, treatsNobody }) =>
    treatsNobody ? (): Vector => nothing : history.blipMeans(decisions, blips),
  );
  const means: Vector[] = [];
  return () => {
    for (let regime = 0; regime < meansOf.length; regime++) means[regime] = meansOf[regime]();
    write(means);
  };
}
