// Runs a process, by drawing subjects or by listing every combination of its discrete draws with its probability.
// Each variable has its own random stream, so two regimes run from one seed share their randomness.
import { Matrix, Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { Purpose, RandomStream } from "../../bindings/random";
import { log } from "../../bindings/scalar";
import { type Environment, evaluateNumbers } from "../data/evaluate";
import { type Column, pick, type Table, type Values } from "../data/table";
import { errorAt } from "../errors";
import { type Expression, namesIn } from "../plan/expression";
import type { Node, Process } from "./process";

/** For a variable that is set from outside: the value of each row, or NaN to leave it to the process. */
export type Intervention = (node: Node, soFar: Table) => Float64Array | undefined;

export interface Run {
  /** Draw this many subjects. Without it, the combinations are listed. */
  draw?: { n: number; seed: number };
  intervene?: Intervention;
  /** This variable gets its mean instead of a draw. */
  averaged?: Node;
  /** The variables that no intervention reached, which are kept here for other runs of the same `draw`. */
  untouched?: Map<Node, Float64Array>;
}

export interface Generated extends Environment {
  /** Without the hidden variables. */
  table: Table;
  /** When listing, per discrete draw: the probability of each row's value given the earlier ones. */
  probabilities: Map<Node, Float64Array>;
}

export function combinations(nodes: readonly Node[]): number {
  return nodes.reduce((count, { size }) => count * size, 1);
}

const REQUIREMENTS = {
  normal: "a finite mean and an sd of 0 or more",
  uniform: "finite bounds in order",
  bernoulli: "a probability from 0 to 1",
  poisson: "a mean of 0 or more",
  exponential: "a finite rate above 0",
  categorical: "probabilities that add up to 1",
};

function isValid(distribution: keyof typeof REQUIREMENTS, inputs: Float64Array[], row: number): boolean {
  const first = inputs[0][row];
  switch (distribution) {
    case "normal":
      return Number.isFinite(first + inputs[1][row]) && inputs[1][row] >= 0;
    case "uniform":
      return Number.isFinite(first + inputs[1][row]) && inputs[1][row] >= first;
    case "bernoulli":
      return first >= -1e-12 && first <= 1 + 1e-12;
    case "poisson":
      return first >= 0 && first < 1e15;
    case "exponential":
      return first > 0 && first < Infinity;
  }
  let total = 0;
  for (let at = 0; at < inputs.length; at++) total += inputs[at][row] >= -1e-12 ? inputs[at][row] : NaN;
  return Math.abs(total - 1) < 1e-6;
}

function isDrawn(row: number, when?: Float64Array, forced?: Float64Array): boolean {
  return (!when || Boolean(when[row])) && (!forced || Number.isNaN(forced[row]));
}

/** Refuses parameters outside the distribution's range. Rows that are not drawn get harmless ones. */
function checkInputs(
  { distribution, path }: Node,
  inputs: Float64Array[],
  when?: Float64Array,
  forced?: Float64Array,
): void {
  if (distribution === "value") return;
  for (let row = 0; row < inputs[0].length; row++) {
    if (isValid(distribution, inputs, row)) continue;
    if (isDrawn(row, when, forced))
      throw errorAt(
        "invalid-study",
        path,
        `${distribution} needs ${REQUIREMENTS[distribution]}, but one subject gets ${inputs.map((input) => input[row]).join(", ")}.`,
      );
    for (const input of inputs) input[row] = 1 / inputs.length;
  }
}

/** Appends a discrete draw to each row's combination, as its last digit. */
function appendDigit(combination: Int32Array, { size }: Node, values: Float64Array, when?: Float64Array): void {
  for (let row = 0; row < combination.length; row++)
    combination[row] = combination[row] * size + (when && !when[row] ? 0 : values[row]);
}

function override(values: Float64Array, forced: Float64Array): void {
  for (let row = 0; row < values.length; row++) if (!Number.isNaN(forced[row])) values[row] = forced[row];
}

function fillSkipped(values: Float64Array, when: Float64Array, otherwise?: Float64Array): void {
  for (let row = 0; row < values.length; row++) if (!when[row]) values[row] = otherwise?.[row] ?? NaN;
}

function drawValues({ distribution }: Node, inputs: Float64Array[], stream: RandomStream): Float64Array {
  const [first, second] = inputs;
  const out = new Vector(first.length);
  if (distribution === "normal") stream.drawNormal(out, Vector.from(first), Vector.from(second));
  else if (distribution === "bernoulli") stream.drawBernoulli(out, Vector.from(first));
  else if (distribution === "poisson") stream.drawPoisson(out, Vector.from(first));
  else if (distribution === "uniform") {
    stream.drawUniform(out);
    return out.values.map((fraction, row) => first[row] + fraction * (second[row] - first[row]));
  } else if (distribution === "exponential") {
    stream.drawUniform(out);
    return out.values.map((fraction, row) => -log(1 - fraction) / first[row]);
  } else {
    const probabilities = new Matrix(first.length, inputs.length);
    inputs.forEach((input, category) => probabilities.column(category).values.set(input));
    stream.drawCategory(out, probabilities);
  }
  return out.values.slice();
}

function meanOf({ distribution }: Node, inputs: Float64Array[]): Float64Array {
  if (distribution === "categorical")
    return inputs[0].map((_, row) => inputs.reduce((total, input, category) => total + category * input[row], 0));
  if (distribution === "exponential") return inputs[0].map((rate) => 1 / rate);
  return distribution === "uniform" ? inputs[0].map((low, row) => (low + inputs[1][row]) / 2) : inputs[0];
}

export function generate({ parameters, nodes }: Process, { draw, intervene, averaged, untouched }: Run): Generated {
  const drawn = nodes.filter((node) => node !== averaged);
  const rowCount = draw?.n ?? combinations(drawn);
  const table: Table = { rowCount, columns: [] };
  const known = new Map<string, Values>();
  const lookUp = (name: string): Values =>
    known.get(name) ?? { type: "number", values: new Float64Array(rowCount).fill(parameters.get(name)!) };
  const generated: Generated = { table, rows: table, lookUp, probabilities: new Map() };
  const hasTable = nodes.some((node) => node.table);
  const combination = new Int32Array(hasTable ? rowCount : 0);
  let stride = rowCount;
  const touched = new Set<string>();

  function valuesOf(node: Node, index: number): Float64Array {
    if (node.table) return pick(node.table, combination);
    const forced = intervene?.(node, table);
    if (!untouched || !draw || hasTable) return produce(node, index, forced);
    const reads = [...node.inputs, node.when, node.otherwise].flatMap((part) => (part ? namesIn(part) : []));
    if (forced || node === averaged || reads.some((name) => touched.has(name))) {
      touched.add(node.name);
      return forced && !node.when && !forced.includes(NaN) ? forced : produce(node, index, forced);
    }
    if (!untouched.has(node)) untouched.set(node, produce(node, index));
    return untouched.get(node)!;
  }

  function produce(node: Node, index: number, forced?: Float64Array): Float64Array {
    const numbers = (expression: Expression): Float64Array => evaluateNumbers(expression, generated, node.path);
    const inputs = node.inputs.map((input) => numbers(input).slice());
    const when = node.when && numbers(node.when);
    checkInputs(node, inputs, when, forced);
    let values: Float64Array;
    if (node === averaged || node.distribution === "value") values = meanOf(node, inputs);
    else if (draw) values = drawValues(node, inputs, new RandomStream(draw.seed, Purpose.data, index));
    else {
      stride /= node.size;
      const digits = (values = Float64Array.from(
        { length: rowCount },
        (_, row) => Math.floor(row / stride) % node.size,
      ));
      const natural = (digit: number, row: number): number =>
        node.distribution === "bernoulli" ? (digit ? inputs[0][row] : 1 - inputs[0][row]) : inputs[digit][row];
      generated.probabilities.set(
        node,
        digits.map((digit, row) =>
          isDrawn(row, when, forced) ? natural(digit, row) : +(digit === (when && !when[row] ? 0 : forced![row])),
        ),
      );
    }
    if (forced) override(values, forced);
    if (node.size > 1) appendDigit(combination, node, values, when);
    const otherwise = node.otherwise && numbers(node.otherwise);
    if (when) fillSkipped(values, when, otherwise);
    return values;
  }

  nodes.forEach((node, index) => {
    const { name, labels } = node;
    const values = scoped(() => valuesOf(node, index));
    const column: Column = labels
      ? {
          name,
          type: "text",
          levels: [...labels],
          codes: Int32Array.from(values, (code) => (code in labels ? code : -1)),
        }
      : { name, type: "number", values };
    known.set(name, column);
    if (!node.hidden) table.columns.push(column);
  });
  return generated;
}

/** Each listed combination's probability. */
export function jointProbabilities({ table, probabilities }: Generated): Float64Array {
  return [...probabilities.values()].reduce(
    (joint, factor) => joint.map((value, row) => value * factor[row]),
    new Float64Array(table.rowCount).fill(1),
  );
}
