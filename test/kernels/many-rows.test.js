import { expect, test } from "vitest";
import { logisticFit, SymmetricSystem, times, transposeTimes } from "../../bindings/algebra";
import { Vector } from "../../bindings/buffers";
import { kernels } from "../../bindings/instance";
import { largestMagnitude } from "../../bindings/vector";
import { forRandomRows, matrixOf, plainExpit } from "../support/kernels";

const ROWS = { min: 17_000, max: 24_000 };

/** The first column is sorted, as subjects are. */
function problemOf({ n, draw, stream }, { extra, intercept = -1, start = 0, kept = 1, isFraction = false }) {
  const x = [draw(() => 1), draw((row) => (3 * row) / n - 1.5), draw(() => stream.normal())];
  if (extra) x.push(draw((row) => extra(row, x, stream)));
  const logOdds = draw((row) => intercept + x[1][row] - 0.5 * x[2][row]);
  const weights = draw(() => (stream.uniform() < kept ? 0.5 + stream.uniform() : 0));
  const response = logOdds.map((own, row) =>
    !weights[row] ? NaN : isFraction ? plainExpit(own + stream.normal()) : +(stream.uniform() < plainExpit(own)),
  );
  const problem = {
    design: matrixOf(x),
    response: Vector.from(response),
    coefficients: Vector.filled(x.length, start),
  };
  return { problem, response, weights };
}

/** How far an exact Newton step would still move any row's log odds. */
function errorOf({ problem: { design, coefficients }, response, weights }) {
  const fitted = Array.from(times(new Vector(design.rows), design, coefficients).values, plainExpit);
  const information = new SymmetricSystem(design.columns);
  information.factorGram(design, Vector.from(fitted.map((p, row) => weights[row] * p * (1 - p))));
  const residuals = Vector.from(fitted.map((p, row) => weights[row] && weights[row] * (response[row] - p)));
  const step = information.solve(transposeTimes(new Vector(design.columns), design, residuals));
  return largestMagnitude(times(new Vector(design.rows), design, step));
}

test.each([
  ["0 and 1", {}],
  ["fractions, from a warm start", { isFraction: true, start: -0.2 }],
  ["a start that is far off", { start: 4 }],
  ["rare events", { intercept: -6.5 }],
  ["rows of weight 0", { kept: 0.63 }],
  ["a group that the sample misses", { isFraction: true, extra: (row) => 50 * (row < 6) }],
  ["a long tail", { extra: (_, x, stream) => Math.exp(2.5 * stream.normal()) / 50, isFraction: true }],
  ["a dependent column", { extra: (row, x) => x[1][row] - x[2][row] }],
])("a logistic fit on many rows is exact with %s", (_, options) => {
  forRandomRows(
    ROWS,
    (random) => {
      const made = problemOf(random, options);
      const weights = Vector.from(made.weights);
      const top = kernels.mark();
      expect(logisticFit(made.problem, weights, 1e-7)).toBe(true);
      expect(kernels.mark()).toBe(top);
      expect(errorOf(made)).toBeLessThan(2e-9);
    },
    4,
  );
});

test("a separated group among many rows is found, and reaches its limit", () => {
  forRandomRows(
    ROWS,
    (random) => {
      for (const size of [2, 900]) {
        const { problem, weights } = problemOf(random, { extra: (row) => +(row < size) });
        problem.response.values.fill(0, 0, size);
        expect(logisticFit(problem, Vector.from(weights), 1e-3)).toBe(false);
        expect(plainExpit(times(new Vector(random.n), problem.design, problem.coefficients).values[0])).toBeLessThan(
          1e-10,
        );
      }
    },
    3,
  );
});
