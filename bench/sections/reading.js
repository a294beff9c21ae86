// Reading delimited text and reshaping long data, against data.table on one thread. Every run is a new process, timed from inside.
import { execFileSync, spawnSync } from "node:child_process";
import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { simulate, toRows } from "../../dist/index.js";
import { checkAgreement, duration, median, printRaces, printTable, race } from "../measure.js";

const BLOCK_ROWS = 60_000;
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const normal = (mean = 0) => ({ normal: { mean, sd: 1 } });

const WORLD = {
  variables: {
    ...Object.fromEntries(["u", "v", "w", "z", "s"].map((name) => [name, normal()])),
    a1: { bernoulli: "plogis(0.9 * pmin(u^2, 3) + 0.8 * (v > 0.5) - 1)" },
    x: normal("0.5 * abs(v) + 0.4 * a1"),
    a2: { bernoulli: "plogis(pmin(abs(x), 2) + 0.7 * (u * w > 0) + 0.4 * a1 - 1.3)" },
    y: normal("pmin(u^2, 4) + (v > 0.5) + 0.8 * abs(x) + 0.6 * (u * w > 0) + a1 + a2 * (0.5 + 0.3 * w)"),
  },
};

const round = (value) => Math.round(1e4 * value) / 1e4;

/** Each gives a header, and the cells for a subject of the world and the row's number. */
const SHAPES = {
  rounded: [Object.keys(WORLD.variables), (row) => Object.values(row).map(round)],
  unrounded: [Object.keys(WORLD.variables), Object.values],
  labelled: [
    ["id", "arm", "site", "y"],
    ({ a1, u, y }, at) => [`"P${1e6 + at}"`, a1 ? '"drug"' : '"placebo"', `"site ${Math.round(40 * u)}"`, round(y)],
  ],
  long: (visits) => [
    ["id", "t", "x", "a", "y"],
    ({ x, a1, y }, at) => [1 + Math.floor(at / visits), 1 + (at % visits), round(x), a1, round(y)],
  ],
};

function writeFile(path, [header, cellsOf], rows) {
  writeFileSync(path, `${header.join()}\n`);
  for (let from = 0; from < rows; from += BLOCK_ROWS) {
    const block = toRows(simulate(WORLD, { n: Math.min(BLOCK_ROWS, rows - from), seed: from + 1 }));
    appendFileSync(path, block.map((row, at) => `${cellsOf(row, from + at).join()}\n`).join(""));
  }
}

function run(command, args) {
  const [seconds, rows, total, peak] = execFileSync(command, args, { encoding: "utf8" })
    .trim()
    .split(/\s+/)
    .map(Number);
  return { seconds, answer: [rows, total], peak };
}

export default async function reading({ full }) {
  const hasPeer = spawnSync("Rscript", ["-e", "library(data.table)"]).status === 0;
  if (!hasPeer) console.log("\nThe races were skipped: they need R with data.table (Debian: r-cran-data.table).");
  const layout = { id: "id", time: "t" };
  const workloads = [
    {
      name: "1,000,000 × 9, four decimals",
      shape: SHAPES.rounded,
      rows: 1e6,
      target: 1,
      routes: ["library", "command"],
    },
    { name: "500,000 × 9, 17 digits", shape: SHAPES.unrounded, rows: 5e5 },
    { name: "1,000,000 × 4, with distinct ids", shape: SHAPES.labelled, rows: 1e6 },
    { name: "50,000 subjects × 15 visits, reshaped", shape: SHAPES.long(15), rows: 75e4, layout },
    full && { name: "10,000,000 × 9, four decimals", shape: SHAPES.rounded, rows: 1e7 },
    full && { name: "100,000 subjects × 60 visits, reshaped", shape: SHAPES.long(60), rows: 6e6, layout },
  ].filter(Boolean);

  const folder = mkdtempSync(join(tmpdir(), "blipwise-bench-"));
  const [reader, path] = ["read-file.mjs", "data.csv"].map((name) => join(folder, name));
  const [races, costs] = [[], []];
  try {
    const bundle = { bundle: true, format: "esm", platform: "node", splitting: true, outdir: folder };
    buildSync({ ...bundle, entryPoints: [here("../read-file.js")], outExtension: { ".js": ".mjs" } });
    for (const { name, shape, rows, target, layout, routes = ["command"] } of workloads) {
      writeFile(path, shape, rows);
      for (const route of routes) {
        const title = route === "library" ? `${name}, by readFileSync and readTable` : name;
        const runs = [];
        const ours = () => {
          runs.push(run(process.execPath, [reader, path, route, ...(layout ? [JSON.stringify(layout)] : [])]));
          return runs.at(-1).seconds;
        };
        const theirs = () => {
          const { seconds, answer } = run("Rscript", [here("../r/fread.R"), path, ...(layout ? ["long"] : [])]);
          checkAgreement(title, runs[0].answer, answer, 1e-8);
          return seconds;
        };
        if (hasPeer) races.push(await race(title, target, ours, theirs));
        else ours();
        const [seconds, peak] = ["seconds", "peak"].map((key) => median(runs.map((one) => one[key])));
        const size = `${Math.round(statSync(path).size / 2 ** 20)} MiB`;
        costs.push([title, size, duration(seconds), `${Math.round(peak)} MiB`]);
      }
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  if (hasPeer) printRaces("Reading a CSV file, on one thread", races, ["blipwise", "data.table"]);
  printTable("Time and peak memory of reading", ["Workload", "File", "Time", "Peak"], costs);
}
