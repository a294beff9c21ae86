// The value along each threshold of the rule found, and over both if there are two.
import { Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { dot } from "../../bindings/vector";
import { direction } from "../estimators/best-arm";
import { copyRules, type Objective, type RuleFamily, type Rules } from "../estimators/regimes/search/rule-class";
import { ThresholdFamily } from "../estimators/regimes/search/threshold-family";
import type { Prepared } from "../prepare/types";
import type { Diagnostics } from "../result/types";

const CURVE_POINTS = 33;

export function thresholdCurves(
  prepared: Prepared,
  model: Objective,
  families: readonly RuleFamily[],
  found: Rules,
): Diagnostics["thresholds"] {
  const lines = families.flatMap((family, stage) => {
    if (!(family instanceof ThresholdFamily)) return [];
    return family.axes.flatMap((axis, at) => {
      const [low, high] = family.bounds[at].map((bound) => axis.sign * bound).sort((a, b) => a - b);
      const thresholds = Array.from(
        { length: CURVE_POINTS },
        (_, point) => low + ((high - low) * point) / (CURVE_POINTS - 1),
      );
      return axis.input ? [{ family, stage, axis, at, thresholds }] : [];
    });
  });
  if (lines.length === 0) return null;
  return scoped(() => {
    const decisions = families.map((family, stage) => family.decide(new Vector(prepared.cellCount), found[stage]));
    const [gains, byRank] = [new Vector(prepared.cellCount), new Vector(prepared.cellCount)];
    const valuesAlong = ({ family, stage, axis, at, thresholds }: (typeof lines)[number], rules: Rules): number[] => {
      const untreated = model.objective(decisions) - dot(model.gains(gains, stage, decisions), decisions[stage]);
      const totals = axis.ranks.sums(byRank, family.gainsAlong(at, rules[stage], gains)).values;
      for (let rank = 1; rank < axis.values.length; rank++) totals[rank] += totals[rank - 1];
      return thresholds.map(
        (threshold) => direction(prepared) * (untreated + (totals[axis.cutOf(axis.sign * threshold) - 1] ?? 0)) + 0,
      );
    };
    const curves = lines.map((line) => ({
      stage: prepared.stages[line.stage].spec.period + 1,
      term: line.axis.input!.label,
      thresholds: line.thresholds,
      values: valuesAlong(line, found),
    }));
    if (lines.length !== 2) return { curves, surface: null };
    const [first, { family, stage, axis, at, thresholds }] = lines;
    const moved = copyRules(found);
    const surface = thresholds.map((threshold) => {
      moved[stage][at] = axis.sign * threshold;
      family.decide(decisions[stage], moved[stage]);
      return valuesAlong(first, moved);
    });
    return { curves, surface };
  });
}
