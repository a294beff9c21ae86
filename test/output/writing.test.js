// An output is whole, or the command says that it is not.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { inPieces, jsonList } from "../../src/cli/output";
import { simulate, toRows } from "../../src/index";
import { blocksIn, start, startBlipwise, until } from "../simulation/processes";
import { blipwise, CLI, scratchFolder, testNeeding, toCsv } from "../support/helpers";

const path = scratchFolder();
const PLAN = { method: "q-learning", outcome: "y", bootstrap: 0, stages: [{ treatment: "a1" }] };
const rows = toRows(simulate("zhang-linear", { n: 100 }));
// The missing outcome gives a warning, and so something for standard error.
const data = path("data.csv", toCsv(rows.with(0, { ...rows[0], y: null })));
const FIT = ["fit", data, "--plan", path("plan.json", PLAN)];
const study = { scenarios: ["wang-yin-normal"], n: 200, datasets: 12 };
const analyses = { q: { ...PLAN, stages: [{ treatment: "z1" }] } };
const STUDY = ["study", path("study.json", { ...study, analyses }), "--threads", 1, "--json"];
const SIMULATE = ["simulate", "zhang-linear", "--n", 100];
const testWithFullDisk = testNeeding("/dev/full", existsSync("/dev/full"));

/** Runs a line of shell in which "$@" is the command. */
const inShell = (line, args) =>
  spawnSync("sh", ["-c", line, "sh", process.execPath, CLI, ...args.map(String)], { cwd: path(), encoding: "utf8" });
const complaints = ({ stderr }) => stderr.split("\n").filter((line) => line && !line.startsWith("Warning: "));
const textOf = (name) => readFileSync(path(name), "utf8");
const drafts = (folder = "") => readdirSync(path(folder)).filter((name) => name.endsWith(".tmp"));

test.each([
  ["fit", [...FIT, "--json"]],
  ["study", STUDY],
  ["simulate", SIMULATE],
  ["init", ["init", data]],
  ["--help", ["--help"]],
])("%s fails when the file on standard output takes only part", (_, args) => {
  const run = inShell('ulimit -f 1; "$@" > cut', args);
  expect([run.status, complaints(run)]).toEqual([1, [expect.stringMatching(/Cannot write standard output: .*size/)]]);
  expect(statSync(path("cut")).size).toBeGreaterThan(0);
});

test("a file on standard output gets what a pipe does, after what it held", () => {
  const { stdout } = blipwise(SIMULATE);
  path("log", "earlier\n");
  expect(inShell('"$@" >> log && "$@" --out /dev/stdout >> log && "$@" --out /dev/fd/3 3>> log', SIMULATE).status).toBe(
    0,
  );
  expect(textOf("log")).toBe(`earlier\n${stdout.repeat(3)}`);
});

test("an --out that cannot be finished leaves the old file", () => {
  const run = inShell('ulimit -f 1; "$@"', [...SIMULATE, "--out", path("old.csv", "old")]);
  expect([run.status, complaints(run)]).toEqual([1, [expect.stringMatching(/Cannot write .*old.csv: .*size/)]]);
  expect([textOf("old.csv"), drafts()]).toEqual(["old", []]);
});

test("the report is written when the readers of standard output and standard error have gone", async () => {
  const run = startBlipwise(...FIT, "--report", path("unread.html"));
  for (const stream of [run.child.stdout, run.child.stderr]) stream.destroy();
  expect([(await run.ended)[0], textOf("unread.html")]).toEqual([0, expect.stringMatching(/<\/html>\s*$/)]);
});

test("a reader that stops early is no fault", () => {
  const { stdout, stderr } = inShell('{ "$@"; echo "exit $?" >&2; } | head -n 1', SIMULATE.with(3, 30_000));
  expect([stdout, stderr]).toEqual([`${Object.keys(rows[0])}\n`, "exit 0\n"]);
});

testWithFullDisk("one output on a full disk fails the run, and does not cost the other", () => {
  for (const [line, report] of [
    ['"$@" > /dev/full', "first.html"],
    ['"$@" --out /dev/full', "second.html"],
  ]) {
    const run = inShell(line, [...FIT, "--report", report]);
    expect([run.status, complaints(run)]).toEqual([1, [expect.stringContaining("the disk is full")]]);
    expect(textOf(report)).toMatch(/<\/html>\s*$/);
  }
  expect(inShell('"$@" 2> /dev/full', FIT)).toMatchObject({ status: 1, stdout: expect.stringContaining("Estimate") });
});

testWithFullDisk("a checkpoint with no room for its header gives one message", () => {
  const run = blipwise([...STUDY, "--checkpoint", "/dev/full"]);
  expect([run.status, run.stderr]).toEqual([1, "blipwise: Cannot write /dev/full: the disk is full.\n"]);
});

test("a checkpoint that runs out of room gives one message, and the study resumes from it", () => {
  const whole = blipwise([...STUDY, "--checkpoint", path("whole.jsonl")]).stdout;
  const args = [...STUDY, "--checkpoint", path("short.jsonl")];
  // Where sh counts in blocks of 1024 bytes instead of 512, this is still short of the whole.
  const run = inShell(`ulimit -f ${Math.floor(statSync(path("whole.jsonl")).size / 1024) - 1}; "$@"`, args);
  const kept = blocksIn(path("short.jsonl"));
  expect([run.status, run.stdout, kept > 0]).toEqual([1, "", true]);
  expect(complaints(run)).toEqual([expect.stringMatching(`Cannot write .*size. Stopped after ${kept} of 12 .*resume`)]);
  expect([blipwise(args).stdout, textOf("short.jsonl")]).toEqual([whole, textOf("whole.jsonl")]);
});

test("a named pipe gets the whole output, fails the run if its reader leaves, and is no checkpoint", async () => {
  const [pipe, args] = [path("pipe"), SIMULATE.with(3, 20_001)];
  spawnSync("mkfifo", [pipe]);
  const [reader, writer] = [start("cat", [pipe]), startBlipwise(...args, "--out", pipe)];
  expect([(await writer.ended)[0], (await reader.ended)[0]]).toEqual([0, 0]);
  expect(reader.stdout === toCsv(toRows(simulate("zhang-linear", { n: 20_001 })))).toBe(true);

  start("head", ["-n", 1, pipe]);
  const cut = startBlipwise(...args, "--out", pipe);
  expect([(await cut.ended)[0], cut.stderr]).toEqual([1, expect.stringContaining("its reader has gone")]);
  expect(blipwise([...STUDY, "--checkpoint", pipe])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("is a pipe"),
  });
});

test.each(["SIGTERM", "SIGINT"])("%s while writing leaves the old file, and no draft", async (signal) => {
  mkdirSync(path(signal));
  const run = startBlipwise(...SIMULATE.with(3, 3e5), "--out", path(`${signal}/old.csv`, "old"));
  await until(() => drafts(signal).length > 0);
  run.child.kill(signal);
  expect([(await run.ended)[1], drafts(signal), textOf(`${signal}/old.csv`)]).toEqual([signal, [], "old"]);
});

test("the longest name can be written, and its ending chooses simulate's format", () => {
  const name = `${"n".repeat(250)}.json`;
  blipwise([...SIMULATE, "--out", path(name)]);
  expect(textOf(name)).toBe(`${JSON.stringify(rows)}\n`);
});

test.each([0, 1, 10_000, 10_001])("a list of %i items in pieces is the JSON of the whole", (length) => {
  const list = Array.from({ length }, (_, at) => ({ at }));
  for (const indent of [0, 2]) {
    const text = [
      ...jsonList(
        inPieces(length, (at) => list[at]),
        indent,
      ),
    ].join("");
    expect(text === `${JSON.stringify(list, null, indent)}\n`).toBe(true);
  }
});
