// A default blip keeps only the terms that the data can identify, where a written one would be refused.
import type { Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { basisOf } from "./basis";
import { designOf } from "./design";
import { markActive } from "./frames";
import { isConstant, type Model } from "./model";
import { eligibleWeights } from "./outcome-design";
import type { Specification, StageSpec } from "./specification";
import type { StageFrame } from "./types";

/** The terms that are constant or collinear within some arm. */
function lostTerms(
  { inputs }: Specification,
  { where, arm, spec }: StageFrame,
  blip: Model,
  weights: Vector,
): string[] {
  const { columns, constantTerms } = designOf(inputs, blip, where);
  const lost = spec.levels.flatMap((_, level) =>
    scoped(() => {
      const { values } = arm;
      const own = { rows: where.rows, active: where.active.filter((cell) => values[cell] === level) };
      return own.active.length === 0
        ? []
        : basisOf(columns, own, eligibleWeights({ eligible: markActive(own) }, weights)).leftOut;
    }),
  );
  return [...constantTerms, ...lost.map(({ term }) => term)];
}

export function withIdentifiedBlip(spec: Specification, frame: StageFrame, weights: Vector): StageSpec {
  const stage = frame.spec;
  const isShared = spec.traits.sharesBlips && stage.filled.share !== undefined && stage.filled.share !== false;
  if (!stage.defaults.blip || isConstant(stage.blip) || isShared || !spec.traits.models.blip) return stage;
  const lost = lostTerms(spec, frame, stage.blip, weights);
  if (lost.length === 0) return stage;
  const formula = stage.blip.inputs.flatMap(({ label }) => (lost.includes(label) ? [] : label)).join(" + ") || "1";
  return { ...stage, blip: spec.models.formula(formula, stage.blip.path), filled: { ...stage.filled, blip: formula } };
}
