// `blipwise fit` with a default regime-value plan on large files, start-up, errors, diagnostics and checks included.
import { execFileSync, spawnSync } from "node:child_process";
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { simulate } from "../../dist/index.js";
import { PLAIN_NODE } from "../environment.js";
import { checkAgreement, duration, figure, printRaces, printTable, race } from "../measure.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const BLOCK_ROWS = 50_000;
const VISITS = Array.from({ length: 15 }, (_, at) => at + 1);
const PEAK = 'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';
const normal = (mean = 0) => ({ normal: { mean, sd: 1 } });

const WIDE = {
  ...Object.fromEntries(["u", "v", "w", "z", "s"].map((name) => [name, normal()])),
  a1: { bernoulli: "plogis(0.9 * pmin(u^2, 3) + 0.8 * (v > 0.5) - 1)" },
  x: normal("0.5 * abs(v) + 0.4 * a1"),
  a2: { bernoulli: "plogis(pmin(abs(x), 2) + 0.7 * (u * w > 0) + 0.4 * a1 - 1.3)" },
  y: normal("pmin(u^2, 4) + (v > 0.5) + 0.8 * abs(x) + 0.6 * (u * w > 0) + a1 + a2 * (0.5 + 0.3 * w)"),
};
const WIDE_PLAN = {
  method: "regime-value",
  outcome: "y",
  stages: [
    { treatment: "a1", covariates: ["u", "v", "w", "z", "s"] },
    { treatment: "a2", covariates: ["x"] },
  ],
};
const LONG = { marker: normal(), drug: { bernoulli: "plogis(1 + 0.4 * marker)" }, y: normal("marker + drug") };
const LONG_PLAN = {
  method: "regime-value",
  outcome: "y_15",
  long: { id: "id", time: "visit" },
  stages: [{ treatment: "drug_{t}", covariates: ["marker_{t}"], times: VISITS }],
};

/** Distinct rows with four decimals. `keysOf` gives cells that come before a row's drawn ones. */
function write(path, variables, rows, keys = [], keysOf = () => []) {
  writeFileSync(path, `${[...keys, ...Object.keys(variables)]}\n`);
  for (let from = 0; from < rows; from += BLOCK_ROWS) {
    const { columns } = simulate({ variables }, { n: BLOCK_ROWS, seed: from + 1 });
    const line = (_, at) => [...keysOf(from + at), ...columns.map(({ values }) => Math.round(1e4 * values[at]) / 1e4)];
    appendFileSync(path, `${Array.from({ length: BLOCK_ROWS }, line).join("\n")}\n`);
  }
  return path;
}

function fitFile(path, plan) {
  writeFileSync(`${path}.json`, JSON.stringify(plan));
  const started = performance.now();
  const args = ["--import", PEAK, here("../../dist/cli.js"), "fit", path, "--plan", `${path}.json`, "--json"];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8", env: PLAIN_NODE });
  if (status !== 0) throw new Error(stderr);
  return {
    seconds: (performance.now() - started) / 1000,
    memory: `${Math.round(stderr.trim().split("\n").at(-1) / 1024)} MiB`,
    values: JSON.parse(stdout).estimates.flatMap(({ kind, estimate }) => (kind === "value" ? estimate : [])),
  };
}

async function againstR(path, ours) {
  if (spawnSync("Rscript", ["-e", "library(data.table)"]).status !== 0)
    return console.log("\nFile to answer against R: skipped, as R or data.table is absent.");
  const inR = () =>
    execFileSync("Rscript", [here("../r/file-to-answer.R"), path], { encoding: "utf8" })
      .split(" ")
      .map(Number);
  checkAgreement("File to answer", ours.values, inR().slice(1), 1e-6);
  const raced = await race(
    "A million rows",
    3,
    () => fitFile(path, WIDE_PLAN).seconds,
    () => inR()[0],
    3,
  );
  printRaces("File to answer, against fread with glm.fit and .lm.fit", [raced], ["blipwise", "R"]);
}

export default async function fileToAnswer({ full }) {
  const folder = mkdtempSync(join(tmpdir(), "blipwise-bench-"));
  try {
    const million = write(join(folder, "wide.csv"), WIDE, 1e6);
    const visitOf = (row) => [Math.floor(row / VISITS.length), VISITS[row % VISITS.length]];
    const long = write(join(folder, "long.csv"), LONG, 50_000 * VISITS.length, ["id", "visit"], visitOf);
    const typical = (path, plan) => [0, 1, 2].map(() => fitFile(path, plan)).sort((a, b) => a.seconds - b.seconds)[1];
    const runs = [
      ["A million rows", typical(million, WIDE_PLAN)],
      ["50,000 subjects × 15 visits", typical(long, LONG_PLAN)],
    ];
    await againstR(million, runs[0][1]);
    if (full) runs.push(["Ten million rows", typical(write(million, WIDE, 1e7), WIDE_PLAN)]);
    printTable(
      "File to answer, the median of three runs",
      ["Workload", "Time", "Peak memory", "Time over the first"],
      runs.map(([name, { seconds, memory }]) => [
        name,
        duration(seconds),
        memory,
        figure(seconds / runs[0][1].seconds),
      ]),
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}
