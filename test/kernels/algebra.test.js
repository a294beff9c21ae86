import fc from "fast-check";
import { expect, test } from "vitest";
import {
  addressesOf,
  crossProduct,
  logisticFit,
  regressor,
  roomForStart,
  solveSquare,
  sumGEquations,
  SymmetricSystem,
  tabulateStart,
  times,
  transposeTimes,
  weightedTransposeTimes,
} from "../../bindings/algebra";
import { Matrix, Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { scoped } from "../../bindings/instance";
import { RandomStream } from "../../bindings/random";
import { expectClose, sum } from "../support/helpers";

function matrixOf(columns) {
  const matrix = new Matrix(columns[0].length, columns.length);
  columns.forEach((values, at) => matrix.column(at).values.set(values));
  return matrix;
}

const inner = (...vectors) =>
  sum(vectors[0].map((_, row) => vectors.reduce((product, values) => product * values[row], 1)));

/** Runs a check on normal columns and on weights of which a third are 0. */
function forRandomData(rows, columns, check) {
  fc.assert(
    fc.property(fc.integer(rows), fc.integer(columns), fc.nat(), (n, p, seed) =>
      scoped(() => {
        const stream = new RandomStream(seed, 0, 0);
        const draw = (valueOf) => Array.from({ length: n }, valueOf);
        const x = Array.from({ length: p }, () => draw(() => stream.normal()));
        check({ x, weights: draw(() => Math.floor(3 * stream.uniform())), draw, stream });
      }),
    ),
  );
}

test("cross products equal their sums, in every shape", () => {
  forRandomData({ min: 1, max: 400 }, { min: 1, max: 13 }, ({ x, weights, stream }) => {
    const p = 1 + Math.floor(stream.uniform() * x.length);
    for (const [left, own] of [
      [x.slice(0, p), (whole) => whole.part(0, p)],
      [x.slice(-p).toReversed(), () => matrixOf(x.slice(-p).toReversed())],
    ]) {
      const whole = matrixOf(x);
      const { values } = crossProduct(new Vector(p * x.length), own(whole), whole, Vector.from(weights));
      expectClose(
        values,
        left.flatMap((a) => x.map((b) => inner(a, b, weights))),
      );
      // Rows are packed in chunks, and those whose weights are all 1 are not scaled.
      const firstOnes = Math.floor(2 * stream.uniform() * weights.length);
      for (const positive of [0, firstOnes].map((ones) => weights.map((weight, row) => (row < ones ? 1 : weight + 1))))
        expectClose(
          crossProduct(new Vector(p * x.length), own(whole), whole, Vector.from(positive)).values,
          left.flatMap((a) => x.map((b) => inner(a, b, positive))),
        );
    }
  });
});

test("the g-estimation equations equal their sums, with any number of arms and of columns outside the baseline", () => {
  forRandomData({ min: 1, max: 700 }, { min: 1, max: 7 }, ({ x, weights, draw, stream }) => {
    const upTo = (most) => Math.floor(stream.uniform() * (most + 1));
    const [others, blip] = [1 + upTo(2), x.slice(0, 1 + upTo(x.length - 1))];
    const baseline = x.slice(upTo(1) * blip.length);
    const armOf = draw(() => upTo(others + 1) - 1);
    const chances = Array.from({ length: others }, () => draw(() => stream.uniform()));
    const received = chances.map((_, at) => armOf.map((arm) => +(arm === at + 1)));
    const timesBlip = (factors) => blip.map((term) => term.map((value, row) => value * factors[row]));
    const residuals = chances.map((own, at) => own.map((chance, row) => received[at][row] - chance));
    const left = [...residuals.flatMap(timesBlip), ...baseline];
    const right = [...baseline, ...received.flatMap(timesBlip)];
    const listed = (columns, spare) => addressesOf(columns.map(Vector.from), spare);
    const design = {
      columns: listed(x, 1),
      blipSize: blip.length,
      baselineSize: baseline.length,
      chances: listed(chances),
      byArm: new Grouping(armOf, others + 1),
    };
    const [out, side] = [new Vector(left.length ** 2), new Vector(left.length)];
    const response = draw(() => stream.normal());
    const gapped = response.map((value, row) => (weights[row] === 0 ? NaN : value));
    sumGEquations(out, side, design, Vector.from(weights), Vector.from(gapped));
    const eligible = armOf.map((arm) => arm >= 0);
    expectClose(
      side.values,
      left.map((column) => inner(column, response, weights, eligible)),
    );
    expectClose(
      out.values,
      left.flatMap((a) => right.map((b) => inner(a, b, weights, eligible))),
    );
  });
});

test("a weighted product with a vector passes over the undefined values of weight 0", () => {
  forRandomData({ min: 1, max: 2500 }, { min: 1, max: 5 }, ({ x, weights, draw, stream }) => {
    const values = draw(() => stream.normal());
    const gapped = Vector.from(values.map((value, row) => (weights[row] === 0 ? NaN : value)));
    expectClose(
      weightedTransposeTimes(new Vector(x.length), matrixOf(x), Vector.from(weights), gapped).values,
      x.map((column) => inner(column, weights, values)),
    );
  });
});

test("products with a vector equal their sums", () => {
  forRandomData({ min: 1, max: 60 }, { min: 1, max: 7 }, ({ x, weights }) => {
    const totals = x.map((column) => inner(column, weights));
    expectClose(transposeTimes(new Vector(x.length), matrixOf(x), Vector.from(weights)).values, totals);
    expectClose(
      times(new Vector(weights.length), matrixOf(x), Vector.from(totals)).values,
      weights.map((_, row) =>
        inner(
          x.map((column) => column[row]),
          totals,
        ),
      ),
    );
  });
});

test("both solvers recover planted coefficients", () => {
  forRandomData({ min: 60, max: 90 }, { min: 1, max: 9 }, ({ x, weights }) => {
    const planted = x.map((_, at) => at - 2);
    const rightFor = (rows) => Vector.from(rows.map((row) => inner(row, planted)));
    const system = new SymmetricSystem(x.length);
    expect(system.factorGram(matrixOf(x), Vector.from(weights))).toBe(-1);
    expectClose(system.solve(rightFor(x.map((a) => x.map((b) => inner(a, b, weights))))).values, planted);
    const square = x.map((column) => column.slice(0, x.length));
    const solution = new Vector(x.length);
    expect(solveSquare(solution, Vector.from(square.flat()), rightFor(square))).toBe(-1);
    expectClose(solution.values, planted, 1e-7);
  });
});

test("both solvers find the dependent column, and only the coefficients that it touches are marked", () => {
  forRandomData({ min: 40, max: 60 }, { min: 4, max: 4 }, ({ x: [a, b, c, d], weights }) => {
    const x = [a, b, c, a.map((value, row) => value - 2 * c[row]), d];
    const system = new SymmetricSystem(5);
    expect(system.factorGram(matrixOf(x), Vector.from(weights))).toBe(3);
    const coefficients = new Vector(5);
    system.markUnidentified(coefficients);
    expect([...coefficients.values]).toEqual([NaN, 0, NaN, NaN, 0]);
    expect(
      solveSquare(
        coefficients,
        Vector.from(x.flatMap((left) => x.map((right) => inner(left, right, weights)))),
        new Vector(5),
      ),
    ).toBe(3);
  });
});

function fitLogistic(x, response, weights, start = x.map(() => 0)) {
  const problem = {
    design: matrixOf(x),
    response: Vector.from(response),
    coefficients: Vector.from(start),
    probabilities: new Vector(response.length),
  };
  const converged = logisticFit(problem, Vector.from(weights), 1e-7);
  return {
    converged,
    coefficients: [...problem.coefficients.values],
    probabilities: [...problem.probabilities.values],
  };
}

test("the logistic fit solves its score equations, also from a bad start", () => {
  forRandomData({ min: 150, max: 300 }, { min: 1, max: 6 }, ({ x, weights, draw, stream }) => {
    const response = draw((_, row) => +(x[0][row] + 2 * stream.normal() > 0));
    const { converged, coefficients, probabilities } = fitLogistic(
      x,
      response,
      weights,
      x.map(() => -6),
    );
    expect(converged).toBe(true);
    expectClose(
      probabilities,
      response.map(
        (_, row) =>
          1 /
          (1 +
            Math.exp(
              -inner(
                x.map((column) => column[row]),
                coefficients,
              ),
            )),
      ),
      1e-14,
    );
    expectClose(
      x.map((column) =>
        inner(
          column,
          weights,
          response.map((value, row) => value - probabilities[row]),
        ),
      ),
      x.map(() => 0),
    );
  });
});

test("a refit's probabilities are those of its coefficients, from near or far, where it predicts only the rows that have weight", () => {
  forRandomData({ min: 150, max: 300 }, { min: 1, max: 4 }, ({ x, weights, draw, stream }) => {
    const response = Vector.from(draw((_, row) => +(x.at(-1)[row] + 2 * stream.normal() > 0)));
    if (stream.uniform() < 0.7) x[0].fill(-1.5);
    const design = matrixOf(x);
    const chancesAt = (coefficients) =>
      times(new Vector(weights.length), design, coefficients).values.map((own) => 1 / (1 + Math.exp(-own)));
    const coefficients = new Vector(x.length);
    if (stream.uniform() < 0.7) logisticFit({ design, response, coefficients }, Vector.filled(weights.length, 1), 1e-7);
    const room = roomForStart(design);
    const problem = {
      design,
      response,
      coefficients,
      startTable: room && tabulateStart(room, design, coefficients, new Vector(weights.length)),
      probabilities: new Vector(weights.length),
      skipsUnweighted: true,
    };
    expect(logisticFit(problem, Vector.from(weights), 1e-3)).toBe(true);
    const weighted = (values) => values.filter((_, row) => weights[row] > 0);
    expectClose(weighted(problem.probabilities.values), weighted(chancesAt(coefficients)), 1e-14);
  });
});

test("the logistic fit survives separation, and still fits the rest", () => {
  const { probabilities, coefficients } = scoped(() =>
    fitLogistic(
      [
        [1, 1, 1, 1, 1],
        [0, 0, 0, 1, 1],
      ],
      [0, 0, 1, 1, 1],
      [1, 1, 1, 1, 1],
    ),
  );
  expect(coefficients.every(Number.isFinite)).toBe(true);
  expectClose(probabilities, [1 / 3, 1 / 3, 1 / 3, 1, 1], 1e-8);
});

test.each([
  [1, true],
  [8, true],
  [8, false],
])(
  "a regression in %i lanes finds planted coefficients, and marks one that a lane cannot identify (%s)",
  (lanes, hasGap) => {
    forRandomData({ min: 12, max: 30 }, { min: 2, max: 6 }, ({ x, stream }) => {
      const last = lanes - 1;
      // Each lane scales the design its own way, and the last may lose the first column.
      const entry = (column, row, lane) => (hasGap && lane === last && column === 0 ? 0 : (1 + lane) * x[column][row]);
      const wide = (length, valueOf) =>
        Array.from({ length: length * lanes }, (_, at) => valueOf(Math.floor(at / lanes), at % lanes));
      const planted = wide(x.length, () => stream.normal());
      const design = matrixOf(x.map((values, column) => wide(values.length, (row, lane) => entry(column, row, lane))));
      const response = wide(x[0].length, (row, lane) =>
        sum(x.map((_, column) => entry(column, row, lane) * planted[column * lanes + lane])),
      );
      const out = new Vector(planted.length);
      regressor(out, design, Vector.from(response), lanes)();
      if (hasGap) expect(out.values[last]).toBeNaN();
      else expectClose([out.values[last]], [planted[last]]);
      expectClose([...out.values].toSpliced(last, 1), planted.toSpliced(last, 1));
    });
  },
);
