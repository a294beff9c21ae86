// Runs a process, by drawing subjects or by listing every combination of its discrete draws with its probability.
// Each variable has its own random stream, so two regimes run from one seed share their randomness.
import { Matrix, Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { Purpose, RandomStream } from "../../bindings/random";
import { type Environment, evaluateNumbers } from "../data/evaluate";
import type { Column, Table, Values } from "../data/table";
import { errorAt } from "../errors";
import type { Expression } from "../plan/expression";
import type { Node, Process } from "./process";

/** For a variable that is set from outside: the value of each row, or NaN to leave it to the process. */
export type Intervention = (node: Node, soFar: Table) => Float64Array | undefined;

export interface Run {
  /** Draw this many subjects. Without it, the combinations are listed. */
  draw?: { n: number; seed: number };
  intervene?: Intervention;
  /** This variable gets its mean instead of a draw. */
  averaged?: Node;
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

/** Refuses parameters outside the distribution's range. Rows that are not drawn get harmless ones. */
function checkInputs(node: Node, inputs: Float64Array[], isDrawn: (row: number) => boolean): void {
  const { distribution } = node;
  const [first, second] = inputs;
  const isValid = {
    normal: (row: number): boolean => Number.isFinite(first[row] + second[row]) && second[row] >= 0,
    uniform: (row: number): boolean => Number.isFinite(first[row] + second[row]) && second[row] >= first[row],
    bernoulli: (row: number): boolean => first[row] >= -1e-12 && first[row] <= 1 + 1e-12,
    poisson: (row: number): boolean => first[row] >= 0 && first[row] < 1e15,
    categorical: (row: number): boolean =>
      Math.abs(inputs.reduce((total, input) => total + (input[row] >= -1e-12 ? input[row] : NaN), 0) - 1) < 1e-6,
    value: (): boolean => true,
  }[distribution];
  const rule = {
    normal: "a finite mean and an sd of 0 or more",
    uniform: "finite bounds in order",
    bernoulli: "a probability from 0 to 1",
    poisson: "a mean of 0 or more",
    categorical: "probabilities that add up to 1",
    value: "",
  };
  for (let row = 0; row < first.length; row++) {
    if (isValid(row)) continue;
    if (isDrawn(row))
      throw errorAt(
        "invalid-study",
        node.path,
        `${distribution} needs ${rule[distribution]}, but one subject gets ${inputs.map((input) => input[row]).join(", ")}.`,
      );
    inputs.forEach((input) => (input[row] = 1 / inputs.length));
  }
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
  return distribution === "uniform" ? inputs[0].map((low, row) => (low + inputs[1][row]) / 2) : inputs[0];
}

export function generate({ parameters, nodes }: Process, { draw, intervene, averaged }: Run): Generated {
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

  function valuesOf(node: Node, index: number): Float64Array {
    const numbers = (expression: Expression): Float64Array => evaluateNumbers(expression, generated, node.path);
    if (node.table) return Float64Array.from(combination, (at) => node.table![at]);
    const inputs = node.inputs.map((input) => numbers(input).slice());
    const when = node.when && numbers(node.when);
    const forced = intervene?.(node, table);
    const isFree = (row: number): boolean => (!when || Boolean(when[row])) && (!forced || Number.isNaN(forced[row]));
    checkInputs(node, inputs, isFree);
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
          isFree(row) ? natural(digit, row) : +(digit === (when && !when[row] ? 0 : forced![row])),
        ),
      );
    }
    if (forced) for (let row = 0; row < rowCount; row++) if (!Number.isNaN(forced[row])) values[row] = forced[row];
    if (node.size > 1)
      for (let row = 0; row < combination.length; row++)
        combination[row] = combination[row] * node.size + (when && !when[row] ? 0 : values[row]);
    const otherwise = node.otherwise && numbers(node.otherwise);
    if (when) for (let row = 0; row < rowCount; row++) if (!when[row]) values[row] = otherwise?.[row] ?? NaN;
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
