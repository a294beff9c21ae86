import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { fit, predict, readTable, simulate, subjectScores, toRows } from "../../src/index";
import { printPlan } from "../../src/plan/text";
import { blipwise, estimatesOf, loadCase, ROOT, scratchFolder, toCsv, withStage } from "../support/helpers";

const path = scratchFolder();
const trial = await loadCase("regimes-responders-a-learning");
const plan = { ...trial.plan, bootstrap: 100 };
const planFile = path("plan.yaml", printPlan(plan));
const FIT = ["fit", trial.path, "--plan", planFile];
const result = fit(trial.rows, plan);

test("fit gives the library's result: from YAML or JSON, a file or standard input, on any threads", () => {
  const runs = [
    [FIT],
    [[...FIT, "--threads", 2]],
    [["fit", "-", "--plan", path("plan.json", plan)], { input: readFileSync(trial.path) }],
    [["fit", trial.path, "--plan", "-"], { input: printPlan(plan) }],
  ];
  for (const [args, options] of runs) expect(JSON.parse(blipwise([...args, "--json"], options).stdout)).toEqual(result);
});

test("the table says who was dropped, which level is control and what the rule is; warnings go to standard error", () => {
  const { stdout, stderr } = blipwise([
    "fit",
    path("holes.csv", toCsv(trial.rows.with(0, { ...trial.rows[0], q1: null }))),
    "--plan",
    planFile,
    "--diagnostics",
  ]);
  for (const words of [
    "599 of 600 subjects used",
    "1 missing q1",
    "against the control augment",
    "stage 1: switch if slope1 > -1.",
    "95% interval",
    "Balance",
  ])
    expect(stdout).toContain(words);
  expect([stdout.includes("Warning"), stderr.includes("Warning: 1 of 600")]).toEqual([false, true]);
});

test("CSV holds the numbers in full, and neither it nor the table lets a name act", async () => {
  expect(toRows(await readTable(blipwise([...FIT, "--csv"]).stdout)).map(({ estimate }) => estimate)).toEqual(
    estimatesOf(result),
  );
  const hostile = [
    "fit",
    trial.path,
    "--plan",
    path("hostile.json", { ...plan, method: "ipw", regimes: { '=HYPERLINK("x")\n\x1b[2J': 1 } }),
  ];
  expect(blipwise([...hostile, "--csv"]).stdout).toContain(`,"'=HYPERLINK(""x"")`);
  expect(blipwise(hostile).stdout).toContain('=HYPERLINK("x")\\u000a\\u001b[2J');
});

test("a saved result recommends as the library does", () => {
  expect(blipwise([...FIT, "--out", path("result.json")]).stdout).toBe("");
  const PREDICT = ["predict", path("new.csv", "q0,slope1\n15,-0.5\n20,-3\n"), "--fit", path("result.json")];
  expect(JSON.parse(blipwise([...PREDICT, "--json"]).stdout)).toEqual(
    predict(result, { q0: [15, 20], slope1: [-0.5, -3] }),
  );
  expect(blipwise([...PREDICT, "--csv"]).stdout).toMatch(
    /^row,stage,treatment,gain\n1,1,switch,0\.\d+\n1,2,,\n2,1,augment,/,
  );
  expect(blipwise(PREDICT).stdout).toMatch(/2 +1 +augment +1\.\d/);
});

test("predict warns of inputs out of range, and gives CSV the details on request", () => {
  const args = ["predict", path("far.csv", "q0,slope1\n15,-0.5\n20,350\n"), "--fit", path("fit.json", result)];
  const { stdout, stderr } = blipwise([...args, "--csv", "--details"]);
  expect(stdout).toMatch(
    /^row,stage,treatment,gain,lower,upper,outside\n1,1,switch(,-?[\d.]+){3},\n.*\n2,1,switch(,[\d.]+){3},slope1\n/,
  );
  expect(stderr).toMatch(/^Warning: 1 subject is outside the range of slope1 \(the fit saw -\S+ to \S+\): row 2\./);
});

test("the terminal and the report lead alike and name the file, and --subjects writes the library's table", async () => {
  const { stdout } = blipwise([...FIT, "--subjects", path("scores.csv"), "--report", path("report.html")]);
  const report = parseHTML(readFileSync(path("report.html"), "utf8")).document;
  expect(stdout.split("\n")[2]).toBe(report.querySelector(".findings li").textContent);
  for (const text of [stdout, report.body.textContent]) expect(text).toContain("Data: depression-600.csv.");
  expect(toRows(await readTable(readFileSync(path("scores.csv"))))).toEqual(toRows(subjectScores(trial.rows, plan)));
});

test("outputs never replace an input, and a failed run leaves the old file", () => {
  const data = path("own.csv", toCsv(trial.rows));
  symlinkSync(data, path("link.csv"));
  for (const flags of [
    ["--out", data],
    ["--report", path("link.csv")],
    ["--out", planFile],
    ["--subjects", data],
    ["--out", path("same"), "--report", path("same")],
  ]) {
    expect(blipwise(["fit", data, "--plan", planFile, ...flags])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("Will not write"),
    });
  }
  expect([readFileSync(data, "utf8") === toCsv(trial.rows), existsSync(path("same"))]).toEqual([true, false]);
  blipwise([
    "fit",
    data,
    "--plan",
    path("wrong.json", { ...plan, outcome: "nothing" }),
    "--out",
    path("old.txt", "old"),
  ]);
  expect([readFileSync(path("old.txt"), "utf8"), readdirSync(path()).filter((name) => name.endsWith(".tmp"))]).toEqual([
    "old",
    [],
  ]);
});

test.each([
  [["fit", "absent.csv", "--plan", planFile], "no such file"],
  [["fit", path(), "--plan", planFile], "folder"],
  [["fit", trial.path], "--plan"],
  [[...FIT, "--json", "--csv"], "--csv"],
  [[...FIT, "--threads", "0"], "--threads"],
  [[...FIT, "--out", path("absent/out.txt")], "Cannot write"],
  [["fit", "-", "--plan", "-"], "standard input"],
  [["fit", trial.path, "--plan", path("broken.yaml", "method: [ipw")], "broken.yaml"],
  [["fit", trial.path, "--plan", path("tag.yaml", printPlan(plan).replace("q2 > max0", "! q2 <= max0"))], "quotes"],
  [
    ["fit", trial.path, "--plan", path("column.json", withStage(plan, 0, { blip: "slop1" }))],
    'depression-600.csv: stage 1 blip: there is no column "slop1"',
  ],
  [["predict", trial.path, "--fit", planFile], "--json"],
  [["simulate", "zhang-9", "--n", "5"], '"zhang-1"'],
  [["study", "wang-yin", "--shard", "1/2"], "--checkpoint"],
  [["study", "wang-yin", "--shard", "0/2"], "from 1"],
  [["worker", "--queue", "localhost"], "redis://"],
])("bad input %# exits with 2 and one line", (args, words) => {
  const { status, stdout, stderr } = blipwise(args);
  expect([status, stdout, stderr.trimEnd().split("\n")]).toEqual([2, "", [expect.stringContaining(words)]]);
});

test("init describes the columns and writes a plan that runs, for wide and long data", () => {
  const long = toRows(simulate("wang-yin-long", { n: 99, parameters: { stages: 2 } })).flatMap((row, id) =>
    [1, 2].map((visit) => ({ id, visit, treated: row[`z${visit}`], "final score": row.y })),
  );
  for (const [name, rows, treatments] of [
    ["wide", toRows(simulate("zhang-linear", { n: 99 })), ["a1", "a2"]],
    ["long", long, ["treated_1", "treated_2"]],
  ]) {
    const [data, starter] = [path(`${name}.csv`, toCsv(rows)), path(`${name}.yaml`)];
    blipwise(["init", data, "--out", starter]);
    expect(readFileSync(starter, "utf8")).toMatch(/^# +(a1|treated) +0, 1$/m);
    expect(
      JSON.parse(blipwise(["fit", data, "--plan", starter, "--json"]).stdout).plan.stages.map(
        ({ treatment }) => treatment,
      ),
    ).toEqual(treatments);
    expect(blipwise(["init", data, "--out", starter]).status).toBe(2);
  }
});

test("simulate writes the library's table, and demo puts the truth beside the estimates", async () => {
  expect(toRows(await readTable(blipwise(["simulate", "depression", "--n", 50, "--seed", 3]).stdout))).toEqual(
    toRows(simulate("depression", { n: 50, seed: 3 })),
  );
  expect(blipwise(["demo"]).stdout).toMatch(/Truth +Estimate[^]*dynamic +0\.67 +0\.\d\d/);
});

const examples = readdirSync(join(ROOT, "examples")).filter((name) => name.endsWith(".yaml"));

test.each(examples)("the example %s runs as its comment says", (name) => {
  const cwd = join(ROOT, "examples");
  const commands = /^# +(blipwise .*)$/m.exec(readFileSync(join(cwd, name), "utf8"))[1].split(" | ");
  const last = commands.reduce(
    (before, command) =>
      blipwise([...command.split(" ").slice(1), ...(command.includes("study") ? ["--datasets", 4] : [])], {
        cwd,
        input: before?.stdout,
      }),
    undefined,
  );
  expect(last).toMatchObject({ status: 0, stdout: expect.stringMatching(/Estimate|Coverage|bp12\n/) });
});

test("a study is written as CSV and as a report", async () => {
  const { stdout } = blipwise([
    "study",
    "wang-yin-null",
    "--datasets",
    5,
    "--bootstrap",
    20,
    "--csv",
    "--report",
    path("study.html"),
  ]);
  expect(toRows(await readTable(stdout))[0]).toMatchObject({
    scenario: "wang-yin-null",
    analysis: "point-effects",
    failures: 0,
  });
  expect(readFileSync(path("study.html"), "utf8")).toMatch(/root mean squared error[^]*<svg[^]*datasets: 5/);
});
