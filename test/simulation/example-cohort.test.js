import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { fit, readTable, simulate, toRows } from "../../src/index";
import { ROOT, rowOf } from "../support/helpers";

const read = (path) => readFileSync(join(ROOT, path), "utf8");
const table = await readTable(read("examples/cohort.csv"));

test("the example's file is the built-in cohort, one row per visit", () => {
  const visits = toRows(simulate("cohort", { n: 2000 })).flatMap((subject, at) =>
    [1, 2, 3, 4]
      .filter((t) => subject[`marker_${t}`] !== null)
      .map((t) => [
        at + 1,
        t,
        subject.age,
        Number(subject[`marker_${t}`].toFixed(2)),
        ...["drug", "lost", "other", "event"].map((name) => subject[`${name}_${t}`]),
      ]),
  );
  expect(toRows(table).map(Object.values).join("\n")).toBe(visits.join("\n"));
});

test("the manual's sentence for a paper has the example's figures", () => {
  const result = fit(table, parse(read("examples/cohort.yaml")));
  const quoted = read("docs/events.md").replaceAll("\n> ", " ").replaceAll("−", "-");
  const percent = (share) => (100 * share).toFixed(1);
  for (const [kind, term, format] of [
    ["value", "always", percent],
    ["value", "never", percent],
    ["contrast", "always", percent],
    ["ratio", "always", (ratio) => ratio.toFixed(2)],
  ]) {
    const { estimate, lower, upper } = rowOf(result, kind, term);
    expect(quoted).toMatch(new RegExp(`${format(estimate)}[^(]{0,20}\\([^)]*${format(lower)} to ${format(upper)}\\)`));
  }
  expect(result.warnings).toEqual([]);
});
