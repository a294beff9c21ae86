// What users stored with a release opens whole in every later one. Add a folder for a new format; never regenerate one.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { renderReport } from "../src/plots";
import { blipwise, expectClose, figuresOf, fixture, scratchFolder } from "./support/helpers";

const path = scratchFolder();
const stored = (name) => fixture("stored/format-1", name);
const storedJson = (name) => JSON.parse(readFileSync(stored(name), "utf8"));
const labelsOf = ({ estimates }) => estimates.map(({ kind, stage, term }) => [kind, stage, term]);

/** Format 1's cross-fitted error was too small, and is corrected (docs/rules.md). */
const keptFigures = ({ estimates }) =>
  estimates.flatMap((row) => (row.term === "cross-fitted" ? row.estimate : figuresOf({ estimates: [row] })));

function run(args, options) {
  const { status, stdout, stderr } = blipwise([...args, "--json"], options);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

test.each([
  ["effects", "wang-yin-400.csv"],
  ["learning", "depression-600.csv"],
  ["search", "depression-600.csv"],
])("the %s plan, as written and as kept in its result, gives the stored figures", (name, data) => {
  const result = storedJson(`${name}-result.json`);
  for (const plan of [stored(`${name}-plan.yaml`), path("kept-plan.json", result.plan)]) {
    const again = run(["fit", fixture("data", data), "--plan", plan]);
    expect(again.plan).toMatchObject(result.plan);
    expect(labelsOf(again)).toEqual(labelsOf(result));
    expectClose(keptFigures(again), keptFigures(result));
  }
  expect(renderReport(result)).toContain("<svg");
});

test.each(["learning", "search"])("the stored %s result gives the same advice", (name) => {
  const input = readFileSync(fixture("data/depression-600.csv"), "utf8").split("\n").slice(0, 13).join("\n");
  const advice = run(["predict", "-", "--fit", stored(`${name}-result.json`)], { input });
  expect(advice).toMatchObject(storedJson(`${name}-advice.json`));
});

test("a whole checkpoint is used as it stands, and half of one is finished", () => {
  const result = storedJson("study-result.json");
  const lines = readFileSync(stored("checkpoint.jsonl"), "utf8").split(/(?<=\n)/);
  const figures = ({ rows }) =>
    rows.flatMap(({ truth, mean, variance, coverage }) => [truth, mean, variance, coverage]);
  for (const kept of [lines, lines.slice(0, 4)]) {
    const checkpoint = path("checkpoint.jsonl", kept.join(""));
    expectClose(figures(run(["study", stored("study.yaml"), "--checkpoint", checkpoint])), figures(result));
    const after = readFileSync(checkpoint, "utf8").split(/(?<=\n)/);
    expect([after.length, after.slice(0, kept.length)]).toEqual([lines.length, kept]);
  }
});

test("a stored study result opens, and its study runs again", () => {
  const result = storedJson("study-result.json");
  expect(renderReport(result)).toContain("<svg");
  const means = ({ rows }) => rows.map(({ mean }) => mean);
  expectClose(means(run(["study", path("kept-study.json", result.study)])), means(result));
});

test("an unmarked checkpoint's blocks are run again if a correction changed their plan's numbers, and only then", () => {
  const normal = (mean) => ({ normal: { mean, sd: 1 } });
  const scenario = {
    variables: { x: normal(0), a1: { bernoulli: 0.5 }, a2: { bernoulli: 0.5 }, y: normal("a1 * x + a2") },
  };
  for (const [baseline, isKept] of [
    [undefined, false],
    ["a1 * x", true],
  ]) {
    const stages = [
      { treatment: "a1", covariates: ["x"], blip: "x" },
      { treatment: "a2", baseline },
    ];
    const analyses = { q: { method: "q-learning", outcome: "y", stages, bootstrap: 0 } };
    const study = path("study.json", {
      scenarios: [scenario],
      analyses,
      n: 50,
      datasets: 2,
      truths: [{ kind: "blip", truth: 0 }],
    });
    const checkpoint = path(`${isKept}.jsonl`);
    const args = ["study", study, "--checkpoint", checkpoint, "--threads", 1];
    const right = run(args);
    const [header, ...blocks] = readFileSync(checkpoint, "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const unmarked = blocks.map(({ block, refusals }) => ({ block, rows: blocks[0].rows, refusals }));
    path(`${isKept}.jsonl`, [header, ...unmarked].map((line) => `${JSON.stringify(line)}\n`).join(""));
    const blipOf = ({ rows }) => rows.find(({ kind }) => kind === "blip");
    expect(blipOf(run(args)).variance).toBe(isKept ? 0 : blipOf(right).variance);
  }
});
