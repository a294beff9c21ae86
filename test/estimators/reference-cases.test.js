import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fit, readTable } from "../../src/index";
import { expectClose, fixture, ROOT, testNeeding } from "../support/helpers";

async function check(folder, name) {
  const { data, plan, used, expect: wanted, stdErrorTolerance } = JSON.parse(readFileSync(join(folder, name), "utf8"));
  const result = fit(await readTable(readFileSync(join(folder, data))), plan);
  expect(result.subjects.used, name).toBe(used);
  for (const { kind, stage, term, estimate, stdError } of wanted) {
    const rows = result.estimates.filter(
      (row) => row.kind === kind && row.stage === (stage ?? row.stage) && row.term === (term ?? row.term),
    );
    expectClose(
      rows.map((row) => row.estimate),
      estimate,
      1e-6,
    );
    if (stdError)
      expectClose(
        rows.map((row, at) => row.stdError / stdError[at]),
        stdError.map(() => 1),
        stdErrorTolerance,
      );
  }
}

const own = readdirSync(fixture("cases"));
test.each(own)("%s agrees with R", (name) => check(fixture("cases"), name));

// These use other people's data, which the repository may not hold.
const outside = join(ROOT, "../shared/cases");
testNeeding("../shared", existsSync(outside))("the cases on real cohorts agree with R", async () => {
  const names = readdirSync(outside).filter((name) => !own.includes(name));
  expect(names.length).toBeGreaterThan(0);
  for (const name of names) await check(outside, name);
});
