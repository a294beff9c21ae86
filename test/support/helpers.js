import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, expect, test } from "vitest";
import { BlipwiseError, readTable, toRows } from "../../src/index";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const CLI = join(ROOT, "dist/cli.js");
export const fixture = (...parts) => join(ROOT, "test/fixtures", ...parts);

/** A reference case's plan, without its bootstrap, and its data. */
export async function loadCase(name) {
  const { plan, data } = JSON.parse(readFileSync(fixture("cases", `${name}.json`), "utf8"));
  const path = fixture("cases", data);
  return { plan: { ...plan, bootstrap: 0 }, path, rows: toRows(await readTable(readFileSync(path))) };
}

export const rowOf = ({ estimates }, kind, which) =>
  estimates.find((row) => row.kind === kind && (row.term === which || row.stage === which));
export const valueOf = (result, term = "optimal") => rowOf(result, "value", term).estimate;
export const estimatesOf = ({ estimates }, kind) =>
  estimates.filter((row) => !kind || row.kind === kind).map(({ estimate }) => estimate);
export const figuresOf = ({ estimates }) =>
  estimates.flatMap(({ estimate, stdError, lower, upper }) => [estimate, stdError, lower, upper]);
export const warningOf = ({ warnings }, code) => warnings.find((warning) => warning.code === code)?.message;
export const withStage = (plan, index, changes) => ({
  ...plan,
  stages: plan.stages.with(index, { ...plan.stages[index], ...changes }),
});
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;

/** Relative above 1 and absolute below. Null matches only null. */
export function expectClose(actual, expected, tolerance = 1e-9) {
  const [got, wanted] = [actual, expected].map((values) => (values?.length === undefined ? [values] : [...values]));
  expect(wanted.length).toBeGreaterThan(0);
  const isNear = (value, at) =>
    typeof value === "number" &&
    typeof wanted[at] === "number" &&
    Math.abs(value - wanted[at]) <= tolerance * Math.max(1, Math.abs(wanted[at]));
  expect(got.map((value, at) => (isNear(value, at) ? wanted[at] : value))).toEqual(wanted);
}

/** Expects our own error, with each part in its message. */
export async function expectRefusal(work, code, ...parts) {
  const error = await (async () => work())().then(
    () => undefined,
    (thrown) => thrown,
  );
  if (!(error instanceof BlipwiseError)) throw error ?? new Error("Nothing was refused.");
  expect(error.code, error.message).toBe(code);
  for (const part of parts) expect(error.message).toContain(part);
  return error;
}

/** A `test` that says why it is skipped when something is absent. In CI it fails instead. */
export function testNeeding(what, isPresent) {
  return (name, body) =>
    test(name, (context) => {
      if (isPresent) return body(context);
      if (process.env.CI) throw new Error(`${what} is absent, and no test may be skipped in CI.`);
      process.stderr.write(`Skipped, as ${what} is absent: ${name}\n`);
      context.skip(`${what} is absent`);
    });
}

/** Returns a function that gives paths in a folder of the test file's own, and writes there if given contents. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "blipwise-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name = "", contents) => {
    if (contents !== undefined)
      writeFileSync(
        join(folder, name),
        typeof contents === "string" || ArrayBuffer.isView(contents) ? contents : JSON.stringify(contents),
      );
    return join(folder, name);
  };
}

export const blipwise = (args, options) =>
  spawnSync(process.execPath, [CLI, ...args.map(String)], { encoding: "utf8", maxBuffer: 2 ** 28, ...options });

export function toCsv(rows, delimiter = ",", cell = (value) => value ?? "NA") {
  return `${[Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map(cell))].map((cells) => cells.join(delimiter)).join("\n")}\n`;
}
