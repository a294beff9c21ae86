// Fused work must give the kernels' own bits, or not be fused.
import fc from "fast-check";
import { expect, test } from "vitest";
import { regressor } from "../../bindings/algebra";
import { Matrix, Vector } from "../../bindings/buffers";
import { fuse } from "../../bindings/fusion/fuse";
import { Grouping } from "../../bindings/groups";
import { scoped } from "../../bindings/instance";
import { RandomStream } from "../../bindings/random";
import { absolute, addProduct, addScaled, choose, divide, multiply, rootPrecision } from "../../bindings/vector";

const [ROWS, LANES] = [6, 8];
const wide = (rows = ROWS) => new Vector(rows * LANES);
const bitsOf = (vectors) => vectors.map(({ values }) => [...values]);

/** Returns what gives the inputs new values; with `hasGaps`, many zeros among them. */
function varying(inputs) {
  const stream = new RandomStream(1, 0, 0);
  return (hasGaps) => {
    for (const input of inputs) {
      stream.drawUniform(input);
      if (hasGaps) input.values.set(input.values.map((value) => (value < 0.3 ? 0 : value - 0.5)));
    }
  };
}

function expectFused(work, inputs, outputs) {
  const vary = varying(inputs);
  const fused = fuse({ run: work, inputs, outputs, vary });
  expect(fused).toBeTypeOf("function");
  for (const hasGaps of [false, true, true]) {
    vary(hasGaps);
    fused();
    const own = bitsOf(outputs);
    work();
    expect(own).toEqual(bitsOf(outputs));
  }
}

const STEPS = [
  (out, [a]) => out.copyFrom(a),
  (out) => out.clear(),
  (out, [a, b]) => multiply(out, a, b),
  (out, [a, b]) => divide(out, a, b),
  (out, [a, b], scale) => addScaled(out, a, b, scale),
  (out, [a, b, c], scale) => addProduct(out, a, b, c, scale),
  (out, [a, b, c]) => choose(out, a, b, c),
  (out, [a, b]) => rootPrecision(out, a, b),
  (out, [a], _, groups) => groups.sums(out, a),
  (out, [a, b], _, groups) => addScaled(out, groups.means(out, a, b), groups.totals, 1),
  (out, [a], _, groups) => groups.spread(out, a),
  (out, [a, b, c], scale, groups) => groups.addSpread(out.copyFrom(a), b, c, scale),
];

test("any chain of the kernels that work in lanes, with zero weights, constants and undefined means", () => {
  const step = fc.record({
    run: fc.constantFrom(...STEPS),
    reads: fc.array(fc.nat(), { minLength: 3, maxLength: 3 }),
    scale: fc.constantFrom(1, -1, 0.3, -2.5),
    groupOf: fc.array(fc.integer({ min: -1, max: ROWS - 1 }), { minLength: ROWS, maxLength: ROWS }),
  });
  const check = (steps) =>
    scoped(() => {
      const vectors = [wide(), wide(), wide(), ...[1, -2, NaN].map((value) => Vector.filled(ROWS * LANES, value))];
      const calls = steps.map(({ run, reads, scale, groupOf }) => {
        const [out, operands] = [wide(), reads.map((at) => vectors[at % vectors.length])];
        const groups = new Grouping(groupOf, ROWS, LANES);
        vectors.push(out);
        return () => run(out, operands, scale, groups);
      });
      expectFused(() => calls.forEach((call) => call()), vectors.slice(0, 3), vectors.slice(3));
    });
  fc.assert(fc.property(fc.array(step, { minLength: 1, maxLength: 12 }), check), { seed: 1, numRuns: 300 });
});

test("regressions stay calls, also one that reads another's coefficients and writes over them", () =>
  scoped(() => {
    const [x, y, response, coefficients, first] = [new Matrix(ROWS * LANES, 2), wide(), wide(), wide(2), wide(2)];
    const regress = regressor(coefficients, x, response, LANES);
    const halves = new Grouping([0, 0, 0, 1, 1, 1], 2, LANES);
    const work = () => {
      multiply(response, y, y);
      regress();
      first.copyFrom(coefficients);
      halves.spread(response, coefficients);
      regress();
    };
    expectFused(work, [x.column(0), x.column(1), y], [first, coefficients]);
  }));

test("a sum of thousands of rows", () =>
  scoped(() => {
    const [values, total, everyone] = [wide(12_000), wide(1), new Grouping(new Int32Array(12_000), 1, LANES)];
    expectFused(() => everyone.sums(total, values), [values], [total]);
  }));

test.each([
  ["another kernel", (out, a) => absolute(out, a)],
  ["arithmetic in JavaScript", (out, a) => out.values.set(a.values.map((value) => 2 * value))],
  ["a value kept from the run before", (out, a, kept) => [out.copyFrom(kept), kept.copyFrom(a)]],
  ["a constant that differs by lane", (out, a, kept) => [(kept.values[1] = 1), addScaled(out, a, kept, 1)]],
  ["a single lane", (out, a) => out.write(0, a.part(0, 3))],
])("%s is not fused, and the kernels work afterwards", (_, work) =>
  scoped(() => {
    const [out, a, kept] = [wide(), wide(), wide()];
    expect(fuse({ run: () => work(out, a, kept), inputs: [a], outputs: [out], vary: varying([a]) })).toBeUndefined();
    expect([...multiply(out, a, a).values]).toEqual([...a.values].map((value) => value * value));
  }),
);

test("work with too many formulas is not fused", () =>
  scoped(() => {
    const [out, a] = [wide(20_000), wide(20_000)];
    expect(fuse({ run: () => multiply(out, a, a), inputs: [a], outputs: [out], vary: varying([a]) })).toBeUndefined();
  }));
