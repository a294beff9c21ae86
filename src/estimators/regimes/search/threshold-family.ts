// Rules that treat when each of some columns is above, or below, its own threshold.
import { Integers, Vector } from "../../../../bindings/buffers";
import { Grouping } from "../../../../bindings/groups";
import { floats, floatsAt, integers, integersAt } from "../../../../bindings/host-arrays";
import { rankRows } from "../../../../bindings/ranking";
import { scanThreshold, treatBelow } from "../../../../bindings/search";
import { multiply } from "../../../../bindings/vector";
import { printOperand } from "../../../plan/expression";
import type { Input } from "../../../prepare/input";
import type { Rows } from "../../../prepare/strata";
import { always, rounded } from "../condition";
import { type RuleFamily, tieTolerance } from "./rule-class";

/** One column, negated if the rule is "above", so that the rule always reads z < threshold. −∞ treats nobody and ∞ everyone. */
export class Axis {
  readonly ranks: Grouping;
  /** The distinct values of z among the eligible, rising. */
  readonly values: Float64Array;

  /** Without an input the only rules are to treat all and to treat none. */
  constructor(
    { rows, active }: Rows,
    column?: Float64Array,
    readonly input?: Input,
    readonly sign = 1,
  ) {
    const keys = column ? floatsAt(column, integersAt(rows, active)) : floats(active.length);
    for (let at = 0; at < keys.length; at++) keys[at] *= sign;
    const { rank, first, count } = rankRows(active.length, [keys]);
    const rankOf = integers(rows.length).fill(-1);
    for (let at = 0; at < active.length; at++) rankOf[active[at]] = rank[at];
    this.ranks = new Grouping(rankOf, count);
    this.values = floatsAt(keys, first);
  }

  /** How many distinct values the threshold treats. */
  cutOf(threshold: number): number {
    let [low, high] = [0, this.values.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.values[middle] < threshold) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The middle of the thresholds that give the cuts from `first` to `last`. */
  thresholdOf(first: number, last = first): number {
    if (first === 0) return -Infinity;
    if (last === this.values.length) return Infinity;
    const middle = this.values[first - 1] / 2 + this.values[last] / 2;
    return middle > this.values[first - 1] ? middle : this.values[last];
  }

  /** As few digits as keep the same subjects treated. */
  printRounded(threshold: number): string {
    let digits = 3;
    while (digits < 17 && this.cutOf(Number(rounded(threshold, digits))) !== this.cutOf(threshold)) digits++;
    return rounded(this.sign * threshold, digits);
  }
}

export class ThresholdFamily implements RuleFamily {
  readonly anneals = false;
  readonly bounds: [number, number][];
  private readonly cuts = new Integers(2);
  private readonly mask: Vector;
  private readonly restricted: Vector;

  constructor(
    readonly axes: Axis[],
    cells: number,
  ) {
    this.mask = new Vector(cells);
    this.restricted = new Vector(cells);
    this.bounds = axes.map(({ values }) => {
      const margin = 0.05 * (values.at(-1)! - values[0]) || 1;
      return [values[0] - margin, values.at(-1)! + margin];
    });
  }

  private restrict(out: Vector, parameters: Float64Array, axis: number): Vector {
    return multiply(out, treatBelow(this.mask, this.axes[axis].ranks, this.axes[axis].cutOf(parameters[axis])), out);
  }

  decide(out: Vector, parameters: Float64Array): Vector {
    treatBelow(out, this.axes[0].ranks, this.axes[0].cutOf(parameters[0]));
    for (let axis = 1; axis < this.axes.length; axis++) this.restrict(out, parameters, axis);
    return out;
  }

  start(parameters: Float64Array, gains: Vector): void {
    this.walk(parameters.fill(Infinity), parameters, gains);
  }

  /** The gains of the subjects who meet the other thresholds, and so are decided by this one. */
  gainsAlong(moving: number, parameters: Float64Array, gains: Vector): Vector {
    this.restricted.copyFrom(gains);
    for (let other = 0; other < this.axes.length; other++)
      if (other !== moving) this.restrict(this.restricted, parameters, other);
    return this.restricted;
  }

  /** Moves each threshold in turn to the middle of its best interval. */
  walk(parameters: Float64Array, best: Float64Array, gains: Vector): number {
    const tolerance = tieTolerance(gains);
    let total = 0;
    this.axes.forEach((axis, moving) => {
      total = scanThreshold(this.cuts, axis.ranks, this.gainsAlong(moving, parameters, gains), tolerance);
      parameters[moving] = axis.thresholdOf(this.cuts.values[0], this.cuts.values[1]);
    });
    best.set(parameters);
    return total;
  }

  describe(parameters: Float64Array): ReturnType<RuleFamily["describe"]> {
    const treatsNobody = parameters.includes(-Infinity);
    const binds = (at: number): boolean => !treatsNobody && parameters[at] < Infinity;
    const rows = this.axes.map(({ input, sign }, at) => ({
      term: input?.label ?? "(Intercept)",
      estimate: binds(at) ? sign * parameters[at] + 0 : null,
    }));
    const join = (print: (axis: Axis, threshold: number) => string, and: string): string =>
      this.axes
        .flatMap((axis, at) =>
          binds(at)
            ? `${printOperand(axis.input!.expression)} ${axis.sign > 0 ? "<" : ">"} ${print(axis, parameters[at])}`
            : [],
        )
        .join(and);
    const entry = join(({ sign }, threshold) => String(sign * threshold), " & ");
    return {
      rows,
      condition: entry
        ? { entry, text: join((axis, threshold) => axis.printRounded(threshold), " and ") }
        : always(!treatsNobody),
    };
  }
}
