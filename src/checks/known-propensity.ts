// A probability that the plan gives as known, tested against the treatments received.
import { Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { integersAt } from "../../bindings/host-arrays";
import { scoped } from "../../bindings/instance";
import { dot, mean, multiply, rescale, sum } from "../../bindings/vector";
import { quote } from "../errors";
import { criticalValue } from "../inference/distributions";
import { type Check, mergeStages, percent } from "./finished";
import { nearest, type Probe, probeOf } from "./probe/probe";
import type { StageRows } from "./probe/subsample";

const FALSE_ALARMS = 0.005;
const MOST_LATER_COLUMNS = 8;
/** In a large study, a probability rounded to two places is not worth a warning. */
const LEAST_GAP = 0.01;

interface Test {
  rows: StageRows;
  arm: number;
  /** The column, if the test is not of the overall share. */
  name?: string;
  z: number;
}

function testsAt(probe: Probe, rows: StageRows): Test[] {
  const { spec, index } = rows.stage;
  const { clusters } = probe.analysis.prepared.population;
  const features = probe.features.at(rows, nearest(spec, spec.history.keys(), MOST_LATER_COLUMNS));
  const columns = features.flatMap((own) =>
    [...own.columns, ...own.bends()].map((column) => ({ name: own.variable.name, column })),
  );
  const { raw } = probe.treatment(rows);
  return scoped(() => {
    const groups =
      clusters &&
      new Grouping(
        integersAt(clusters.groupOf.values, probe.subsample.positions.subarray(0, rows.size)),
        clusters.count,
      );
    const [work, variances, totals, ones] = [
      rows.vector(),
      rows.vector(),
      groups?.vector(),
      Vector.filled(rows.size, 1),
    ];
    return raw.flatMap((residual, arm) => {
      const chances = rows.pick(probe.propensities![index].estimated[arm]);
      multiply(variances, rows.squaredWeights, multiply(variances, chances, rescale(variances, chances, -1, 1)));
      return [{ name: undefined, column: ones }, ...columns].map(({ name, column }): Test => {
        const squares = dot(rows.weights, multiply(work, column, column));
        const alone = dot(variances, work);
        const score = sum(multiply(work, rows.weights, multiply(work, residual, column)));
        // Whole clusters may have been randomised.
        const variance = groups ? Math.max(alone, dot(groups.sums(totals!, work), totals!)) : alone;
        const isLarge = Math.abs(score) > LEAST_GAP * Math.sqrt(squares * rows.total);
        return { rows, arm, name, z: isLarge && variance > 0 ? Math.abs(score) / Math.sqrt(variance) : 0 };
      });
    });
  });
}

export const contradictedPropensity: Check = (analysis) => {
  if (!analysis.prepared.stages.some(({ propensity }) => propensity?.kind === "known")) return [];
  const probe = probeOf(analysis);
  if (!probe.propensities) return [];
  const byStage = probe.subsample.stages
    .filter(({ stage }) => stage.propensity?.kind === "known")
    .map((rows) => testsAt(probe, rows));
  const critical = criticalValue(1 - FALSE_ALARMS / Math.max(1, byStage.flat().length));
  return mergeStages(
    byStage.flatMap((tests) => {
      const failed = tests.filter(({ z }) => z > critical).sort((a, b) => b.z - a.z);
      if (failed.length === 0) return [];
      const { rows, arm, name } = failed[0];
      const { spec, treated, index } = rows.stage;
      const shareOf = (byCell: Vector): string => percent(mean(rows.weights, rows.pick(byCell)));
      const found = name
        ? `who got ${spec.input.label} = ${quote(spec.levels[arm + 1])} depends on ${name} otherwise than it says`
        : `${shareOf(treated[arm])} got ${spec.input.label} = ${quote(spec.levels[arm + 1])}, where it gives ${shareOf(probe.propensities![index].estimated[arm])}`;
      const formula = [...new Set(failed.flatMap((test) => test.name ?? []))].join(" + ") || "1";
      return {
        stage: spec.period + 1,
        code: "propensity-contradicted",
        message: `Stage ${spec.period + 1}: the data contradict the known propensity: ${found}. Check it, and which level is control; or have it fitted, as with propensity: ${JSON.stringify(formula)}.`,
      };
    }),
  );
};
