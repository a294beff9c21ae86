// A stage's fitted effect as one column moves and the others stay at a typical value.
import { evaluateNumbers } from "../data/evaluate";
import { Scope, sourcesOf, type Variable } from "../data/scope";
import { type Column, pickRows, valueAt, type Values } from "../data/table";
import { unlessRefused } from "../errors";
import { criticalValue } from "../inference/distributions";
import type { Prepared, PreparedStage } from "../prepare/types";
import { errorOfSum } from "../result/covariance";
import { orNull } from "../result/numbers";
import type { EffectCurve } from "../result/types";
import { rangeAmong, rowsOfValues, typicalRow, valuesOf } from "./column-values";

export interface Blips {
  /** An expression for each column of the design. */
  terms: string[];
  /** Arm by arm. */
  coefficients: number[];
  root?: number[][];
}

const GRID_POINTS = 25;
const MOST_LEVELS = 12;
/** A numeric column with more values than this is drawn as a line. */
const MOST_DISCRETE_NUMBERS = 6;

/** A blip for each stratum is in the table of blips already. */
export const hasCurves = ({ outcome, spec }: PreparedStage): boolean =>
  outcome?.kind === "regression" && spec.blip.inputs.length > 0;

/** The columns that the blip names. Those that share a source, as x and a square defined from it do, give way to it. */
function tailoringVariables({ spec }: PreparedStage): Variable[] {
  const named = [...new Set(spec.blip.inputs.flatMap(({ variables }) => variables))];
  const sources = named.map((variable) => sourcesOf([variable]));
  const isShared = (at: number): boolean =>
    sources.some((own, other) => other !== at && own.some((source) => sources[at].includes(source)));
  return [...new Set(named.flatMap((variable, at) => (isShared(at) ? sources[at] : variable)))];
}

function gridOf(
  column: Values,
  { where }: PreparedStage,
  isFactor: boolean,
): { grid: Values; isDiscrete: boolean } | undefined {
  const rows = rowsOfValues(column, where, isFactor || column.type === "text" ? MOST_LEVELS : MOST_DISCRETE_NUMBERS);
  if (rows) return rows.length > 1 ? { grid: pickRows(column, rows), isDiscrete: true } : undefined;
  if (isFactor || column.type === "text") return undefined;
  const { min, max } = rangeAmong(column.values, where);
  const values = Float64Array.from({ length: GRID_POINTS }, (_, at) => min + ((max - min) * at) / (GRID_POINTS - 1));
  return { grid: { type: "number", values }, isDiscrete: false };
}

/** Each term's values in a table that holds just the given columns. */
function designAt(
  { plan }: Prepared,
  variables: readonly Variable[],
  columns: Column[],
  rowCount: number,
  terms: readonly string[],
): Float64Array[] {
  const given = variables.filter(({ ancestors }) => ancestors.length > 0).map(({ name }) => name);
  const define = Object.fromEntries(Object.entries(plan.define ?? {}).filter(([name]) => !given.includes(name)));
  const scope = new Scope({ rowCount, columns }, define, () => ({
    type: "number",
    values: new Float64Array(rowCount).fill(NaN),
  }));
  return terms.map((term) => evaluateNumbers(scope.parse(term, []), scope, []));
}

export function effectCurves(
  prepared: Prepared,
  stage: PreparedStage,
  { terms, coefficients, root }: Blips,
  most: number,
): EffectCurve[] {
  if (most <= 0 || !hasCurves(stage)) return [];
  const arms = stage.spec.levels.slice(1);
  const variables = tailoringVariables(stage);
  const columns = variables.map((variable) => valuesOf(prepared, variable));
  const typical = columns.map((column) => (variables.length > 1 ? typicalRow(prepared, column, stage) : -1));
  const critical = root && criticalValue(prepared.plan.level);
  const curvesOf = (moving: number): EffectCurve[] => {
    const isFactor = stage.spec.blip.inputs.some(
      ({ expression, variables: own }) =>
        own.includes(variables[moving]) && expression.type === "call" && /factor$/.test(expression.name),
    );
    const { grid, isDiscrete = false } = gridOf(columns[moving], stage, isFactor) ?? {};
    if (!grid) return [];
    const size = grid.type === "text" ? grid.codes.length : grid.values.length;
    const table = variables.map(({ name }, at) => ({
      ...(at === moving ? grid : pickRows(columns[at], new Int32Array(size).fill(typical[at]))),
      name,
    }));
    const design = designAt(prepared, variables, table, size, terms);
    return arms.map((arm, block) => ({
      stage: stage.spec.period + 1,
      column: variables[moving].name,
      ...(arms.length > 1 && { arm }),
      isDiscrete,
      points: Array.from({ length: size }, (_, point) => {
        const amounts = coefficients.map((_, at) =>
          Math.floor(at / terms.length) === block ? design[at % terms.length][point] : 0,
        );
        const estimate = amounts.reduce((all, amount, at) => all + amount * coefficients[at], 0);
        const margin = root ? critical! * errorOfSum(root, amounts) : NaN;
        return {
          at: valueAt(grid, point)!,
          estimate: orNull(estimate),
          lower: orNull(estimate - margin),
          upper: orNull(estimate + margin),
        };
      }),
    }));
  };
  // A term may be undefined between the values seen, which only costs its curve.
  return variables
    .slice(0, Math.ceil(most / arms.length))
    .flatMap((_, moving) => unlessRefused(() => curvesOf(moving)) ?? [])
    .filter(({ points }) => points.some(({ estimate }) => estimate !== null));
}
