// The columns of a model on one stage's subjects, or on several stages' subjects stacked.
import { paddedLength, type Vector } from "../../bindings/buffers";
import { multiply } from "../../bindings/vector";
import { isMissing } from "../data/table";
import { errorAt, type Path } from "../errors";
import { LIMITS } from "../limits";
import type { Formula } from "../plan/types";
import { type Basis, conditionedBasis, leadingBasis } from "./basis";
import { checkColumnCount, type DesignColumn, designOf, uniteColumns } from "./design";
import { markActive } from "./frames";
import type { Model } from "./model";
import { poolModels } from "./pooled-model";
import type { Specification } from "./specification";
import type { Rows } from "./strata";
import type { Part } from "./types";

/** One stage's share of a model. Alone, the model is the union of `models`; pooled, it is `formula` on the stacked rows. */
export interface Share {
  where: Rows;
  models: readonly Model[];
  formula?: Formula;
  period: number;
  path: Path;
}

export interface Stack {
  basis: Basis;
  where: Rows;
  leftOut: string[];
  offsets: number[];
  /** Equal for stacks of the same rows, where those are leading runs. */
  layout?: string;
}

/** The model without the terms that some of the subjects lack. */
export function observedPart(model: Model, { rows, active }: Rows): Model {
  const isKnown = model.inputs.map((input) => {
    const values = input.values();
    return active.every((at) => !isMissing(values, rows[at]));
  });
  const inputs = model.inputs.filter((_, at) => isKnown[at]);
  const terms = model.terms
    .filter((term) => term.every((at) => isKnown[at]))
    .map((term) => term.map((at) => inputs.indexOf(model.inputs[at])));
  return inputs.length > 0
    ? { ...model, inputs, terms }
    : { ...model, kind: "formula", intercept: true, inputs, terms };
}

const isLeadingRun = ({ active }: Rows): boolean =>
  active.length === 0 || active[active.length - 1] === active.length - 1;

export function partOf({ rows, active }: Rows, offset: number, isMarked = false): Part {
  const isLeading = !isMarked && isLeadingRun({ rows, active });
  return {
    offset,
    size: rows.length,
    members: isLeading ? undefined : markActive({ rows, active }),
    count: active.length,
  };
}

/** Writes a part's members' weights to its window of `stacked`. */
export function weighPart(stacked: Vector, { offset, size, members, count }: Part, weights: Vector): void {
  if (members) multiply(stacked.part(offset, size), members, weights);
  else stacked.part(offset, count).copyFrom(weights);
}

function pool(
  spec: Specification,
  shares: readonly Share[],
  offsets: number[],
  total: number,
): Pick<Share, "where" | "models"> {
  const { model, where } = poolModels(
    spec.models,
    shares.map(({ formula }) => formula!),
    shares.map(({ path }) => path),
    shares.map((share) => share.where),
    offsets,
    total,
    shares.map(({ period }) => spec.times[period] ?? period + 1),
  );
  return { where, models: [model] };
}

export interface StackOptions {
  /** By subject. They only condition the basis. */
  weights?: Vector;
  /** Leave out the terms that some of the subjects lack. */
  mayLack?: boolean;
  /** Earlier stacks of the same subjects. One that begins with the same columns on the same rows lends them. */
  lenders?: readonly Stack[];
}

function borrow(
  lenders: readonly Stack[],
  layout: string | undefined,
  columns: readonly DesignColumn[],
): Stack | undefined {
  const lender = lenders.find(
    (own) =>
      layout !== undefined &&
      own.layout === layout &&
      columns.every(({ expression }, at) => own.basis.kept[at]?.expression === expression),
  );
  return lender && { ...lender, basis: leadingBasis(lender.basis, columns.length), leftOut: [] };
}

export function stackShares(
  spec: Specification,
  shares: readonly Share[],
  { weights, mayLack, lenders = [] }: StackOptions,
): Stack {
  let total = 0;
  const offsets = shares.map(
    ({ where }) => (total += paddedLength(where.rows.length)) - paddedLength(where.rows.length),
  );
  const { where, models } = shares.length === 1 ? shares[0] : pool(spec, shares, offsets, total);
  const designs = models.map((model) => designOf(spec.inputs, mayLack ? observedPart(model, where) : model, where));
  const columns = designs.map((design) => design.columns).reduce(uniteColumns);
  checkColumnCount(columns.length, shares[0].path);
  const constantTerms = designs.flatMap((design) => design.constantTerms);
  const layout = shares.every((share) => isLeadingRun(share.where))
    ? shares.map((share) => [share.period, share.where.rows.length, share.where.active.length]).join()
    : undefined;
  const borrowed = borrow(lenders, layout, columns);
  if (borrowed) return { ...borrowed, leftOut: constantTerms };
  const bytes = 8 * where.rows.length * columns.length;
  if (bytes > LIMITS.preparedBytes)
    throw errorAt(
      "limit-exceeded",
      shares[0].path,
      `${columns.length} columns on ${where.rows.length} rows need about ${(bytes / 2 ** 30).toFixed(1)} GiB, above the limit that WebAssembly memory sets (3.5 GiB). Set "lags", or use fewer terms, such as ns({t}, 3) for factor({t}).`,
    );
  const basis = conditionedBasis(columns, where, () => {
    const marks = markActive(where);
    return weights && shares.length === 1 ? multiply(marks, marks, weights) : marks;
  });
  return {
    basis,
    where,
    offsets,
    layout,
    leftOut: [...constantTerms, ...basis.leftOut.map(({ name }) => name)],
  };
}
