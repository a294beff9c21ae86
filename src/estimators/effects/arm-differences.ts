import { Vector } from "../../../bindings/buffers";
import { subtract } from "../../../bindings/vector";
import { groupByArm } from "../../prepare/outcome-design";
import type { PreparedStage } from "../../prepare/types";

/** Room for one figure per stratum, for each arm but control: the whole, and what fills in one arm's part of it. */
export function stratumBlips({ strata, treated }: PreparedStage): {
  all: Vector;
  write(at: number, own: Vector): void;
} {
  const size = strata.count * strata.lanes;
  const all = new Vector(size * treated.length);
  return { all, write: (at, own) => all.write(at * size, own) };
}

/** Returns what gives, for each arm but control, each stratum's difference between that arm's weighted mean and control's. */
export function armDifferences(stage: PreparedStage, members?: Vector): (weights: Vector, response: Vector) => Vector {
  const byArm = members ? groupByArm(stage).among(members) : groupByArm(stage);
  const [means, difference] = [byArm.vector(), stage.strata.vector()];
  const arms = stage.treated.map((_, at) => means.part((at + 1) * difference.length, difference.length));
  const blips = stratumBlips(stage);
  return (weights, response) => {
    byArm.means(means, weights, response);
    if (arms.length === 1) return subtract(difference, arms[0], means);
    arms.forEach((own, at) => blips.write(at, subtract(difference, own, means)));
    return blips.all;
  };
}
