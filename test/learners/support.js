import { Matrix, Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { Purpose, RandomStream } from "../../bindings/random";
import { learn } from "../../src/learners/index";

export const LEARNERS = ["lasso", "boosting", "stack"];
export const expit = (x) => 1 / (1 + Math.exp(-x));

export function toMatrix(rows) {
  const matrix = new Matrix(rows.length, rows[0].length);
  rows[0].forEach((_, at) => matrix.column(at).values.set(rows.map((row) => row[at])));
  return matrix;
}

export function toRows(matrix) {
  const columns = Array.from({ length: matrix.columns }, (_, at) => matrix.column(at).values);
  return Array.from({ length: matrix.rows }, (_, row) => columns.map((column) => column[row]));
}

/** Rows `x` of standard normal inputs, and `y` from `respond(row, stream)`, which may also change the row. */
export function draw(count, columns, respond, seed = 1) {
  return scoped(() => {
    const stream = new RandomStream(seed, Purpose.data, 0);
    const x = Array.from({ length: count }, () => Array.from({ length: columns }, () => stream.normal()));
    return { x, y: x.map((row) => respond(row, stream)) };
  });
}

export function pickArm(odds, stream) {
  let left = stream.uniform() * odds.reduce((a, b) => a + b);
  return odds.findIndex((share) => (left -= share) < 0);
}

export function taskOf({ x, y, weights = y.map(() => 1), copies, feasible, loss = "squared", ...rest }) {
  return {
    inputs: toMatrix(x),
    response: Vector.from(y),
    weights: Vector.from(weights),
    copies: copies && Vector.from(copies),
    feasible: feasible && toMatrix(feasible),
    loss,
    seed: 1,
    stream: 0,
    ...rest,
  };
}

/** The fit, with `at(rows)` for its predictions: a number for each row, or a list if there are arms. */
export function fitted(learner, data) {
  const fit = scoped(() => learn(learner, taskOf(data)));
  const at = (rows, feasible) =>
    scoped(() => {
      const out = new Matrix(rows.length, data.arms ?? 1);
      fit.predict(out, toMatrix(rows), feasible && toMatrix(feasible));
      return data.arms ? toRows(out) : toRows(out).flat();
    });
  return { ...fit, at };
}
