// The steps of the backward loop. With complete cases there is one for each stage, and nobody is lost in it.
import type { Vector } from "../../bindings/buffers";
import { designOf, uniteColumns } from "./design";
import { bareFrame, type Cells, markActive } from "./frames";
import { type Passage, riskSetSize } from "./leaving";
import { isEmpty } from "./model";
import { blipBases, plainDesign, regressionDesign } from "./outcome-design";
import { Fate, type Progress, stepAt, StepKind } from "./screen";
import { hasTreatment, type Specification } from "./specification";
import { stackShares } from "./stacking";
import type { PreparedStage, Step, StepGroup } from "./types";

export function completeSteps(stages: readonly PreparedStage[]): Step[] {
  return stages.map((stage) => {
    const { spec, eligible, outcome, arm } = stage;
    const group = {
      members: spec.chooses && eligible,
      kept: undefined,
      outcome,
      received: arm,
      isTreated: true,
      retention: undefined,
    };
    return {
      period: spec.period,
      position: stepAt(spec.period, StepKind.known),
      stage,
      size: arm.length,
      fates: undefined,
      groups: [group],
    };
  });
}

interface Setting {
  spec: Specification;
  progress: Progress;
  cells: Cells;
  stages: readonly PreparedStage[];
  weights: Vector;
}

type Regressors = Pick<StepGroup, "outcome" | "received">;

/** For a stage that `until` adds: the last listed stage's design, on those still at risk. */
function continuedDesign({ spec, cells, stages, weights }: Setting, { period, where }: Passage): Regressors {
  const stage = stages[spec.stages.indexOf(period.treated!)].spec;
  const frame = bareFrame(spec, stage, cells, where.rows.length);
  const blip = designOf(spec.inputs, stage.blip, frame.where);
  const columns = isEmpty(stage.baseline)
    ? []
    : uniteColumns(designOf(spec.inputs, stage.baseline, frame.where).columns, blip.columns);
  return {
    outcome: regressionDesign(frame, columns, blipBases([frame], [blip], weights, true)[0], blip, weights),
    received: frame.arm,
  };
}

/** `known` is the group's "known" step, whose rows the design has. */
function regressorsOf(setting: Setting, known: Passage): Regressors {
  const { spec, stages, weights } = setting;
  const { period, kind, isMain, where } = known;
  if (isMain && kind === StepKind.known && period.treated) {
    const { outcome, arm } = stages[spec.stages.indexOf(period.treated)];
    return hasTreatment(period) ? { outcome, received: arm } : continuedDesign(setting, known);
  }
  const models =
    kind === StepKind.seen ? [period.attendance!] : [period.baseline, ...(period.treated ? [period.treated.blip] : [])];
  const { basis } = stackShares(spec, [{ where, models, period: period.period, path: period.baseline.path }], {
    weights,
    mayLack: !isMain || kind === StepKind.seen,
  });
  return { outcome: plainDesign(basis, where), received: undefined };
}

function fatesOf({ spec, progress, cells: { rows } }: Setting, position: number): Step["fates"] {
  const inStep = riskSetSize(spec, progress, rows, position);
  let end = riskSetSize(spec, progress, rows, position + 1);
  const [continuing, events, known] = [Fate.complete, Fate.event, Fate.competing].map((fate) => {
    while (end < inStep && progress.fate[rows[end]] === fate) end++;
    return end;
  });
  return { continuing, events: [continuing, events], known };
}

/** Where leavers are censored. A step that has neither a regression nor a weight is left out, but for "known". */
export function censoredSteps(setting: Setting, passages: readonly Passage[]): Step[] {
  const { spec, stages } = setting;
  const made = new Map<Passage, Regressors>();
  return spec.periods.flatMap((period) => {
    const own = passages.filter((passage) => passage.period === period);
    return Object.values(StepKind).flatMap((kind): Step[] => {
      const inStep = own.filter((passage) => passage.kind === kind && passage.where.active.length > 0);
      if (inStep.length === 0 || (kind !== StepKind.known && !inStep.some(({ kept }) => kept))) return [];
      const stage = kind === StepKind.known && hasTreatment(period) ? stages[spec.stages.indexOf(period)] : undefined;
      const groups = inStep.map((passage): StepGroup => {
        const { isMain, where, loses, kept, retention } = passage;
        const isTreated = isMain && stage !== undefined;
        const source =
          kind === StepKind.stays
            ? own.find((other) => other.kind === StepKind.known && other.isMain === isMain)!
            : passage;
        const regresses = spec.traits.models.baseline && (loses || isTreated);
        if (regresses && !made.has(source)) made.set(source, regressorsOf(setting, source));
        const { outcome, received } = (regresses && made.get(source)) || {};
        return {
          members: period.treated?.eligible && markActive(where),
          kept,
          outcome,
          received,
          isTreated,
          retention,
        };
      });
      const position = stepAt(period.period, kind);
      return [
        {
          period: period.period,
          position,
          stage,
          size: inStep[0].where.rows.length,
          fates: fatesOf(setting, position),
          groups,
        },
      ];
    });
  });
}
