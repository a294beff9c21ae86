import fc from "fast-check";
import { expect, test } from "vitest";
import { Integers, Vector } from "../../bindings/buffers";
import * as describe from "../../bindings/describe";
import { floatsAt } from "../../bindings/host-arrays";
import { scoped } from "../../bindings/instance";
import { sumOfSquares } from "../../bindings/vector";
import { expectClose, sum } from "../support/helpers";

const share = fc.integer({ min: 1, max: 49 }).map((value) => value / 100);
const subject = fc.record({
  arm: fc.integer({ min: -1, max: 2 }),
  count: fc.integer({ min: 1, max: 4 }),
  weight: share,
  first: share,
  second: share,
});

/** Each column is a window, followed by values that must not be counted. */
function forSubjects(check) {
  fc.assert(
    fc.property(fc.array(subject, { minLength: 1, maxLength: 300, size: "max" }), (rows) =>
      scoped(() => {
        const columnOf = (valueOf) => Vector.from([...rows.map(valueOf), 0.99]).part(0, rows.length);
        check(rows, columnOf, Integers.from(rows.map(({ arm }) => arm)));
      }),
    ),
  );
}

test("sums among marked rows are those of the rows picked out", () =>
  forSubjects((rows, columnOf, marks) => {
    const [counts, weights] = [columnOf((row) => row.count), columnOf((row) => row.weight)];
    for (const marked of [undefined, { marks, least: 0 }, { marks, least: 1, most: 1 }]) {
      const own = rows.filter(({ arm }) => !marked || (arm >= marked.least && arm <= (marked.most ?? 2)));
      expectClose(
        Object.values(describe.sizeAmong(counts, weights, marked)),
        [(row) => row.count, (row) => row.weight, (row) => row.weight ** 2 / row.count].map((of) => sum(own.map(of))),
      );
    }
    const means = columnOf((row) => (row.arm < 0 ? NaN : row.first));
    expectClose(
      describe.residualSquares(marks, weights, counts, means),
      sum(rows.map((row) => (row.arm < 0 ? 0 : row.weight * (row.count - row.first) ** 2))),
    );
  }));

test("arms are dealt, departures marked and the probability received inverted", () =>
  forSubjects((rows, columnOf, armOf) => {
    const [arms, marks] = [columnOf((row) => Math.max(0, row.arm)), new Integers(rows.length)];
    describe.dealArms(
      marks,
      arms,
      columnOf((row) => +(row.arm >= 0)),
    );
    expect([...marks.values]).toEqual([...armOf.values]);
    describe.markDepartures(
      marks,
      arms,
      columnOf((row) => row.count - 1),
      7,
    );
    expect([...marks.values]).toEqual(rows.map(({ arm, count }) => (Math.max(0, arm) === count - 1 ? arm : 7)));
    const chances = [columnOf((row) => row.first), columnOf((row) => row.second)];
    for (const bound of [0, 0.2])
      expectClose(
        [...describe.invertReceived(armOf, chances, bound).values],
        rows.map(({ arm, first, second }) =>
          arm < 0 ? 1 : 1 / Math.min(1 - bound, Math.max(bound, [1 - first - second, first, second][arm])),
        ),
      );
  }));

test("probabilities are tallied on the side of the arm received", () =>
  forSubjects((rows, columnOf, armOf) => {
    const own = { counts: columnOf((row) => row.count), armOf, arm: 1, chances: columnOf((row) => 2 * row.first) };
    const countOf = (some) => sum(some.map(({ count }) => count));
    const sides = [rows.filter(({ arm }) => arm === 0 || arm === 2), rows.filter(({ arm }) => arm === 1)];
    expect(describe.tallyChances(own, 10, 1e-9)).toEqual(
      sides.map((side) => ({
        low: Math.min(1, ...side.map(({ first }) => 2 * first)),
        high: Math.max(0, ...side.map(({ first }) => 2 * first)),
        counts: Array.from({ length: 10 }, (_, bin) =>
          countOf(side.filter(({ first }) => Math.floor(Math.round(100 * first) / 5) === bin)),
        ),
      })),
    );
    expect(describe.countOutside(own, 0.2, 0.8)).toBe(
      countOf(sides.flat().filter(({ first }) => first < 0.1 || first > 0.4)),
    );
  }));

test("host arrays of any length are picked from and summed whole", () =>
  fc.assert(
    fc.property(fc.nat(5000), (length) => {
      const values = Float64Array.from({ length }, (_, at) => at + 1);
      expect(sumOfSquares(values)).toBe((length * (length + 1) * (2 * length + 1)) / 6);
      const backwards = Int32Array.from({ length }, (_, at) => length - 1 - at);
      expect(floatsAt(values, backwards).every((value, at) => value === length - at)).toBe(true);
    }),
  ));
