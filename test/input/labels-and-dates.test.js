import { expect, test } from "vitest";
import { scoped } from "../../bindings/instance";
import { dateColumn, holdsDates, parseDate } from "../../src/data/dates";
import { describeColumns } from "../../src/data/describe";
import { evaluate } from "../../src/data/evaluate";
import { toWide } from "../../src/data/long";
import { Scope } from "../../src/data/scope";
import { valueAt } from "../../src/data/table";
import { toTable } from "../../src/data/to-table";
import { expectRefusal } from "../support/helpers";

function valuesOf(data, text) {
  const scope = new Scope(toTable(data));
  const values = scoped(() => evaluate(scope.parse(text, []), scope, []));
  return Array.from({ length: scope.rows.rowCount }, (_, row) => valueAt(values, row));
}

const numbers = (name, ...values) => ({ name, type: "number", values: Float64Array.from(values) });
const labels = ["Placebo", "Drug"].map((label, at) => ({ value: at + 1, label }));
const labelled = { rowCount: 4, columns: [{ ...numbers("a", 1, 2, 3, NaN), labels }] };

test.each([
  ['a == "Drug"', [false, true, false, null]],
  ['"Drug" != a', [true, false, true, null]],
  ['a == "3"', [false, false, true, null]],
  ['a %in% c("Placebo", 3)', [true, false, true, false]],
  ["a + 1", [2, 3, 4, null]],
])("a labelled number: %s", (text, expected) => expect(valuesOf(labelled, text)).toEqual(expected));

test("a label that the column lacks is refused", () =>
  expectRefusal(() => valuesOf(labelled, 'a == "Drugs"'), "invalid-value", 'Did you mean "Drug"'));

test("reshaping keeps labels and a declared order", () => {
  const arm = { name: "arm", type: "text", codes: Int32Array.of(1, 0, 0, 1), levels: ["z", "b"], ordered: true };
  const columns = [numbers("id", 1, 1, 2, 2), numbers("t", 1, 2, 1, 2), ...labelled.columns, arm];
  const wide = toWide({ rowCount: 4, columns }, { id: "id", time: "t" });
  const named = (wanted) => ({ ...wide.columns.find(({ name }) => name === wanted) });
  expect(named("a_2").labels).toEqual(labels);
  expect(named("arm_1")).toMatchObject({ levels: ["z", "b"], ordered: true });
});

test.each([
  "2020-06-08",
  "2020/6/8",
  "08.06.2020",
  "8/6/20",
  "08JUN2020",
  "8-Jun-20",
  "8. Juni 2020",
  "8th June, 2020",
  "Monday, Jun 8, 2020",
  "2020-Jun-08",
  "2020-06-08T02:00:00+02:00",
  "08jun2020 00:00:00",
  "Mon Jun 08 2020 01:00:00 GMT+0100 (British Summer Time)",
])("%s is the eighth of June", (text) => expect(parseDate(text, "dmy")).toBe(Date.UTC(2020, 5, 8)));

test.each(["Apr-20", "April 2020", "04/2020", "2020-04", "2020m4", "2020Q2", "Q2 2020"])("%s begins in April", (text) =>
  expect(parseDate(text, "dmy")).toBe(Date.UTC(2020, 3, 1)),
);

const dates = { start: ["2020-02-01", "2019-12-31", null], end: ["01MAR2020", "01JAN2020:12:00:00", "01JAN2020"] };

test.each([
  ["end - start", [29, 1.5, null]],
  ['end - "2020-01-01"', [60, 0.5, 0]],
  ['start >= "2020-01-01"', [true, false, null]],
  ["start + 30", ["2020-03-02", "2020-01-30", null]],
  ["pmin(end, start + 10) - start", [10, 1.5, null]],
  ["as.numeric(start)", [18293, 18261, null]],
])("dates: %s", (text, expected) => expect(valuesOf(dates, text)).toEqual(expected));

test("one column's dates settle the order in another, and doubt is refused", async () => {
  const [start, end] = [["01/02/2020"], ["03/02/2020"]];
  expect(valuesOf({ start, end: ["13/02/2020"] }, "end - start")).toEqual([12]);
  expect(valuesOf({ start, end: ["01/13/2020"] }, "end - start")).toEqual([11]);
  await expectRefusal(() => valuesOf({ start, end }, "end - start"), "invalid-value", "row 1", "--dates dmy");
});

test("dates are no numbers, and a stray cell among them is named", async () => {
  await expectRefusal(() => valuesOf(dates, "start * 2"), "invalid-value", "Subtract another date");
  const stray = { ...dates, end: dates.end.with(1, "31FEB2020") };
  await expectRefusal(() => valuesOf(stray, "end - start"), "invalid-value", '"31FEB2020" in row 2');
  expect([dateColumn([0, NaN]), toTable(stray).columns[1], labelled.columns[0]].map(holdsDates)).toEqual([
    true,
    false,
    false,
  ]);
});

test("evaluating leaves the columns as they were", () => {
  const table = { rowCount: 2, columns: [numbers("x", 4, NaN), numbers("y", -1, 9)] };
  expect(valuesOf(table, "-(+x) * I(y) + pmax(y, 2, -y) / sqrt(as.numeric(x)) + (1 + 2) - !(y)")).toEqual([8, null]);
  expect(table.columns).toEqual([numbers("x", 4, NaN), numbers("y", -1, 9)]);
});

test("a description shows labels and dates", () => {
  const days = { name: "day", ...dateColumn(Array.from({ length: 12 }, (_, day) => day * 864e5)) };
  expect(describeColumns(labelled)[0].text).toBe("1 (Placebo), 2 (Drug), 3; 1 missing");
  expect(describeColumns({ rowCount: 12, columns: [days] })[0]).toMatchObject({
    text: "dates, 12 values",
    isUsable: false,
  });
});

test.each(["Marker-12", "Decile 10", "Set 10", "Novel 2020", "10-20", "1.2.3"])("%s is no date", (text) =>
  expect(parseDate(text, "dmy")).toBeNaN(),
);
