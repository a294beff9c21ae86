import { expect, test } from "vitest";
import { toWide } from "../../src/data/long";
import { toTable } from "../../src/data/to-table";
import { fit, predict, readTable, simulate, toRows } from "../../src/index";
import { expectRefusal, toCsv } from "../support/helpers";

const wide = toRows(simulate("wang-yin-long", { n: 150, parameters: { stages: 3 } })).map((row, id) => ({
  id,
  ...row,
}));
const stagesFor = (name) =>
  [2, 3].map((t) => ({ treatment: name("z", t), covariates: [name("x", t), name("x", t - 1)] }));
const base = { method: "q-learning", outcome: "y", bootstrap: 20 };
const expected = fit(wide, { ...base, stages: stagesFor((name, t) => name + t) }).estimates;

/** Visits in a jumbled order. */
function visits(timeOf) {
  const rows = wide.flatMap((row) =>
    [1, 2, 3].map((t) => ({
      id: `s${row.id}`,
      time: timeOf(t, row.id),
      x: row[`x${t}`],
      z: row[`z${t}`],
      y: row.y,
      treating: t > 1,
    })),
  );
  return rows.map((_, at) => rows[(at * 77) % rows.length]);
}
const planFor = (suffixOf, start) => ({
  ...base,
  long: { id: "id", time: "time", start },
  stages: stagesFor((name, t) => `${name}_${suffixOf(t)}`),
});

test.each([
  ["whole times name the columns", (t) => 6 * t, (t) => 6 * t],
  ["so do labels", (t) => ["first", "mid", "last"][t - 1], (t) => ["first", "mid", "last"][t - 1]],
  ["fractions are numbered", (t, id) => t / 3 + id / 1000, (t) => t],
  ["ISO dates are numbered", (t, id) => `${2019 + t}-0${4 - t}-${10 + (id % 18)}`, (t) => t],
  ["so are dates with the day first", (t) => `${["28/01", "13/02", "01/03"][t - 1]}/2024`, (t) => t],
  ["and with the month first", (t) => `${["1/28", "2/13", "12/1"][t - 1]}/24 2:30 PM`, (t) => t],
  ["and SAS dates", (t) => ["30DEC2019", "02FEB2020", "01APR2020"][t - 1], (t) => t],
  ["start numbers its visit 1 and the one before 0", (t, id) => t + id, (t) => t - 1, "treating"],
])("%s", async (_, timeOf, suffixOf, start) => {
  expect(fit(await readTable(toCsv(visits(timeOf))), planFor(suffixOf, start)).estimates).toEqual(expected);
});

test("Date objects are dates, and advice names the subject", () => {
  const data = visits((t) => new Date(2020, t));
  const result = fit(
    data,
    planFor((t) => t),
  );
  expect(result.estimates).toEqual(expected);
  expect(
    predict(
      result,
      data.filter(({ id }) => id === "s7"),
    )[0],
  ).toMatchObject({ row: 1, id: "s7", stage: 1 });
});

test("a missing visit drops its subject, who is counted", () => {
  const data = visits((t) => t).filter(({ id, time }) => !(id === "s3" && time === 3));
  expect(
    fit(
      data,
      planFor((t) => t),
    ).subjects,
  ).toEqual({ read: 150, used: 149, dropped: { z_3: 1 } });
});

test("what leaves the order of visits in doubt is refused", async () => {
  const [data, plan] = [visits((t) => t), planFor((t) => t)];
  await expectRefusal(() => fit([...data, data[0]], plan), "invalid-data", '"s0"', "row 1 ", "row 451");
  await expectRefusal(() => fit(data.with(4, { ...data[4], time: null }), plan), "invalid-value", "time", "row 5");
  await expectRefusal(() => fit(data.with(4, { ...data[4], time: "late" }), plan), "invalid-value", '"late"', "row 5");
  await expectRefusal(
    () =>
      fit(
        visits((t) => `0${4 - t}/0${t}/2024`),
        plan,
      ),
    "invalid-value",
    "day or the month first",
  );
});

const dayOf = (t, id) => new Date(Date.UTC(2020, 5, 45 * t + id));
const digitsOf = (t, id) => dayOf(t, id).toISOString().slice(0, 10).split("-");
const numbered = planFor((t) => t);

test.each([
  ["day counts", (t, id) => 43_990 + 45 * t + id],
  ["seconds since 1970", (t, id) => dayOf(t, id) / 1000],
  ["20200304", (t, id) => digitsOf(t, id).join("")],
  ["04032020", (t, id) => digitsOf(t, id).reverse().join("")],
  ["202003", (t, id) => digitsOf(t, id).slice(0, 2).join("")],
  [
    "04/03/20",
    (t, id) =>
      digitsOf(t, id)
        .reverse()
        .join("/")
        .replace(/20(..)$/, "$1"),
  ],
  [
    "Mar-20",
    (t, id) =>
      dayOf(t, id)
        .toUTCString()
        .replace(/.*(...) 20(..) .*/, "$1-$2"),
  ],
  ["weekdays", (t, id) => dayOf(t, id).toUTCString().replace(",", "")],
  ["quarters", (t) => ["2019Q4", "2020Q1", "2020Q3"][t - 1]],
])("dates as %s are numbered", async (_, timeOf) => {
  expect(fit(await readTable(toCsv(visits(timeOf))), numbered).estimates).toEqual(expected);
});

test("such dates can still name their columns", () => {
  for (const timeOf of [(t) => 43_990 + t, (t) => `2020Q${t}`])
    expect(fit(visits(timeOf), planFor(timeOf)).estimates).toEqual(expected);
});

test.each(["-", ""])("a two-digit year first, parted by %j, needs the option", async (mark) => {
  const file = toCsv(visits((t, id) => digitsOf(t, id).join(mark).slice(2)));
  await expectRefusal(async () => fit(await readTable(file), numbered), "invalid-value", "year first", "--dates ymd");
  expect(fit(await readTable(file, { dates: "ymd" }), numbered).estimates).toEqual(expected);
});

test("visits off a schedule of whole numbers never renumber the others in silence", async () => {
  const data = visits((t) => t);
  const withExtra = (count) => [
    ...data,
    ...data
      .filter(({ time }) => time === 3)
      .slice(0, count)
      .map((row) => ({ ...row, time: 3.1 })),
  ];
  await expectRefusal(() => fit(withExtra(1), numbered), "invalid-value", "3.1 in row 451", "start");
  expect(
    fit(
      withExtra(1),
      planFor((t) => t, "TRUE"),
    ).estimates,
  ).toEqual(expected);
  const warningsOf = (count) => toWide(toTable(withExtra(count)), numbered.long).warnings;
  expect(warningsOf(60)).toEqual([{ code: "visits-numbered", message: expect.stringContaining("3.1 in row 451") }]);
  expect(warningsOf(150)).toBeUndefined();
});

test("a planned visit that nobody reached is missing for everyone", () => {
  const wide = toWide(toTable(visits((t) => t)), numbered.long, [3, 4]);
  const missingIn = (name) => wide.unlisted(name)?.values.filter(Number.isNaN).length;
  expect(["x_4", "x_5"].map(missingIn)).toEqual([150, undefined]);
});

test("a column that is not there is explained by how the visits were named", async () => {
  await expectRefusal(
    () =>
      fit(
        visits((t) => 30 * t),
        numbered,
      ),
    "unknown-column",
    '"30", "60", "90"',
    "start",
  );
  await expectRefusal(
    () =>
      fit(
        visits((t) => t + 0.5),
        planFor((t) => 6 * t),
      ),
    "unknown-column",
    "numbered from 1",
  );
});
