// Writes a variable into a design straight from the table's columns, piece by piece. An ordinary model has one piece.
import { compareLabels, describeRow, foldCase, levelLabel, type Values } from "../data/table";
import { errorAt } from "../errors";
import type { Shape } from "./curves/shape";
import type { Input, Inputs, Piece } from "./input";
import { checkLevelCount, type Rows } from "./strata";

/** A piece, and those of the design's active positions that lie in it. */
interface Span extends Piece {
  active: Int32Array;
}

export interface NumberSpan extends Span {
  /** By table row. */
  numbers: Float64Array | undefined;
}

interface FactorSpan extends Span {
  /** By table row. */
  codes: Int32Array | Float64Array;
  /** The code of each level that an active row has, by its `foldCase`. */
  present: Map<string, number>;
}

export interface FactorColumn {
  level: string;
  multiplyInto: (out: Float64Array) => void;
}

function countBelow(rising: Int32Array, limit: number): number {
  let [low, high] = [0, rising.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (rising[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Leaves out the pieces in which nobody takes part. */
function spansOf(pieces: readonly Piece[], { active }: Rows): Span[] {
  return pieces
    .map(({ input, rows, offset }) => ({
      input,
      rows,
      offset,
      active: active.subarray(countBelow(active, offset), countBelow(active, offset + rows.length)),
    }))
    .filter((span) => span.active.length > 0);
}

function firstUnusable({ rows, offset, active }: Span, values: Values): number {
  const [stored, floor] = values.type === "text" ? [values.codes, -1] : [values.values, -Infinity];
  for (let at = 0; at < active.length; at++) {
    const value = stored[rows[active[at] - offset]];
    if (!(value > floor && value < Infinity)) return rows[active[at] - offset];
  }
  return -1;
}

/** A column with a gap would otherwise be left out of the fit as if it were collinear. */
function checkUsable(inputs: Inputs, span: Span): void {
  const { input } = span;
  const row = input ? firstUnusable(span, input.values()) : -1;
  if (!input || row < 0) return;
  const place =
    input.variables.length > 0 ? ` in ${describeRow(inputs.scope.rows, row)}, which the pooled model needs` : "";
  throw errorAt("invalid-value", input.path, `${input.label} is missing, undefined or infinite${place}.`);
}

export function numberSpans(inputs: Inputs, input: Input, where: Rows): NumberSpan[] {
  if (!input.pieces)
    return [{ input, rows: where.rows, offset: 0, active: where.active, numbers: inputs.numbers(input) }];
  return spansOf(input.pieces, where).map((span) => {
    const numbers = span.input && inputs.numbers(span.input);
    checkUsable(inputs, span);
    return { input: span.input, rows: span.rows, offset: span.offset, active: span.active, numbers };
  });
}

/** A row that takes no part may hold a missing value. */
const times = (factor: number, value: number): number => (factor === 0 ? factor : factor * value);

/** Four at a time, for the reason given at `pickInto`. */
function multiplyByColumn(out: Float64Array, numbers: Float64Array, rows: Int32Array): void {
  let at = 0;
  for (const end = rows.length - 3; at < end; at += 4) {
    const a = times(out[at], numbers[rows[at]]);
    const b = times(out[at + 1], numbers[rows[at + 1]]);
    const c = times(out[at + 2], numbers[rows[at + 2]]);
    const d = times(out[at + 3], numbers[rows[at + 3]]);
    out[at] = a;
    out[at + 1] = b;
    out[at + 2] = c;
    out[at + 3] = d;
  }
  for (; at < rows.length; at++) out[at] = times(out[at], numbers[rows[at]]);
}

function multiplyByShape(out: Float64Array, numbers: Float64Array, rows: Int32Array, shape: Shape): void {
  let [x, value] = [NaN, NaN];
  for (let at = 0; at < rows.length; at++) {
    if (out[at] === 0) continue;
    if (numbers[rows[at]] !== x) value = shape.at((x = numbers[rows[at]]));
    out[at] *= value;
  }
}

export function multiplyByNumbers(out: Float64Array, spans: readonly NumberSpan[], shape?: Shape): void {
  for (const { numbers, rows, offset } of spans) {
    const own = offset === 0 ? out : out.subarray(offset);
    if (!numbers) own.fill(0, 0, rows.length);
    else if (shape) multiplyByShape(own, numbers, rows, shape);
    else multiplyByColumn(own, numbers, rows);
  }
}

/** What each of an input's codes stands for, or nothing if it is a number. */
export function labelsOf(input: Input): readonly string[] | undefined {
  const values = input.values();
  if (input.levels) return input.levels.map(levelLabel);
  return values.type === "text" ? values.levels : values.type === "logical" ? ["FALSE", "TRUE"] : undefined;
}

/** Treatments and ordered labels keep their order, and a factor() of numbers is in theirs. Other labels are alphabetical. */
export function sortLevels(labels: Iterable<string>, sources: readonly Input[]): string[] {
  const declared = [
    ...sources.flatMap(({ levels }) => levels?.map(levelLabel) ?? []),
    ...sources
      .map((input) => input.values())
      .flatMap((values) => (values.type === "text" && values.ordered ? values.levels : [])),
  ].map(foldCase);
  const place = (label: string): number => declared.indexOf(foldCase(label)) >>> 0;
  const distinct = [...new Map([...labels].reverse().map((label) => [foldCase(label), label])).values()];
  const areNumbers = distinct.every((label) => String(Number(label)) === label);
  return distinct.sort((a, b) => place(a) - place(b) || (areNumbers ? Number(a) - Number(b) : compareLabels(a, b)));
}

/** Logical values are a factor, as in R, unless another stage has numbers in their place. */
export const isFactor = (sources: readonly Input[]): boolean => sources.length > 0 && sources.every(labelsOf);

function markCodes(seen: Uint8Array, codes: FactorSpan["codes"], { rows, offset, active }: Span): void {
  for (let at = 0; at < active.length; at++) seen[codes[rows[active[at] - offset]]] = 1;
}

function keepCode(out: Float64Array, { codes, rows, offset }: FactorSpan, code: number): void {
  for (let at = 0; at < rows.length; at++) out[offset + at] *= +(codes[rows[at]] === code);
}

/** A column for each level that occurs, or nothing if the pooled variable is a number. */
export function pooledFactor(inputs: Inputs, pooled: Input, where: Rows): FactorColumn[] | undefined {
  const spans = spansOf(pooled.pieces!, where);
  const sources = spans.flatMap(({ input }) => input ?? []);
  if (!isFactor(sources)) return undefined;
  const absent = spans.filter(({ input }) => !input);
  const found: string[] = [];
  const coded = spans.flatMap((span): FactorSpan[] => {
    if (!span.input) return [];
    const values = inputs.clean(span.input);
    checkUsable(inputs, span);
    const codes = values.type === "text" ? values.codes : values.values;
    const labels = labelsOf(span.input)!;
    const seen = new Uint8Array(labels.length);
    markCodes(seen, codes, span);
    const present = new Map<string, number>();
    labels.forEach((label, code) => seen[code] && found.push(label) && present.set(foldCase(label), code));
    // Where the term is absent, nobody is treated and nothing is true, even if everybody is elsewhere.
    if (absent.length > 0 && values.type !== "text") found.push(labels[0]);
    return [{ ...span, codes, present }];
  });
  const levels = sortLevels(found, sources);
  checkLevelCount(levels.length, [pooled]);
  return levels.map((level, position) => ({
    level,
    multiplyInto: (out) => {
      if (position > 0) for (const { offset, rows } of absent) out.fill(0, offset, offset + rows.length);
      for (const span of coded) {
        const code = span.present.get(foldCase(level));
        if (code === undefined) out.fill(0, span.offset, span.offset + span.rows.length);
        else if (span.present.size > 1) keepCode(out, span, code);
      }
    },
  }));
}
