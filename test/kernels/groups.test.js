import fc from "fast-check";
import { expect, test } from "vitest";
import { Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { rankRows } from "../../bindings/ranking";
import { scoped } from "../../bindings/instance";
import { describeDraws } from "../../bindings/percentiles";
import { expectClose, mean, sum } from "../support/helpers";

test.each([1, 8])("group sums, means and spreading equal plain loops, with %i lanes", (lanes) => {
  const entries = fc.array(fc.record({ weight: fc.nat(2), value: fc.integer({ min: -9, max: 9 }) }), {
    minLength: lanes,
    maxLength: lanes,
  });
  fc.assert(
    fc.property(fc.array(fc.record({ group: fc.integer({ min: -1, max: 3 }), entries }), { maxLength: 30 }), (rows) =>
      scoped(() => {
        const grouping = new Grouping(
          rows.map(({ group }) => group),
          4,
          lanes,
        );
        const vector = (valueOf) => Vector.from(rows.flatMap((row) => row.entries.map(valueOf)));
        const byGroup = (valueOf) =>
          Array.from({ length: 4 * lanes }, (_, at) =>
            valueOf(rows.filter(({ group }) => group === Math.floor(at / lanes)).map((row) => row.entries[at % lanes])),
          );
        const totals = byGroup((own) => sum(own.map(({ weight }) => weight)));
        const weights = vector(({ weight }) => weight);
        expect([...grouping.sums(grouping.vector(), weights).values]).toEqual(totals);
        const means = grouping.means(
          grouping.vector(),
          weights,
          vector(({ weight, value }) => (weight ? value : NaN)),
        );
        expect([...means.values]).toEqual(
          byGroup((own) => sum(own.map(({ weight, value }) => weight * value)) / sum(own.map(({ weight }) => weight))),
        );
        // Only the last two groups are added to, and an undefined value does not reach a row of weight 0.
        const table = totals.slice(2 * lanes).map((total, at) => (total > 0 ? at + 1 : NaN));
        const added = grouping.addSpread(
          vector(({ value }) => value),
          weights,
          Vector.from(table),
          -2,
        );
        expect([...added.values]).toEqual(
          rows.flatMap(({ group, entries }) =>
            entries.map(({ weight, value }, lane) =>
              group >= 2 && weight > 0 ? value - 2 * weight * table[(group - 2) * lanes + lane] : value,
            ),
          ),
        );
        expect([...grouping.spread(weights, grouping.totals).values]).toEqual(
          rows.flatMap(({ group, entries }) => entries.map((_, lane) => totals[group * lanes + lane] ?? 0)),
        );
      }),
    ),
  );
});

test("rows sort stably by several keys, small whole numbers or not, with missing values last", () => {
  const kinds = [
    fc.double(),
    fc.integer({ min: -2, max: 2 }),
    fc.nat(1),
    fc.nat(3),
    fc.constantFrom(0, -0, 255, 256, 0.5, NaN),
  ];
  const tables = fc
    .array(fc.constantFrom(...kinds), { maxLength: 6 })
    .chain((keys) => fc.array(fc.tuple(...keys), { minLength: 1, maxLength: 400, size: "max" }));
  const compare = (a, b) =>
    Number.isNaN(a) || Number.isNaN(b) ? Number.isNaN(a) - Number.isNaN(b) : (a > b) - (a < b);
  fc.assert(
    fc.property(tables, (rows) => {
      const order = (a, b) => rows[a].map((value, key) => compare(value, rows[b][key])).find(Boolean) ?? 0;
      const ranking = rankRows(
        rows.length,
        rows[0].map((_, key) => rows.map((row) => row[key])),
      );
      const sorted = [...rows.keys()].sort(order);
      expect([...ranking.order]).toEqual(sorted);
      expect([...ranking.first]).toEqual(sorted.filter((row, at) => at === 0 || order(sorted[at - 1], row) !== 0));
    }),
  );
});

test("no key is read once the rows are all told apart", () => {
  function* keys() {
    yield [1, 0, 1, 0];
    yield [1, 1, 0, 0];
    throw new Error("A third key was read.");
  }
  expect([...rankRows(4, keys()).order]).toEqual([3, 1, 2, 0]);
});

test("a histogram's bins hold their lower ends, and the last also the largest draw", () => {
  const { from, to, counts } = scoped(() => describeDraws(Vector.from([4, 1, NaN, 2, 9, 3, 8.5, 2.9]), 0.95, 4));
  expect({ from, to, counts }).toEqual({ from: 1, to: 9, counts: [3, 2, 0, 2] });
});

test("intervals are R's default quantiles of the defined draws", () => {
  const draw = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.double({ min: -50, max: 50 }));
  fc.assert(
    fc.property(
      fc.array(draw, { maxLength: 300, size: "max" }),
      fc.constantFrom(0.5, 0.9, 0.95, 0.999),
      (draws, level) => {
        const sorted = draws.filter(Number.isFinite).sort((a, b) => a - b);
        fc.pre(sorted.length > 1);
        const quantile = (probability) => {
          const position = probability * (sorted.length - 1);
          return (
            sorted[Math.floor(position)] + (position % 1) * (sorted[Math.ceil(position)] - sorted[Math.floor(position)])
          );
        };
        const { defined, stdError, lower, upper, counts } = scoped(() => describeDraws(Vector.from(draws), level, 5));
        const centre = mean(sorted);
        expect([defined, sum(counts)]).toEqual([sorted.length, sorted.length]);
        expectClose(
          [stdError, lower, upper],
          [
            Math.sqrt(sum(sorted.map((value) => (value - centre) ** 2)) / (defined - 1)),
            quantile((1 - level) / 2),
            quantile((1 + level) / 2),
          ],
        );
      },
    ),
  );
});
