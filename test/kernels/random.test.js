import fc from "fast-check";
import { expect, test } from "vitest";
import * as twin from "../../bench/twins/resample.js";
import { Integers, Vector } from "../../bindings/buffers";
import { collapse, resampleCells } from "../../bindings/groups";
import { scoped } from "../../bindings/instance";
import { RandomStream, resample } from "../../bindings/random";
import { simulate } from "../../src/index";
import { mean, sum } from "../support/helpers";

const counts = (n, seed, replicate, lanes = 1) =>
  scoped(() => [...resample(new Vector(n * lanes), seed, replicate, lanes).values]);
const variance = (values, centre = mean(values)) => mean(values.map((value) => (value - centre) ** 2));

test("resampling draws as its JavaScript twin does, alone and in lanes", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 8192 }), fc.nat(), fc.nat(1e7), (n, seed, replicate) => {
      twin.resample(n, seed, replicate + 3);
      const expected = twin.drawn.subarray(0, n).join();
      expect(counts(n, seed, replicate + 3).join()).toBe(expected);
      expect(
        counts(n, seed, replicate, 8)
          .filter((_, at) => at % 8 === 3)
          .join(),
      ).toBe(expected);
    }),
  );
});

test("the most units that draw 16 bits each fill every lane, the last unit too", () => {
  const wide = counts(8192, 1, 0, 8);
  for (let lane = 0; lane < 8; lane++) expect(wide.filter((_, at) => at % 8 === lane)).toEqual(counts(8192, 1, lane));
});

test("drawing into cells equals drawing and then collapsing", () => {
  fc.assert(
    fc.property(fc.array(fc.nat(60), { maxLength: 40 }), fc.nat(), (sizes, seed) =>
      scoped(() => {
        const ends = [0, 1, ...sizes].map((_, at, all) => sum(all.slice(0, at + 1)));
        const [starts, outcome] = [Integers.from(ends), new Vector(ends.at(-1))];
        new RandomStream(seed, 0, 0).drawUniform(outcome);
        const [direct, collapsed] = [0, 1].map(() => [0, 1].map(() => new Vector(8 * (ends.length - 1))));
        resampleCells(...direct, starts, outcome, seed, 5);
        collapse(...collapsed, starts, resample(new Vector(8 * outcome.length), seed, 5, 8), outcome);
        expect(direct.map(({ values }) => [...values])).toEqual(collapsed.map(({ values }) => [...values]));
      }),
    ),
  );
});

test.each([1, 8])("resampling in %i lanes leaves the memory after the counts as it was", (lanes) => {
  scoped(() => {
    const whole = Vector.filled(7001 * lanes, 0.25);
    resample(whole.part(0, 7000 * lanes), 1, 0, lanes);
    expect([...whole.values.subarray(7000 * lanes)]).toEqual(Array(lanes).fill(0.25));
  });
});

// 65536 / 7000 is far from whole, so without rejection some units would be drawn a ninth more often than others.
test.each([3, 400, 7000, 20_000])("every one of %i units is equally likely, and replicates are independent", (n) => {
  const replicates = Array.from({ length: 200 }, (_, replicate) => counts(n, 1, replicate));
  expect(new Set(replicates.map(sum))).toEqual(new Set([n]));
  const chiSquared = sum(
    replicates[0].map((_, unit) => (sum(replicates.map((drawn) => drawn[unit])) - 200) ** 2 / 200),
  );
  expect(Math.abs(chiSquared - (n - 1))).toBeLessThan(4 * Math.sqrt(2 * (n - 1)));
});

test("seeds that differ only above 32 bits, or in sign, draw differently", () => {
  expect(new Set([1, -1, 2 ** 32 + 1].map((seed) => counts(50, seed, 0).join())).size).toBe(3);
});

test.each([
  [{ normal: { mean: 3, sd: 2 } }, 3, 4],
  [{ bernoulli: 0.3 }, 0.3, 0.21],
  [{ poisson: 4 }, 4, 4],
  [{ poisson: 700 }, 700, 700],
  [{ uniform: { min: 1, max: 4 } }, 2.5, 0.75],
  [{ categorical: [0.2, 0.5, 0.3] }, 1.1, 0.49],
])("draws from %j have the right mean and variance", (x, centre, spread) => {
  const values = [...simulate({ variables: { x } }, { n: 200_000 }).columns[0].values];
  expect(Math.abs(mean(values) - centre)).toBeLessThan(4 * Math.sqrt(spread / values.length));
  expect(Math.abs(variance(values) / spread - 1)).toBeLessThan(0.015);
});

test("a large count is split multinomially", () => {
  const splits = scoped(() => {
    const [stream, shares, out] = [new RandomStream(1, 0, 0), Vector.from([1, 3, 6]), new Vector(3)];
    return Array.from({ length: 20_000 }, () => [...stream.splitCount(out, 1e9, shares).values]);
  });
  expect(splits.every((split) => sum(split) === 1e9)).toBe(true);
  const middle = splits.map((split) => split[1]);
  expect(Math.abs(mean(middle) - 3e8)).toBeLessThan(4 * Math.sqrt(2.1e8 / splits.length));
  expect(Math.abs(variance(middle) / 2.1e8 - 1)).toBeLessThan(0.04);
});
