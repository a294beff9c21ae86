import type { Vector } from "../../bindings/buffers";
import { periodOf, stepAt, StepKind } from "../prepare/screen";
import type { Period } from "../prepare/specification";
import type { Finished } from "./finished";

/** One group in one step of follow-up. The vectors are by subject. */
export interface Staying {
  period: Period;
  /** Whether it is the step before the stage's treatment, whose model is not `retention`. */
  isAttendance: boolean;
  /** Absent if all are. */
  members?: Vector;
  kept: Vector;
  chances: Vector;
}

/** The fitted probabilities of being kept, whether leavers are weighted or censored. */
export function chancesOfStaying({ prepared, sample, estimator }: Finished): Staying[] {
  const placeOf = (step: number): Pick<Staying, "period" | "isAttendance"> => ({
    period: prepared.spec.periods[periodOf(step)],
    isAttendance: step === stepAt(periodOf(step), StepKind.seen),
  });
  const { rows, progress } = prepared.subjects;
  if (sample.leavers)
    return sample.leavers.steps.flatMap(({ members, kept, chances }) => {
      const [marks, stayed] = [members.values, kept.values];
      const lost = marks.findLastIndex((mark, at) => mark === 1 && stayed[at] === 0);
      return lost < 0 ? [] : { ...placeOf(progress.lastStep[rows[lost]]), members, kept, chances };
    });
  return (estimator.weights?.staying ?? []).flatMap((groups, step) => {
    const { position, groups: designed } = prepared.steps[step];
    const parts = designed.flatMap(({ retention }) => retention?.design.parts[retention.part] ?? []);
    // Those who had an event have rows in the step of staying, but no part in it.
    return groups.map(({ kept, chances }, at) => {
      const { members, size, count } = parts[at];
      return { ...placeOf(position), members, kept: kept.part(0, members ? size : count), chances };
    });
  });
}
