import fc from "fast-check";
import { expect, test } from "vitest";
import { Matrix, Vector } from "../../bindings/buffers";
import { floats, integers } from "../../bindings/host-arrays";
import { memoryUse, openScope, OutOfMemory, scoped } from "../../bindings/instance";
import { fit } from "../../src/index";

test("100,000 fits in a row, some of which throw, do not grow memory", () => {
  const data = { a: [0, 0, 1, 1], x: [0, 0, 0, 1], y: [1, 2, 4, 3] };
  const plan = { method: "q-learning", outcome: "y", stages: [{ treatment: "a" }], bootstrap: 0 };
  const before = memoryUse();
  for (let round = 0; round < 1000; round++) {
    for (let repeat = 0; repeat < 99; repeat++) fit(data, plan);
    expect(() => fit(data, { ...plan, stages: [{ treatment: "a", blip: "x" }] })).toThrow("cannot be identified");
  }
  expect(memoryUse()).toEqual(before);
});

test("scopes may end in any order, and views survive the growth of memory", () => {
  const { inUse } = memoryUse();
  const closeFirst = openScope();
  Vector.filled(100, 1);
  const closeSecond = openScope();
  const kept = Vector.filled(3, 7);
  closeFirst();
  Vector.filled(40_000_000, 2);
  expect([...kept.values]).toEqual([7, 7, 7]);
  closeSecond();
  expect(memoryUse().inUse).toBe(inUse);
  expect(memoryUse().held).toBeLessThan(2 ** 26);
});

test("a buffer above 4 GiB is an error, not a trap, and leaves the kernels usable", () => {
  expect(() => scoped(() => new Matrix(1_000_000, 1000))).toThrow(OutOfMemory);
  expect(scoped(() => Vector.filled(2, 1).values[1])).toBe(1);
});

test("arrays cut from slabs start as zeros and never overlap", () => {
  const request = fc.tuple(fc.constantFrom(floats, integers), fc.nat(2100));
  fc.assert(
    fc.property(fc.array(request, { minLength: 30, maxLength: 60 }), (requests) => {
      const arrays = requests.map(([make, length], at) => {
        const array = make(length);
        expect([array.length, array.some(Boolean)]).toEqual([length, false]);
        return array.fill(at + 1);
      });
      expect(arrays.every((array, at) => array.every((value) => value === at + 1))).toBe(true);
    }),
  );
});
