import { expect, test } from "vitest";
import { logisticFit, times } from "../../bindings/algebra";
import { Vector } from "../../bindings/buffers";
import { kernels, scoped } from "../../bindings/instance";
import { target } from "../../bindings/targeting";
import { addWhere, expit, rangeOf } from "../../bindings/vector";
import { expectClose, sum } from "../support/helpers";
import { forRandomRows, matrixOf, plainExpit } from "../support/kernels";

test("element-wise kernels equal plain loops", () => {
  forRandomRows({ min: 1, max: 40 }, ({ n, draw, stream }) => {
    const [base, values] = [draw(() => 9 * stream.normal()), draw(() => stream.normal())];
    const keys = draw(() => Math.floor(3 * stream.uniform()));
    expectClose(expit(new Vector(n), Vector.from(base)).values, base.map(plainExpit), 1e-13);
    const gappy = values.map((value, row) => (keys[row] === 0 ? NaN : value));
    for (const into of [0, 1, 2]) {
      const inputs = [base, keys, gappy].map((column) => Vector.from(column));
      expect([...addWhere(inputs[into], inputs[0], inputs[1], 2, inputs[2], -3).values]).toEqual(
        base.map((value, row) => (keys[row] === 2 ? value - 3 * values[row] : value)),
      );
    }
    const counted = base.filter((_, row) => keys[row]);
    expect(rangeOf(Vector.from(keys), Vector.from(base))).toEqual({
      low: Math.min(...counted),
      high: Math.max(...counted),
    });
  });
});

function fitShares(x, response, weights, start = x.map(() => 0)) {
  const problem = { design: matrixOf(x), response: Vector.from(response), coefficients: Vector.from(start) };
  const converged = logisticFit(problem, Vector.from(weights), 1e-7);
  const logOdds = times(new Vector(response.length), problem.design, problem.coefficients);
  return { converged, fitted: [...logOdds.values].map(plainExpit) };
}

test("a fractional response solves the score equations, from a bad start and with a dependent column", () => {
  forRandomRows({ min: 60, max: 200 }, ({ draw, stream }) => {
    const x = [draw(() => 1), draw(() => stream.normal()), draw(() => stream.normal())];
    if (stream.uniform() < 0.5) x.push(draw((row) => x[1][row] - x[2][row]));
    const kept = 0.5 + stream.uniform();
    const weights = draw(() => (stream.uniform() < kept ? 3 * stream.uniform() : 0));
    const response = draw((row) => (weights[row] ? plainExpit(x[1][row] + 2 * stream.normal()) : NaN));
    const start = x.map(() => 8 * stream.normal());
    const { converged, fitted } = fitShares(x, response, weights, start);
    expect(converged).toBe(true);
    const scores = x.map((column) =>
      sum(column.map((value, row) => weights[row] && value * weights[row] * (response[row] - fitted[row]))),
    );
    expectClose(scores, Array(x.length).fill(0));
  });
});

test.each([
  ["fractions", (stream) => stream.uniform()],
  ["0 and 1", (_, row) => row % 2],
])("small separated groups among %s reach their limits, and leave them again from a warm start", (_, drawShare) => {
  forRandomRows(
    { min: 50, max: 20000 },
    ({ draw, stream }) => {
      const groups = draw((row) => (row < 1 ? 0 : row < 20 ? 1 : row < 25 ? 2 : 3));
      // Mixed columns, as an orthonormal basis has, so that no diagonal entry shows the separation.
      const mixing = [0, 1, 2, 3].map((column) =>
        [0, 1, 2, 3].map((group) => 2 * (group === column) + stream.uniform()),
      );
      const x = mixing.map((values) => groups.map((group) => values[group]));
      const weights = draw(() => 1);
      const response = draw((row) => [0, 1, 0, drawShare(stream, row)][groups[row]]);
      const problem = { design: matrixOf(x), response: Vector.from(response), coefficients: new Vector(4) };
      const fittedGroups = () => {
        const { values } = times(new Vector(groups.length), problem.design, problem.coefficients);
        return [0, 1, 20, 25].map((row) => plainExpit(values[row]));
      };
      const rest = sum(response.slice(25)) / (response.length - 25);
      expect(logisticFit(problem, Vector.from(weights), 1e-7)).toBe(false);
      expectClose(fittedGroups(), [0, 1, 0, rest], 1e-10);
      problem.response.values.fill(0.25, 0, 25);
      expect(logisticFit(problem, Vector.from(weights), 1e-7)).toBe(true);
      expectClose(fittedGroups(), [0.25, 0.25, 0.25, rest], 1e-10);
    },
    30,
  );
});

test("complete separation by a continuous column, and a constant response, reach their limits", () => {
  forRandomRows(
    { min: 5, max: 2000 },
    ({ draw, stream }) => {
      const x = [draw(() => 1), draw(() => stream.normal()), draw(() => stream.normal())];
      const split = draw((row) => +(x[1][row] + x[2][row] > 0.3));
      for (const response of [split, draw(() => 0), draw(() => 1), draw(() => 1e-9)])
        expectClose(fitShares(x, response, x[0]).fitted, response, 1e-10);
    },
    40,
  );
});

function targeted(fitted, response, weights, low = 0, span = 1) {
  const vectors = [fitted, response, weights].map((values) => Vector.from(values));
  const top = kernels.mark();
  const isDone = target(...vectors, low, span);
  expect(kernels.mark()).toBe(top);
  return { isDone, values: [...vectors[0].values] };
}

test("targeting shifts every clipped logit by one amount, and solves the score", () => {
  forRandomRows(
    { min: 1, max: 80 },
    ({ draw, stream }) => {
      const [low, span, spread] = [stream.normal(), 0.1 + 9 * stream.uniform(), 20 * stream.uniform() ** 2];
      const shares = draw(() => 1.02 * plainExpit(spread * stream.normal()) - 0.01);
      const weights = draw((row) => (row > 0 && stream.uniform() < 0.4 ? 0 : Math.exp(3 * stream.normal())));
      const centre = 3 * stream.normal();
      const response = draw((row) => (weights[row] ? low + span * plainExpit(centre + stream.normal()) : NaN));
      const clipped = shares.map((q) => Math.min(Math.max(q, 1e-5), 1 - 1e-5));
      const shifted = (shift) => clipped.map((q) => low + span * plainExpit(Math.log(q / (1 - q)) + shift));
      const score = (values) => sum(weights.map((w, row) => w && w * (response[row] - values[row]))) / sum(weights);
      let [below, above] = [-50, 50];
      for (let step = 0; step < 60; step++) {
        const middle = (below + above) / 2;
        if (score(shifted(middle)) > 0) below = middle;
        else above = middle;
      }
      const { values } = targeted(
        shares.map((q) => low + span * q),
        response,
        weights,
        low,
        span,
      );
      expectClose(values, shifted(below), 1e-8);
      expectClose(score(values), 0, 1e-13);
    },
    300,
  );
});

test("targeting at the ends of the range, with no range, and with nobody", () => {
  scoped(() => {
    const fitted = [0.2, 0.3, 0.25];
    expect(targeted(fitted, [0.1, 0.1, 9], [1, 2, 0], 0.1, 0.2).values).toEqual([0.1, 0.1, 0.1]);
    for (const top of [0.9, 0.2 + (0.9 - 0.2)])
      expect(targeted(fitted, [top, top, NaN], [1, 2, 0], 0.2, 0.9 - 0.2).values).toEqual(
        Array(3).fill(0.2 + (0.9 - 0.2)),
      );
    expect(targeted(fitted, [4, 4, 4], [1, 1, 1], 4, 0)).toEqual({ isDone: true, values: [4, 4, 4] });
    expect(targeted([-1, 2, 0.5], [1, 0, 1], [0, 0, 0])).toEqual({ isDone: false, values: [-1, 2, 0.5] });
    expectClose(targeted([0, 1, NaN], [1e-310, 0, 0], [1, 1, 0]).values, [0, 0, 0], 1e-100);
  });
});
