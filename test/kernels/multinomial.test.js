import { expect, test } from "vitest";
import { logisticFit, SymmetricSystem } from "../../bindings/algebra";
import { Matrix, Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { multinomialFit, multinomialInformation } from "../../bindings/multinomial";
import { RandomStream } from "../../bindings/random";
import { rscript } from "../support/designs";
import { expectClose, sum, testNeeding } from "../support/helpers";
import { forRandomRows, matrixOf } from "../support/kernels";

const testWithNnet = testNeeding("R with nnet", rscript("library(nnet)").status === 0);
const range = (length) => [...Array(length).keys()];

function fitArms(x, response, arms, weights, { feasible, start } = {}) {
  const problem = {
    design: matrixOf(x),
    response: Vector.from(response),
    feasible: feasible && matrixOf(feasible),
    coefficients: start ? Vector.from(start) : new Vector((arms - 1) * x.length),
    probabilities: new Matrix(response.length, arms),
  };
  const converged = multinomialFit(problem, Vector.from(weights), 1e-7);
  const probabilities = range(arms).map((arm) => [...problem.probabilities.column(arm).values]);
  return { problem, converged, probabilities, coefficients: [...problem.coefficients.values] };
}

test("the fit solves its score equations over the feasible arms, and gives their derivative", () => {
  forRandomRows(
    { min: 300, max: 400 },
    ({ draw, stream }) => {
      const [arms, p] = [2 + Math.floor(4 * stream.uniform()), 1 + Math.floor(5 * stream.uniform())];
      const x = range(p).map((column) => draw(() => (column ? stream.normal() : 1)));
      const feasible = range(arms).map(() => draw((row) => +(row > 0 && stream.uniform() < 0.8)));
      const response = draw(() => Math.floor(arms * stream.uniform()));
      const kept = 0.6 + stream.uniform();
      const given = draw(() => (stream.uniform() < kept ? 1 + stream.uniform() : 0));
      const weights = given.map((weight, row) => weight * feasible[response[row]][row]);
      const start = range((arms - 1) * p).map(() => 2 * stream.normal());
      const { problem, converged, probabilities, coefficients } = fitArms(x, response, arms, given, {
        feasible,
        start,
      });
      expect(converged).toBe(true);
      const odds = range(arms).map((arm) =>
        draw(
          (row) =>
            feasible[arm][row] * Math.exp(arm && sum(x.map((v, at) => v[row] * coefficients[(arm - 1) * p + at]))),
        ),
      );
      expectClose(
        probabilities.flat(),
        odds.flatMap((own) => own.map((value, row) => value && value / sum(odds.map((other) => other[row])))),
        1e-13,
      );
      const entries = range(arms)
        .slice(1)
        .flatMap((arm) => x.map((column) => ({ arm, column })));
      const total = (valueOf) => sum(draw((row) => weights[row] * valueOf(row)));
      expectClose(
        entries.map(({ arm, column }) =>
          total((row) => column[row] * ((response[row] === arm) - probabilities[arm][row])),
        ),
        entries.map(() => 0),
      );
      const system = new SymmetricSystem(entries.length);
      multinomialInformation(system, problem, Vector.from(given));
      expectClose(
        system.matrix.values,
        entries.flatMap((a) =>
          entries.map((b) =>
            total(
              (row) =>
                a.column[row] *
                b.column[row] *
                probabilities[a.arm][row] *
                ((a.arm === b.arm) - probabilities[b.arm][row]),
            ),
          ),
        ),
      );
    },
    40,
  );
});

test("two arms give the logistic fit", () => {
  forRandomRows(
    { min: 80, max: 120 },
    ({ draw, stream }) => {
      const x = [draw(() => 1), draw(() => stream.normal())];
      const response = draw((row) => +(x[1][row] + 2 * stream.normal() > 0));
      const problem = { design: matrixOf(x), response: Vector.from(response), coefficients: new Vector(2) };
      logisticFit(problem, Vector.from(x[0]), 1e-7);
      expectClose(fitArms(x, response, 2, x[0]).coefficients, problem.coefficients.values);
    },
    20,
  );
});

test("separation is reported, and the rest is still fitted", () => {
  forRandomRows({ min: 10, max: 300 }, ({ n, draw, stream }) => {
    const x = [draw(() => 1), draw((row) => (row < 4 ? 1 : -0.5))];
    const response = draw((row) => (row < 4 ? +(row === 0) : row < 7 ? row - 4 : Math.floor(3 * stream.uniform())));
    const { converged, probabilities } = fitArms(x, response, 3, x[0]);
    expect(converged).toBe(false);
    const shares = range(3).map((arm) => response.slice(4).filter((received) => received === arm).length / (n - 4));
    expectClose(
      [0, 4].flatMap((row) => probabilities.map((own) => own[row])),
      [0.75, 0.25, 0, ...shares],
      1e-8,
    );
  });
});

test("a control that is never feasible, and weights that are all 0, are no trouble", () => {
  scoped(() => {
    const ones = [1, 1, 1, 1];
    const { converged, probabilities } = fitArms([ones], [1, 2, 2, 2], 3, ones, {
      feasible: [[0, 0, 0, 0], ones, ones],
    });
    expect(converged).toBe(true);
    expectClose(
      probabilities.map(([first]) => first),
      [0, 0.25, 0.75],
    );
    expectClose(fitArms([ones], [NaN, 7, -1, 0], 4, [0, 0, 0, 0]).probabilities.flat(), Array(16).fill(0.25));
  });
});

testWithNnet("the fit and its information agree with nnet::multinom", () => {
  scoped(() => {
    const stream = new RandomStream(7, 0, 0);
    const draw = (valueOf) => range(500).map(valueOf);
    const x = [draw(() => 1), draw(() => stream.normal()), draw(() => stream.normal())];
    const response = draw((row) => Math.min(3, Math.floor(Math.abs(x[1][row] + x[2][row] / 2 + 1 + stream.normal()))));
    const weights = draw(() => 0.5 + stream.uniform());
    const { problem, coefficients } = fitArms(x, response, 4, weights);
    const system = new SymmetricSystem(9);
    multinomialInformation(system, problem, Vector.from(weights));
    const { stdout } = rscript(
      `d <- read.table(file("stdin")); m <- nnet::multinom(factor(V1) ~ V2 + V3, d, weights = V4, Hess = TRUE, trace = FALSE, reltol = 1e-16, maxit = 999); cat(sprintf("%.12g", c(t(coef(m)), m$Hessian)))`,
      draw((row) => `${response[row]} ${x[1][row]} ${x[2][row]} ${weights[row]}\n`).join(""),
    );
    expectClose([...coefficients, ...system.matrix.values], stdout.split(" ").map(Number), 1e-5);
  });
});
