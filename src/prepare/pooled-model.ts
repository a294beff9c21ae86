// One model for several stages, whose rows are stacked.
import { sequence } from "../../bindings/host-arrays";
import { evaluate } from "../data/evaluate";
import { foldCase, type Values } from "../data/table";
import { type BlipwiseError, describePath, errorAt, type Path, quote } from "../errors";
import { type Expression, partsOf, print } from "../plan/expression";
import { formulaTree, parseFormula } from "../plan/formula";
import type { Formula } from "../plan/types";
import type { Input, Piece } from "./input";
import type { Model, Models } from "./model";
import { isFactor, labelsOf, sortLevels } from "./pieces";
import { pooledNames } from "./pooled-names";
import type { Rows } from "./strata";

/** Stands in a stage's formula for a column that the stage does not have. */
const ABSENT = /^(factor\()?I\(0\)\)?$/;

const isLeaf = ({ type }: Expression): boolean => type === "name" || type === "call";
const outlineOf = (part: Expression): string =>
  isLeaf(part) ? "" : part.type === "literal" ? print(part) : part.type + ("operator" in part ? part.operator : "");

/** Walks the stages' formulas together. In the tree that comes back, each leaf is named by its position in `tuples`. */
function mergeTrees(
  trees: readonly Expression[],
  differs: (stage: number) => BlipwiseError,
): { tree: Expression; tuples: Expression[][] } {
  const tuples: Expression[][] = [];
  const positions = new Map<string, number>();
  function merge(parts: Expression[]): Expression {
    const [first] = parts;
    const odd = parts.findIndex((part) => outlineOf(part) !== outlineOf(first));
    if (odd >= 0) throw differs(odd);
    const inside = (at: number): Expression => merge(parts.map((part) => partsOf(part)[at]));
    if (first.type === "literal") return first;
    if (first.type === "brackets") return { ...first, inner: inside(0) };
    if (first.type === "unary") return { ...first, operand: inside(0) };
    if (first.type === "binary") return { ...first, left: inside(0), right: inside(1) };
    const key = JSON.stringify(parts.map(print));
    if (!positions.has(key)) positions.set(key, tuples.push(parts) - 1);
    return { type: "name", name: String(positions.get(key)) };
  }
  return { tree: merge([...trees]), tuples };
}

/** A leaf that reads no column, such as `factor(3)`, is evaluated on one row. */
function bindLeaf(models: Models, leaf: Expression, path: Path): Input {
  const input = models.term(leaf, path);
  if (input.variables.length > 0) return input;
  const { scope } = models.inputs;
  const values = evaluate(
    input.expression,
    { rows: { rowCount: 1 }, lookUp: (name) => scope.lookUp(name, path) },
    path,
  );
  return { ...input, values: () => values };
}

/** Each stage's input, or nothing where the variable is absent. If one stage has categories, all are read as categories. */
function bindTuple(
  models: Models,
  leaves: readonly Expression[],
  paths: readonly Path[],
  parts: readonly Rows[],
): (Input | undefined)[] {
  const bound = leaves.map((leaf, at) => bindLeaf(models, leaf, paths[at]));
  const readsData = bound.some(({ variables }) => variables.length > 0);
  const own = bound.map((input) => (readsData && ABSENT.test(print(input.expression)) ? undefined : input));
  const used = own.filter((input, at): input is Input => input !== undefined && parts[at].active.length > 0);
  const odd = used.find(({ curve }) => JSON.stringify(curve) !== JSON.stringify(used[0].curve));
  if (odd)
    throw errorAt(
      "invalid-plan",
      odd.path,
      `pooled stages need the same curve, but this has ${odd.label} for ${used[0].label}.`,
    );
  const category = used.find((input) => input.levels || models.inputs.clean(input).type === "text");
  if (!category || category.curve) return own;
  const factors = own.map((input, at) =>
    !input || input.levels || input.values().type === "text"
      ? input
      : bindLeaf(models, { type: "call", name: "factor", inputs: [leaves[at]] }, paths[at]),
  );
  const number = used.find((input) => input.values().type !== "text");
  if (number && !factors.some((input) => input?.levels))
    throw errorAt(
      "invalid-value",
      number.path,
      `${number.label} holds numbers, but it is pooled with ${category.label}, which holds text. Code them alike, or put the term in factor().`,
    );
  return factors;
}

/** The pieces' values at their positions. Designs do not need this copy. */
function stack(pieces: readonly Piece[], total: number): Values {
  const sources = pieces.flatMap(({ input }) => input ?? []);
  const levels =
    isFactor(sources) &&
    sortLevels(
      sources.flatMap((input) => labelsOf(input)!),
      sources,
    );
  const codeOf = new Map(levels ? levels.map((level, code) => [foldCase(level), code]) : []);
  const stacked = new Float64Array(total);
  for (const { input, rows, offset } of pieces) {
    if (!input) continue;
    const values = input.values();
    const stored = values.type === "text" ? values.codes : values.values;
    const codes = levels && labelsOf(input)!.map((label) => codeOf.get(foldCase(label)));
    rows.forEach((row, at) => (stacked[offset + at] = codes ? (codes[stored[row]] ?? -1) : stored[row]));
  }
  return levels ? { type: "text", codes: Int32Array.from(stacked), levels } : { type: "number", values: stacked };
}

function stackRows(parts: readonly Rows[], offsets: readonly number[], total: number): Rows {
  const active = new Int32Array(parts.reduce((count, part) => count + part.active.length, 0));
  let count = 0;
  for (const part of parts.map((_, at) => at).sort((a, b) => offsets[a] - offsets[b])) {
    const [own, offset] = [parts[part].active, offsets[part]];
    for (let at = 0; at < own.length; at++) active[count++] = offset + own[at];
  }
  const copies = (): Float64Array => {
    const stacked = new Float64Array(total).fill(1);
    parts.forEach((part, at) => part.copies && stacked.set(part.copies().subarray(0, part.rows.length), offsets[at]));
    return stacked;
  };
  return { rows: sequence(total), active, copies: parts.some((part) => part.copies) ? copies : undefined };
}

/**
 * `formulas` are one template, filled in for each stage. Part i's row j is at position `offsets[i] + j` of `total`. A design may also be made
 * for `where` with fewer active positions. `times` are the stages' values of {t}, which only the variables' names need.
 */
export function poolModels(
  models: Models,
  formulas: readonly (Formula | number)[],
  paths: readonly Path[],
  parts: readonly Rows[],
  offsets: readonly number[],
  total: number,
  times?: readonly (number | string)[],
): { model: Model; where: Rows } {
  // Each stage's own errors come first, in its own words.
  const { idlePowers } = formulas.map((formula, at) => models.formula(formula, paths[at])).at(-1)!;
  const { tree, tuples } = mergeTrees(
    formulas.map((formula, at) => formulaTree(models.formulaText(formula), paths[at])),
    (odd) =>
      errorAt(
        "invalid-plan",
        paths[odd],
        `pooled stages need formulas of one shape, but this is ${quote(formulas[odd])} and ${describePath(paths[0])} is ${quote(formulas[0])}.`,
      ),
  );
  const { intercept, variables, terms } = parseFormula(formulas[0], paths[0], tree);
  const chosen = variables.map((variable) => tuples[Number((variable as Expression & { type: "name" }).name)]);
  const bound = chosen.map((leaves) => bindTuple(models, leaves, paths, parts));
  const labels = pooledNames(
    chosen.map((leaves, variable) => leaves.filter((_, at) => bound[variable][at]).map(print)),
    times?.at(-1),
  );

  const firstRow = new Int32Array(Math.max(...parts.map(({ rows }) => rows.length)));
  let latest: { pieces: Piece[]; values: Values } | undefined;
  const inputs = bound.map((own, variable): Input => {
    const pieces = own
      .map((input, at) => {
        const { rows } = parts[at];
        return {
          input,
          rows: input?.variables.length === 0 ? firstRow.subarray(0, rows.length) : rows,
          offset: offsets[at],
        };
      })
      .filter((_, at) => parts[at].active.length > 0);
    // No one expression gives the values, but equal columns of two pooled models must read alike, and others must not.
    const name = own.map((input) => (input ? print(input.expression) : "")).join("; ");
    return {
      label: labels[variable],
      expression: { type: "name", name },
      variables: [...new Set(own.flatMap((input) => input?.variables ?? []))],
      path: paths[0],
      curve: pieces.find(({ input }) => input)?.input?.curve,
      pieces,
      values: () => (latest?.pieces === pieces ? latest : (latest = { pieces, values: stack(pieces, total) })).values,
    };
  });
  return {
    model: { kind: "formula", intercept, inputs, terms, path: paths[0], idlePowers },
    where: stackRows(parts, offsets, total),
  };
}
