import { expect, test } from "vitest";
import { scoped } from "../../bindings/instance";
import { lassoPath } from "../../src/learners/index";
import { expectClose, mean, sum } from "../support/helpers";
import { draw, expit, fitted, pickArm, taskOf } from "./support";

const pathOf = (data, penalties) => scoped(() => lassoPath(taskOf(data), penalties, 1e-18));

test("on orthogonal columns the lasso is soft thresholding, and spares the treatment", () => {
  const x = [-1, 1].flatMap((a) => [-1, 1].flatMap((b) => [-1, 1].map((c) => [a, 10 * b, c])));
  const y = x.map(([a, b, c]) => 5 + 2 * a - 0.1 * b + 0.25 * c);
  expectClose(pathOf({ x, y }, [0.5])[0][0], [5, 1.5, -0.05, 0], 1e-8);
  expectClose(pathOf({ x, y, treatments: [2] }, [1.5])[0][0], [5, 0.5, 0, 0.25], 1e-8);
});

const RESPONSES = {
  squared: ([u, v], stream) => 3 + u - 2 * v + stream.normal(),
  logistic: ([u, v], stream) => (u > 1 ? stream.uniform() : +(stream.uniform() < expit(u - 2 * v))),
  multinomial: ([u, v, w], stream) => pickArm([1, Math.exp(u), w > 0.5 ? 0 : Math.exp(-v)], stream),
};

test.each(Object.keys(RESPONSES))("the %s lasso meets the conditions for a minimum all along a path", (loss) => {
  const { x, y } = draw(300, 30, (row, stream) => {
    for (let at = 3; at < row.length; at++) row[at] = at * (row[at] + row[at % 3]) + 100;
    return RESPONSES[loss](row, stream);
  });
  const weights = y.map((_, row) => row % 4);
  const feasible = loss === "multinomial" ? x.map(([, , w]) => [1, 1, +(w <= 0.5)]) : undefined;
  const average = (of) => sum(x.map((_, row) => weights[row] * of(row))) / sum(weights);
  const penalties = [0.2, 0.05, 0.01, 0.002];
  const path = pathOf({ x, y, weights, loss, feasible, arms: 3, treatments: [7] }, penalties);
  path.forEach((outputs, step) => {
    const residuals = x.map((values, row) => {
      const scores = outputs.map(
        ([intercept, ...slopes]) => intercept + sum(slopes.map((slope, at) => slope * values[at])),
      );
      if (!feasible) return [y[row] - (loss === "squared" ? scores[0] : expit(scores[0]))];
      const odds = scores.map((score, arm) => feasible[row][arm] * Math.exp(score));
      return odds.map((share, arm) => +(y[row] === arm) - share / sum(odds));
    });
    outputs.forEach(([, ...slopes], output) => {
      expect(Math.abs(average((row) => residuals[row][output]))).toBeLessThan(1e-6);
      slopes.forEach((slope, at) => {
        const centre = average((row) => x[row][at]);
        const deviation = Math.sqrt(average((row) => (x[row][at] - centre) ** 2));
        const pull = average((row) => residuals[row][output] * (x[row][at] - centre)) / deviation;
        const penalty = at === 7 ? 0 : penalties[step];
        if (slope === 0) expect(Math.abs(pull)).toBeLessThan(penalty + 1e-6);
        else expectClose(pull, Math.sign(slope) * penalty, 1e-6);
      });
    });
  });
  const kept = path.map((outputs) => outputs.flatMap((own) => [...own]).filter(Boolean).length);
  expect(kept[3]).toBeGreaterThan(kept[0] + 10);
});

test("cross-validation finds three inputs among more than there are subjects", () => {
  const truth = (row) => 2 * row[0] - 1.5 * row[100] + row[299];
  const [data, fresh] = [1, 2].map((seed) => draw(200, 300, (row, stream) => truth(row) + stream.normal(), seed));
  const fit = fitted("lasso", data);
  expect(mean(fit.at(fresh.x).map((value, row) => (value - truth(fresh.x[row])) ** 2))).toBeLessThan(0.1);
  expect(Math.abs(fit.loss - 1)).toBeLessThan(0.25);
});

test("a modifier is crossed with the treatment, and other inputs are not", () => {
  const data = draw(
    400,
    3,
    (row, stream) => (row[2] = +(row[2] > 0)) * (1 + 2 * row[0] + 0.5 * row[1]) + 0.1 * stream.normal(),
  );
  const { at } = fitted("lasso", { ...data, treatments: [2], modifiers: [0] });
  const effect = (u, v) => at([[u, v, 1]])[0] - at([[u, v, 0]])[0];
  expectClose(effect(1, 0) - effect(0, 0), 2, 0.1);
  expectClose(effect(0, 1), effect(0, 0));
});
