import fc from "fast-check";
import { expect, test } from "vitest";
import { addTrees, BINS, Bins, findCuts, growTree, treeLength } from "../../bindings/boosted-trees";
import { Integers, Matrix, Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { meansOfScores, pairDerivatives, summedLoss } from "../../bindings/losses";
import { RandomStream } from "../../bindings/random";
import { expectClose, sum } from "../support/helpers";
import { draw, expit, toMatrix, toRows } from "./support";

const check = (...property) => fc.assert(fc.property(...property), { seed: 7, numRuns: 60 });
const between = (min, max) => fc.double({ min, max, noNaN: true });

test("the logistic loss and its means agree with the host's exp and log", () => {
  check(fc.array(fc.tuple(between(-25, 25), between(0, 1)), { minLength: 2, maxLength: 2 }), (rows) =>
    scoped(() => {
      const means = meansOfScores(new Matrix(2, 1), toMatrix(rows.map(([score]) => [score])), "logistic");
      const found = toRows(means).flat();
      expectClose(
        found.map((p, at) => p / expit(rows[at][0])),
        [1, 1],
        1e-13,
      );
      const target = { loss: "logistic", response: toMatrix(rows.map(([, y]) => [y])), weights: Vector.from([1, 3]) };
      const each = rows.map(([, y], at) => -y * Math.log(found[at]) - (1 - y) * Math.log(1 - found[at]));
      expectClose(summedLoss(means, target, { from: 0, to: 2 }), each[0] + 3 * each[1], 1e-13);
    }),
  );
});

test("multinomial means are shared among the feasible arms only", () => {
  scoped(() => {
    const scores = toMatrix([
      [0, Math.log(2), Math.log(5)],
      [0, Math.log(3), 900],
    ]);
    const feasible = toMatrix([
      [1, 1, 1],
      [1, 1, 0],
    ]);
    expectClose(toRows(meansOfScores(scores, scores, "multinomial", feasible)).flat(), [
      1 / 8,
      2 / 8,
      5 / 8,
      1 / 4,
      3 / 4,
      0,
    ]);
  });
});

test("cuts part the values that have weight, and know the share below them", () => {
  const rows = fc.array(fc.tuple(fc.integer({ min: -400, max: 400 }), fc.nat(3)), {
    minLength: 1,
    maxLength: 600,
    size: "max",
  });
  check(rows, (pairs) =>
    scoped(() => {
      const cuts = findCuts(Vector.from(pairs.map(([value]) => value)), Vector.from(pairs.map(([, weight]) => weight)));
      const distinct = [...new Set(pairs.filter(([, weight]) => weight > 0).map(([value]) => value))].sort(
        (a, b) => a - b,
      );
      const middles = distinct.slice(1).map((value, at) => (value + distinct[at]) / 2);
      if (distinct.length <= BINS) expect([...cuts.values]).toEqual(middles);
      else expect(cuts.values.length).toBeGreaterThan(BINS / 2);
      expect(cuts.values.length).toBeLessThan(BINS);
      const weightBelow = (cut) => sum(pairs.map(([value, weight]) => (value < cut ? weight : 0)));
      cuts.values.forEach((cut, at) => {
        expect(middles).toContain(cut);
        expect(cuts.shares[at]).toBeCloseTo(weightBelow(cut) / weightBelow(Infinity), 12);
      });
    }),
  );
});

/** The greedy tree by brute force: each row's value, from the sums over the rows that `counts`. */
function greedyValues(x, y, cuts, counts, { depth, rate, ridge, least }) {
  const out = [];
  const totals = (rows) => [sum(rows.map((row) => counts(row) * y[row])), sum(rows.map(counts))];
  const score = (rows) => totals(rows)[0] ** 2 / (totals(rows)[1] + ridge);
  const descend = (rows, level) => {
    let best = { score: score(rows) };
    for (let column = 0; level < depth && column < x[0].length; column++) {
      const splits = [...cuts[column]].map((cut) => {
        const sides = [true, false].map((isLeft) => rows.filter((row) => x[row][column] < cut === isLeft));
        return { sides, score: sides.every((side) => totals(side)[1] >= least) ? sum(sides.map(score)) : 0 };
      });
      const most = Math.max(...splits.map((split) => split.score));
      const tied = splits.filter((split) => split.score > most - 1e-9);
      if (most > best.score + 1e-9) best = tied[(tied.length - 1) >> 1];
    }
    if (best.sides) for (const side of best.sides) descend(side, level + 1);
    else for (const row of rows) out[row] = (rate * totals(rows)[0]) / (totals(rows)[1] + ridge);
  };
  descend([...x.keys()], 0);
  return out;
}

test.each([1, 2, 3, 4])(
  "a tree of depth %i is the greedy one on its half of the rows that are not held out",
  (depth) => {
    const { x, y } = draw(
      400,
      5,
      (row, stream) => {
        row.forEach((value, at) => (row[at] = Math.round(at === 1 ? +(value > 0) : 2 * value)));
        return row[0] * row[1] + Math.abs(row[4]) + stream.normal();
      },
      depth,
    );
    const [held, shape] = [
      { from: 80, to: 176 },
      { depth, rate: 0.5, ridge: 2, least: 7 },
    ];
    scoped(() => {
      const [inputs, ones] = [toMatrix(x), Vector.filled(400, 1)];
      const cuts = x[0].map((_, at) => findCuts(inputs.column(at), ones).values);
      const [bins, pairs, scores, trees] = [
        new Bins(inputs, cuts),
        new Vector(800),
        new Vector(400),
        new Vector(treeLength(depth)),
      ];
      pairDerivatives(pairs, scores, Vector.from(y), ones, "squared");
      const lists = {
        cutCounts: Integers.from(cuts.map(({ length }) => length)),
        columns: Integers.from([0, 1, 2, 3, 4]),
      };
      const gains = { offered: new Vector(5), taken: new Vector(5), takenByCut: new Vector(5 * BINS) };
      growTree(
        trees,
        0,
        scores,
        { bins, pairs, held, width: 5, stream: new RandomStream(1, 1, 1), ...lists, ...gains },
        shape,
      );

      const half = Math.floor(new RandomStream(1, 1, 1).uniform() * 2 ** 32);
      const counts = (row) => {
        if (row >= held.from && row < held.to) return 0;
        const place = (row < held.from ? row : row - held.to) % 64;
        return ((place < 32 ? ~half : half) >>> (place % 32)) & 1;
      };
      expectClose(scores.values, greedyValues(x, y, cuts, counts, shape));
      const again = new Vector(400);
      addTrees(again, trees, depth, bins);
      expect([...again.values]).toEqual([...scores.values]);
    });
  },
);
