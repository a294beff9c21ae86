// The history's columns on the subsample, standardised, with what is needed to write each into a formula.
import { Vector } from "../../../bindings/buffers";
import { addScaled, clamp, dot, multiply, rescale } from "../../../bindings/vector";
import type { Variable } from "../../data/scope";
import { unlessRefused } from "../../errors";
import { printName } from "../../plan/expression";
import type { Specification } from "../../prepare/specification";
import type { StageRows, Subsample } from "./subsample";

const MOST_LEVELS = 20;
/** A number with no more values than this is better taken as a factor than as a spline. */
export const FEW_VALUES = 6;
/** In standard deviations. Powers are taken within it, so that a few far values do not decide a test. */
const REACH = 2.5;

/** A column as one stage sees it. */
export interface Feature {
  variable: Variable;
  /** As a formula writes it, with its gaps filled. */
  text: string;
  hasGaps: boolean;
  /** The same for the columns of one series that lie equally far behind their stages, such as each stage's latest `cd4`. */
  role: string;
  /** Centred, and 0 where missing: the number, or an indicator for each level. They may run past the stage's rows. */
  columns: Vector[];
  /** If it is a number with more than two values: its square and cube, less what the lower powers explain. */
  bends(): Vector[];
  /** Counted up to one more than FEW_VALUES; 0 for categories. */
  distinct: number;
}

interface Coded {
  columns: Vector[];
  /** Counted up to one more than FEW_VALUES; 0 for categories. */
  distinct: number;
  isText: boolean;
  /** The positions at which it is missing. */
  gaps: number[];
  bends?: Vector[];
}

function countDistinct(values: Float64Array, rows: Int32Array): number {
  const seen: number[] = [];
  for (let at = 0; at < rows.length && seen.length <= FEW_VALUES; at++) {
    const value = values[rows[at]];
    if (value !== seen[0] && value !== seen[1] && value === value && !seen.includes(value)) seen.push(value);
  }
  return seen.length;
}

function codeNumber(values: Float64Array, rows: Int32Array): Coded | undefined {
  const distinct = countDistinct(values, rows);
  if (distinct < 2) return undefined;
  const column = new Vector(rows.length);
  const [out, gaps] = [column.values, [] as number[]];
  let total = 0;
  for (let at = 0; at < rows.length; at++) {
    const value = values[rows[at]];
    if (value === value) total += out[at] = value;
    else gaps.push(at);
  }
  const mean = total / (rows.length - gaps.length);
  for (const at of gaps) out[at] = mean;
  rescale(column, column, 1, -mean);
  rescale(column, column, Math.sqrt((rows.length - gaps.length) / dot(column, column)));
  return { columns: [column], distinct, isText: false, gaps, bends: undefined };
}

function codeLevels(codeAt: (row: number) => number, rows: Int32Array, isText: boolean): Coded | undefined {
  const codes = rows.map(codeAt);
  const sizes = new Map<number, number>();
  const gaps: number[] = [];
  for (let at = 0; at < codes.length && sizes.size <= MOST_LEVELS; at++)
    if (codes[at] < 0) gaps.push(at);
    else sizes.set(codes[at], (sizes.get(codes[at]) ?? 0) + 1);
  if (sizes.size < 2 || sizes.size > MOST_LEVELS) return undefined;
  const columns = [...sizes].slice(sizes.size === 2 ? 1 : 0).map(([level, size]) => {
    const column = new Vector(rows.length);
    const [out, share] = [column.values, size / (rows.length - gaps.length)];
    for (let at = 0; at < codes.length; at++) out[at] = codes[at] < 0 ? 0 : +(codes[at] === level) - share;
    return column;
  });
  return { columns, distinct: 0, isText, gaps, bends: undefined };
}

function bendsOf(line: Vector): Vector[] {
  const near = clamp(new Vector(line.length), line, -REACH, REACH);
  const square = multiply(new Vector(line.length), near, near);
  const cube = multiply(near, near, square);
  const lower = [Vector.filled(line.length, 1), line];
  for (const power of [square, cube]) {
    for (const other of lower) addScaled(power, power, other, -dot(power, other) / (dot(other, other) || 1));
    lower.push(power);
  }
  return [square, cube];
}

/** A column's name without its digits, and its place among its stage's columns that share that. */
function seriesOf(history: ReadonlyMap<Variable, number>): Map<Variable, string> {
  const places = new Map<string, number>();
  const named = [...history].map(([variable, period]): [Variable, string] => {
    const stem = variable.name.replace(/\d+/g, "");
    const place = places.get(`${period} ${stem}`) ?? 0;
    places.set(`${period} ${stem}`, place + 1);
    return [variable, `${stem} ${place}`];
  });
  const lengths = new Map<string, number>();
  for (const [, series] of named) lengths.set(series, (lengths.get(series) ?? 0) + 1);
  return new Map(named.filter(([, series]) => lengths.get(series)! > 1));
}

/** Its vectors are made on first use, so use it outside any narrower scope than its own. */
export class Features {
  private readonly coded = new Map<Variable, Coded | undefined>();
  private readonly series: Map<Variable, string>;

  constructor(
    private readonly spec: Specification,
    private readonly subsample: Subsample,
  ) {
    this.series = seriesOf(spec.stages.at(-1)!.history);
  }

  private code(variable: Variable, period: number): Coded | undefined {
    const { inputs, stages } = this.spec;
    // Whatever a file holds after a subject's event or leaving is ignored.
    const { size } = this.subsample.stages.find(({ stage }) => stage.spec.period >= period)!;
    const rows = this.subsample.rows.subarray(0, size);
    const treatment = stages.find(({ input }) => input.variables[0] === variable);
    // A listed covariate that no model uses may be unreadable without harm.
    const values = treatment ? treatment.position.values() : unlessRefused(() => inputs.scope.valuesOf(variable, []));
    if (!values) return undefined;
    if (values.type === "text")
      return values.strayRow === undefined ? codeLevels((row) => values.codes[row], rows, true) : undefined;
    return treatment && treatment.levels.length > 2
      ? codeLevels((row) => values.values[row], rows, false)
      : codeNumber(values.values, rows);
  }

  /** Those of the variables that vary, and have few enough levels. */
  at({ stage, weights }: StageRows, variables: Iterable<Variable>): Feature[] {
    const { history, period } = stage.spec;
    return [...variables].flatMap((variable): Feature | [] => {
      const since = history.get(variable);
      if (since === undefined) return [];
      if (!this.coded.has(variable)) this.coded.set(variable, this.code(variable, since));
      const coded = this.coded.get(variable);
      if (!coded) return [];
      const { values } = weights;
      const hasGaps = coded.gaps.some((at) => values[at] > 0);
      const name = printName(variable.name);
      const text = hasGaps ? `ifelse(is.na(${name}), ${coded.isText ? '"(none)"' : 0}, ${name})` : name;
      const series = this.series.get(variable);
      return {
        variable,
        text,
        hasGaps,
        role: series ? `${series} ${period - since}` : name,
        columns: coded.columns,
        bends: () => (coded.distinct > 2 ? (coded.bends ??= bendsOf(coded.columns[0])) : []),
        distinct: coded.distinct,
      };
    });
  }
}
