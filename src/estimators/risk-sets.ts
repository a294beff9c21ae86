// How a value passes from one step to the one before, whose risk set may be larger.
import { Vector } from "../../bindings/buffers";
import { stepAt, StepKind } from "../prepare/screen";
import type { Prepared, Step } from "../prepare/types";
import type { Sample } from "./sample";

/** Where a backward pass begins. */
export interface Horizon {
  /** The number of steps that it takes. */
  end: number;
  /** V after the last of them: the outcome, or with events nothing, which stands for 0. */
  start: Vector;
}

/** One for each of the plan's horizons, or else one for the outcome. */
export function horizonsOf({ plan, steps }: Prepared, sample: Sample): Horizon[] {
  const endOf = (horizon: number): number =>
    steps.filter(({ position }) => position <= stepAt(horizon - 1, StepKind.known)).length;
  return (
    plan.horizons?.map((horizon) => ({ end: endOf(horizon), start: new Vector(0) })) ?? [
      { end: steps.length, start: sample.outcome },
    ]
  );
}

/** V for a step's subjects: `later` for those who go on, 1 after the event, and else 0. It is written to `room` if it differs from `later`. */
export function entering({ fates }: Step, room: Vector, later: Vector): Vector {
  if (!fates) return later;
  const known = Math.min(later.length, fates.continuing);
  if (later.pointer !== room.pointer) room.part(0, known).copyFrom(later);
  room.values.fill(0, known).fill(1, fates.events[0], fates.events[1]);
  return room;
}
