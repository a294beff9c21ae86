// The regression of a marginal structural model.
import type { Vector } from "../../bindings/buffers";
import { errorAt } from "../errors";
import { type Cells, within } from "./frames";
import { plainDesign } from "./outcome-design";
import { stepAt, StepKind } from "./screen";
import type { Specification } from "./specification";
import { partOf, stackShares } from "./stacking";
import type { MsmDesign, Step } from "./types";

export function msmDesign(spec: Specification, steps: readonly Step[], cells: Cells, weights: Vector): MsmDesign {
  const known = [...steps.keys()].filter((at) => steps[at].position === stepAt(steps[at].period, StepKind.known));
  const used = spec.events ? known : known.slice(-1);
  const shares = used.map((at) => {
    const { size, fates, period } = steps[at];
    const { model, formula } = spec.msm![spec.events ? period : 0];
    const where = within(cells, size);
    return {
      where: { ...where, active: where.active.subarray(0, fates?.known) },
      models: [model],
      formula,
      period,
      path: ["msm"],
    };
  });
  const { basis, where, offsets, leftOut } = stackShares(spec, shares, { weights });
  if (leftOut.length > 0)
    throw errorAt(
      "not-identified",
      ["msm"],
      `the term ${leftOut[0]} cannot be identified: it is constant or collinear with the other terms. Leave it out.`,
    );
  return {
    design: plainDesign(basis, where),
    parts: shares.map((share, at) => ({ ...partOf(share.where, offsets[at]), step: used[at] })),
  };
}
