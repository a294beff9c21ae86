import fc from "fast-check";
import { expect, test } from "vitest";
import { scoped } from "../../bindings/instance";
import { describeCarry, isLong, toWide } from "../../src/data/long";
import { findColumn } from "../../src/data/scope";
import { valueAt } from "../../src/data/table";
import { toTable } from "../../src/data/to-table";
import { expectRefusal } from "../support/helpers";

const widen = (data, layout) => scoped(() => toWide(toTable(data), { id: "id", time: "day", ...layout }));
const cells = (wide, name) => Array.from(wide.subjects, (_, row) => valueAt(findColumn(wide, name, []), row));

const visits = {
  id: ["b", "a", "a", "a", "b", "c"],
  day: [45, 0, 25, 30, -5, 10],
  x: [5, 1, 2, null, 4, 6],
  sex: ["f", "m", null, "m", "f", "f"],
};

test("a grid holds the last value recorded, and says how far it was carried", () => {
  const wide = widen(visits, { every: 30 });
  expect([1, 2, 3, 9].map((t) => cells(wide, `x_${t}`))).toEqual([
    [1, 4, null],
    [2, 4, 6],
    [2, 5, 6],
    [2, 5, 6],
  ]);
  expect(cells(wide, "sex")).toEqual(["m", "f", "f"]);
  expect(describeCarry(wide, "x_1")).toEqual({ column: "x", t: 1, count: 2, mean: 2.5, largest: 5 });
  expect(describeCarry(wide, "x_2")).toMatchObject({ count: 3, mean: 20, largest: 35 });
  expect(describeCarry(wide, "x_9", [0])).toMatchObject({ count: 1, mean: 215 });
  expect(describeCarry(wide, "sex")).toBeUndefined();
});

test("a visit on a grid point counts there, in spite of rounding", () => {
  const wide = widen({ id: [1, 1, 1], day: [0, 2.1, 2.1001], x: [1, 2, 3] }, { every: 0.7 });
  expect([3, 4, 5].flatMap((t) => cells(wide, `x_${t}`))).toEqual([1, 2, 3]);
});

test("the grid agrees with its definition on any visits", () => {
  const visit = fc.record({
    id: fc.nat(3),
    day: fc.integer({ min: -9, max: 90 }),
    x: fc.option(fc.nat(9), { freq: 3 }),
  });
  const rowsOf = fc.uniqueArray(visit, { minLength: 1, size: "large", selector: ({ id, day }) => `${id} ${day}` });
  const holds = (rows, every, t) => {
    const wide = widen(rows, { every });
    const recorded = rows.filter(({ day, x }) => x !== null && day <= (t - 1) * every).sort((a, b) => b.day - a.day);
    expect(cells(wide, `x_${t}`)).toEqual(wide.subjects.map((id) => recorded.find((row) => row.id === id)?.x ?? null));
  };
  fc.assert(fc.property(rowsOf, fc.integer({ min: 1, max: 20 }), fc.integer({ min: 1, max: 12 }), holds), { seed: 1 });
});

test("the time can be a difference of dates, and cannot be a date", async () => {
  const dated = { id: [1, 1], entry: ["2020-02-01", "2020-02-01"], day: ["2020-02-01", "2020-03-02"], x: [1, 2] };
  const layout = { id: "id", time: "day - entry", every: 30 };
  expect(cells(widen(dated, layout), "x_2")).toEqual([2]);
  expect([dated, visits].map((data) => isLong(toTable(data), layout))).toEqual([true, false]);
  await expectRefusal(() => widen(dated, { every: 30 }), "invalid-value", '"2020-02-01"', "row 1", "day - entry");
});

test("a grid that cannot be made is refused", async () => {
  await expectRefusal(() => widen(visits, { every: 0.2 }), "limit-exceeded", "long every", "225 stages", "row 1");
  await expectRefusal(() => widen(visits, { every: 30, start: "TRUE" }), "invalid-plan", '"every" or "start"');
  const lacking = { ...visits, day: visits.day.with(2, null) };
  await expectRefusal(() => widen(lacking, { every: 30 }), "invalid-value", "missing", "row 3");
});
