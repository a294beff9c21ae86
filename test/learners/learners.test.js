import { describe, expect, test } from "vitest";
import { Vector } from "../../bindings/buffers";
import { memoryUse, scoped } from "../../bindings/instance";
import { Training } from "../../src/learners/training";
import { expectClose, expectRefusal, mean, sum } from "../support/helpers";
import { draw, expit, fitted, LEARNERS, pickArm, taskOf, toMatrix } from "./support";

const bent = ([u, v, w]) => Math.abs(u) + (v > 0.5) + 0.5 * u * w - 1;
const RESPONSES = {
  squared: (row, stream) => bent(row) + 0.5 * stream.normal(),
  logistic: (row, stream) => +(stream.uniform() < expit(2 * bent(row))),
  multinomial: (row, stream) => pickArm([1, Math.exp(2 * bent(row)), Math.exp(row[3])], stream),
};
const sample = (loss, count = 300, seed = 1) => ({
  ...draw(count, 4, RESPONSES[loss], seed),
  loss,
  arms: loss === "multinomial" ? 3 : undefined,
});
const squaredError = (found, truths) => mean(found.map((value, row) => (value - truths[row]) ** 2));
const causes = ({ fallbacks }) => fallbacks.map(({ cause }) => cause);

describe.each(LEARNERS)("%s", (learner) => {
  test.each(Object.keys(RESPONSES))("with %s loss, rows of weight 0 change no bit, and nothing falls back", (loss) => {
    const data = sample(loss);
    const before = memoryUse().inUse;
    const fit = fitted(learner, data);
    const padded = fitted(learner, {
      ...data,
      x: data.x.flatMap((row) => [[NaN, Infinity, 1e9, 0], row]),
      y: data.y.flatMap((value) => [NaN, value]),
      weights: data.y.flatMap(() => [0, 1]),
    });
    expect(padded.at(data.x)).toEqual(fit.at(data.x));
    expect([fit.fitted, fit.fallbacks]).toEqual([learner, []]);
    expect(fitted(learner, { ...data, stream: 1 }).loss).not.toBe(fit.loss);
    expect(memoryUse().inUse).toBe(before);
  });

  test("the units of the inputs, the response and the weights do not matter", () => {
    const data = sample("squared");
    const x = data.x.map(([u, v, w, z]) => [u * 2 ** 30, v / 2 ** 30, w + 1000, z]);
    const other = fitted(learner, { x, y: data.y.map((y) => 1e6 + 1000 * y), weights: data.y.map(() => 1e-3) });
    const fit = fitted(learner, data);
    expectClose(
      other.at(x).map((value) => (value - 1e6) / 1000),
      fit.at(data.x),
      0.01,
    );
    expectClose(other.loss / 1e6, fit.loss, 1e-3);
  });

  test("weights decide whose relation is learned", () => {
    const { x, y } = draw(1000, 2, ([u], stream) => u + 0.1 * stream.normal());
    const data = {
      x,
      y: y.map((value, row) => (row % 2 ? value : -value)),
      weights: y.map((_, row) => (row % 2 ? 9 : 1)),
    };
    expectClose(
      fitted(learner, data).at([
        [1, 0],
        [-1, 0],
      ]),
      [0.8, -0.8],
      0.15,
    );
  });

  test("a table of counts is learned as the subjects that it stands for", () => {
    const cells = [
      [0, 0, 900],
      [0, 1, 100],
      [1, 0, 400],
      [1, 1, 600],
    ];
    const copies = cells.map(([, , count]) => count);
    const fit = fitted(learner, {
      x: cells.map(([u]) => [u]),
      y: cells.map(([, y]) => y),
      weights: copies,
      copies,
      loss: "logistic",
    });
    expect(fit.fitted).toBe(learner);
    expectClose(fit.at([[0], [1]]), [0.1, 0.6], 0.03);
  });

  test("infeasible arms get no probability, and do not distort the others", () => {
    const { x, y } = draw(1500, 2, ([u], stream) => pickArm([1, 1, u > 0 ? 2 : 0], stream));
    const fit = fitted(learner, { x, y, loss: "multinomial", arms: 3, feasible: x.map(([u]) => [1, 1, +(u > 0)]) });
    const [closed, open] = fit.at(
      [
        [-1, 0],
        [-1, 0],
      ],
      [
        [1, 1, 0],
        [1, 1, 1],
      ],
    );
    expect(closed[2]).toBe(0);
    expectClose([...closed, ...open], [0.5, 0.5, 0, 0.25, 0.25, 0.5], 0.06);
  });

  test("a small fraction in every row is no rare event", () => {
    const data = { ...draw(300, 2, ([u]) => expit(u / 2 - 6)), loss: "logistic" };
    const fit = fitted(learner, data);
    expect(fit.fitted).toBe(learner);
    expect(squaredError(fit.at(data.x), data.y)).toBeLessThan(
      0.2 *
        squaredError(
          data.y.map(() => mean(data.y)),
          data.y,
        ),
    );
  });

  test("separation, repeated columns and huge values give probabilities", () => {
    const { x, y } = draw(200, 2, ([u]) => +(u > 0));
    const rows = x.map(([u, v], row) => [u, u, y[row], v * 1e200]);
    const found = fitted(learner, { x: rows, y, loss: "logistic", treatments: [2] }).at(rows);
    expect(found.every((p) => p >= 0 && p <= 1)).toBe(true);
    expect(found.map(Math.round)).toEqual(y);
  });
});

test.each(["squared", "logistic"])("with %s loss, trees and the stack follow curves that the lasso cannot", (loss) => {
  const [data, fresh] = [sample(loss, 2000), sample(loss, 2000, 2)];
  const truths = fresh.x.map((row) => (loss === "squared" ? bent(row) : expit(2 * bent(row))));
  const [lasso, boosting, stack] = LEARNERS.map((learner) => squaredError(fitted(learner, data).at(fresh.x), truths));
  expect(boosting).toBeLessThan(lasso / 3);
  expect(stack).toBeLessThan(Math.min(boosting, lasso / 8));
});

test.each(Object.keys(RESPONSES))("the stack's weights are a mix, whose %s loss is below each member's", (loss) => {
  const { members, loss: reached } = fitted("stack", sample(loss, 800));
  expect(members.map(({ learner }) => learner)).toEqual(["glm", "lasso", "boosting"]);
  expectClose(sum(members.map(({ weight }) => weight)), 1);
  for (const member of members) {
    expect(member.weight).toBeGreaterThanOrEqual(0);
    expect(reached).toBeLessThanOrEqual(member.loss);
  }
  expect(members[0].weight).toBeLessThan(0.2);
});

test("the stack finds nothing in 200 columns of noise, and its held-out loss says so", () => {
  const data = draw(500, 200, (_, stream) => stream.normal());
  const fit = fitted("stack", data);
  expect(fit.loss).toBeGreaterThan(
    0.98 *
      squaredError(
        data.y.map(() => mean(data.y)),
        data.y,
      ),
  );
  expect(causes(fit)).toEqual(["too-wide-for-glm"]);
});

test("boosting finds the inputs that matter among many", () => {
  const truth = (row) => 2 * (row[70] > 0) + Math.abs(row[3]);
  const [data, fresh] = [1, 2].map((seed) => draw(1000, 80, (row, stream) => truth(row) + 0.3 * stream.normal(), seed));
  expect(squaredError(fitted("boosting", data).at(fresh.x), fresh.x.map(truth))).toBeLessThan(0.06);
});

test("clusters stay together, so a cluster's own level is not mistaken for skill", () => {
  // Levels of ±1, so that whichever sites are validated have the variance of them all.
  const sites = draw(60, 3, (_, stream) => Math.sign(stream.normal()));
  const clusters = Int32Array.from({ length: 1200 }, (_, row) => row % 60);
  const data = { x: [...clusters].map((site) => sites.x[site]), y: [...clusters].map((site) => sites.y[site]) };
  const variance = squaredError(
    data.y.map(() => mean(data.y)),
    data.y,
  );
  expect(fitted("boosting", data).loss).toBeLessThan(0.2 * variance);
  expect(fitted("boosting", { ...data, clusters }).loss).toBeGreaterThan(0.85 * variance);
});

test("every inner fold has its share of a rare event", () => {
  scoped(() => {
    const { x } = sample("squared", 500);
    const { folds, response, weights } = new Training(
      taskOf({ x, y: x.map((_, row) => +(row % 50 === 7)), loss: "logistic" }),
    );
    const events = ({ from, to }) =>
      sum([...response.column(0).values].map((y, row) => y * weights.values[row]).slice(from, to));
    expectClose(folds.map(events), [2, 2, 2, 2, 2]);
  });
});

describe("falling back", () => {
  const { x, y } = sample("squared");

  test.each([
    ["small-sample", draw(30, 40, ([u], stream) => u + stream.normal())],
    ["few-clusters", { x, y, clusters: Int32Array.from(y, (_, row) => row % 4) }],
    ["rare-outcome", { x, y: x.map(([u]) => +(u > 2.2)), loss: "logistic" }],
  ])("%s gives shrunken main effects", (cause, data) => {
    const fit = fitted("stack", data);
    expect([fit.fitted, causes(fit), fit.loss]).toEqual(["ridge", [cause], null]);
    const found = fit.at(data.x);
    expectClose(mean(found), mean(data.y), 2e-3);
    const [error, variance] = [found, found.map(() => mean(found))].map((values) => squaredError(values, data.y));
    expect(error).toBeLessThan(variance);
    expect(error).toBeGreaterThan(0.05 * variance);
  });

  test.each([
    ["squared", 0.3],
    ["logistic", 0],
    ["logistic", 1],
  ])("a constant %s response of %d gives that constant", (loss, value) => {
    const fit = fitted("stack", { x, y: y.map(() => value), loss });
    expect([fit.fitted, causes(fit), fit.at([[9, 9, 9, 9]])]).toEqual(["mean", ["constant-response"], [value]]);
  });

  test("without an input that varies, the fit is the weighted mean", () => {
    const fit = fitted("lasso", { x: [[1], [1], [1]], y: [1, 2, 6], weights: [2, 1, 1] });
    expect(causes(fit)).toEqual(["no-inputs", "constant-columns"]);
    expectClose(fit.at([[5]]), 2.5);
  });

  test.each(LEARNERS)("%s leaves out constant columns, and names those that new rows would have used", (learner) => {
    const rows = x.map((row) => [...row, 0, 7, 0]);
    const fit = fitted(learner, { x: rows, y, treatments: [6] });
    expect(fit.fallbacks).toEqual([
      { cause: "absent-treatment", columns: [6] },
      { cause: "constant-columns", columns: [4, 5] },
    ]);
    const fresh = [
      [0, 0, 0, 0, 0, 7, 0],
      [0, 0, 0, 0, 1, 7, 1],
    ];
    expect(new Set(fit.at(fresh)).size).toBe(1);
    scoped(() => {
      expect(fit.unseen(toMatrix(fresh), Vector.from([1, 1]))).toEqual([4, 6]);
      expect(fit.unseen(toMatrix(fresh), Vector.from([1, 0]))).toEqual([]);
    });
  });

  test.each(LEARNERS)("%s gives a rare arm about its share, and an absent one a little", (learner) => {
    const arms = x.map(([u], row) => (row < 3 ? 2 : +(u + y[row] > 0)));
    const fit = fitted(learner, { x, y: arms, loss: "multinomial", arms: 4 });
    expect(fit.fallbacks).toEqual([
      { cause: "absent-arm", arms: [3] },
      { cause: "rare-arm", arms: [2] },
    ]);
    const found = fit.at(x);
    const [rare, absent] = [2, 3].map((arm) => mean(found.map((row) => row[arm])));
    expect(Math.abs(rare - 0.01)).toBeLessThan(0.005);
    expect(absent).toBeGreaterThan(1e-4);
    expect(absent).toBeLessThan(rare);
  });

  test("with nobody to learn from, it refuses", () =>
    expectRefusal(() => fitted("stack", { x, y, weights: y.map(() => 0) }), "not-identified", "no subjects"));
});
