import type { Vector } from "../../../bindings/buffers";
import type { Prepared } from "../../prepare/types";
import type { Regression } from "../../regression/regression";
import { addRegimeFigures } from "../comparisons";
import { type Figures, SubgroupMeans } from "../figures";
import type { Sample } from "../sample";
import type { Blip } from "./blip";
import { CellHistory } from "./cell-history";
import type { History } from "./history";
import { ModelHistory } from "./model-history";

/** `weighed` are the stages' regressions, if the caller already weighs them for its own use. */
export function createHistory(prepared: Prepared, sample: Sample, weighed?: Regression[]): History {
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
  const write = addRegimeFigures(figures, prepared, { values: false, bias });
  const nothing = new SubgroupMeans(prepared).all;
  const meansOf = prepared.regimes.map((regime) =>
    regime.treatsNobody ? (): Vector => nothing : history.blipMeans(regime, blips),
  );
  const means: Vector[] = [];
  return () => {
    for (let regime = 0; regime < meansOf.length; regime++) means[regime] = meansOf[regime]();
    write(means);
  };
}
