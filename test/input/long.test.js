import { expect, test } from "vitest";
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
