import fc from "fast-check";
import { expect, test } from "vitest";
import { Matrix, Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { Purpose, RandomStream } from "../../bindings/random";
import { searchLines } from "../../bindings/search";
import { sum } from "../support/helpers";

const cases = (columns) =>
  fc.record({
    seed: fc.nat(),
    n: fc.oneof(fc.integer({ min: 1, max: 80 }), fc.integer({ min: 81, max: 700 })),
    p: columns,
    heat: fc.constantFrom(0, 0.3, 50),
    isDiscrete: fc.boolean(),
  });

/** Walks from the rule that treats everyone. A third of the gains are 0. */
function walk({ seed, n, p, heat, isDiscrete }, lines) {
  return scoped(() => {
    const stream = new RandomStream(seed, Purpose.search, 0);
    const draw = () => (isDiscrete ? Math.floor(5 * stream.uniform()) - 2 : 4 * stream.uniform() - 2);
    const rows = Array.from({ length: n }, () => Array.from({ length: p }, (_, at) => (at === 0 ? 1 : draw())));
    const gains = rows.map(() => (stream.uniform() < 1 / 3 ? 0 : draw()));
    const design = new Matrix(n, p);
    for (let at = 0; at < p; at++) design.column(at).values.set(rows.map((row) => row[at]));
    const state = { current: Vector.from(rows[0].map((_, at) => +(at === 0))), best: new Vector(p) };
    const total = searchLines(state, design, Vector.from(gains), lines, heat, stream);
    const gainOf = (rule) => sum(gains.filter((_, at) => sum(rows[at].map((x, j) => x * rule[j])) > 0));
    return { rows, gains, total, gainOf, best: [...state.best.values], current: [...state.current.values] };
  });
}

test("one line finds the best of the rules along it, whatever the heat", () => {
  fc.assert(
    fc.property(cases(fc.constant(2)), (given) => {
      const { rows, total, gainOf } = walk(given, 1);
      // With two terms the line is (1, t), on which a subject switches at t = −1 / x.
      const switches = [...new Set(rows.map(([, x]) => -1 / x))].filter(Number.isFinite).sort((a, b) => a - b);
      const ends = [(switches[0] ?? 0) - 1, ...switches, (switches.at(-1) ?? 0) + 1];
      const steps = ends.slice(1).map((end, at) => gainOf([1, (ends[at] + end) / 2]));
      expect(total).toBeCloseTo(Math.max(...steps), 9);
    }),
  );
});

test("a walk reports the gain of its best rule, which is no worse than its first or last", () => {
  fc.assert(
    fc.property(cases(fc.integer({ min: 2, max: 11 })), (given) => {
      const { gains, total, gainOf, best, current } = walk(given, 4 * given.p);
      expect(total).toBeCloseTo(gainOf(best), 9);
      expect(total).toBeGreaterThan(Math.max(sum(gains), gainOf(current)) - 1e-9);
      for (const rule of [best, current]) expect(Math.hypot(...rule)).toBeCloseTo(1, 12);
    }),
  );
});
