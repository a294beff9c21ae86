// Cells of discrete columns, sorted with the first column slowest.
import { integers, integersAt, sequence, toNumbers } from "../../bindings/host-arrays";
import { rankRows } from "../../bindings/ranking";
import { compareLabels, levelLabel, valueAt } from "../data/table";
import { errorAt } from "../errors";
import { LIMITS } from "../limits";
import { printLiteral, printOperand } from "../plan/expression";
import type { Level } from "../plan/types";
import type { Input, Inputs, Mask } from "./input";
import type { Model } from "./model";

/** Table rows, of which only some take part. */
export interface Rows {
  rows: Int32Array;
  /** Positions in `rows`, rising. */
  active: Int32Array;
  /** How many subjects each position stands for; without it, one. */
  copies?(): Float64Array;
}

export interface Strata {
  /** By position in `Rows.rows`; −1 for those that take no part. */
  stratumOf: Int32Array;
  /** Each stratum's value of each input. For a treatment, this is the position of the level. */
  values: Level[][];
}

/** Those for which `takesPart`, by table row, is not 0 or missing; without it, all. */
export function activeRows(rows: Int32Array, takesPart?: Mask): Rows {
  if (!takesPart) return { rows, active: sequence(rows.length) };
  const active = integers(rows.length);
  let count = 0;
  for (let at = 0; at < rows.length; at++) if (takesPart[rows[at]]) active[count++] = at;
  return { rows, active: active.subarray(0, count) };
}

export function checkLevelCount(count: number, columns: readonly Input[]): void {
  if (count <= LIMITS.modelColumns) return;
  const labels = columns.map(({ label }) => label).join(", ");
  throw errorAt(
    "limit-exceeded",
    columns[0].path,
    `${labels} has ${count} different values, above the limit of ${LIMITS.modelColumns} columns in one model. Group the values first.`,
  );
}

/** Labels that come with an order, as those of an R factor do, keep it. */
function levelKeys(inputs: Inputs, input: Input, rows: Int32Array): Float64Array | Int32Array {
  const values = inputs.clean(input);
  return values.type === "text" && values.ordered ? integersAt(values.codes, rows) : inputs.keys(input, rows);
}

export function findStrata(inputs: Inputs, columns: readonly Input[], { rows, active }: Rows): Strata {
  if (columns.length === 0 && active.length === rows.length && rows.length > 0)
    return { stratumOf: integers(rows.length), values: [[]] };
  const chosen = integersAt(rows, active);
  const { rank, first, count } = rankRows(
    chosen.length,
    columns.map((input) => levelKeys(inputs, input, chosen)),
  );
  checkLevelCount(count, columns);
  const stratumOf = integers(rows.length).fill(-1);
  for (let at = 0; at < active.length; at++) stratumOf[active[at]] = rank[at];
  return {
    stratumOf,
    values: toNumbers(first).map((at) => columns.map((input) => valueAt(input.values(), chosen[at])!)),
  };
}

function compareValues(a: readonly Level[], b: readonly Level[]): number {
  const orders = a.map((value, at) =>
    typeof value === "string" || typeof b[at] === "string"
      ? compareLabels(String(value), String(b[at]))
      : Number(value) - Number(b[at]),
  );
  return orders.find(Boolean) ?? 0;
}

/** Renumbers several stages' strata so that equal values have equal numbers. */
export function alignStrata(stages: readonly Strata[]): Strata[] {
  const sorted = stages.flatMap(({ values }) => values).sort(compareValues);
  const union = sorted.filter((values, at) => at === 0 || compareValues(values, sorted[at - 1]) !== 0);
  return stages.map(({ stratumOf, values }) => {
    const places = values.map((own) => union.findIndex((other) => compareValues(own, other) === 0));
    return {
      stratumOf: stratumOf.map((stratum) => (stratum < 0 ? stratum : places[stratum])),
      values: union.map((other, at) => values[places.indexOf(at)] ?? other),
    };
  });
}

export function labelOf(input: Input, value: Level): string {
  return levelLabel(input.levels?.[Number(value)] ?? value);
}

/** Such as `x11=0, x12=1`. */
export function stratumName(model: Model, values: readonly Level[]): string {
  return model.inputs.map((input, at) => `${input.label}=${labelOf(input, values[at])}`).join(", ");
}

/** An expression that is true where the input has the value. */
export function indicatorText(input: Input, value: Level): string {
  return `${printOperand(input.expression)} == ${printLiteral(value)}`;
}
