// Risk curves: TMLE against ltmle, which times itself inside R, and a large cohort's time and memory.
import { execFileSync, spawnSync } from "node:child_process";
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import Benchmark from "benchmark";
import { fit, simulate, toRows } from "../../dist/index.js";
import { checkAgreement, duration, figure, printRaces, printTable, race, secondsPerCall } from "../measure.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const BLOCK_SUBJECTS = 5000;
const [LONG_VISITS, HORIZONS] = [60, 12];

/** `rarity` lowers the log odds of each visit's event and leaving, and `habit` makes treatment persist. */
function scenarioOf(visits, { rarity, habit }) {
  const variables = { age: { normal: { mean: 0, sd: 1 } } };
  for (let t = 1; t <= visits; t++) {
    const [marker, drug] = [`marker${t}`, `drug${t}`];
    const atRisk = t > 1 && { when: `dead${t - 1} == 0` };
    const [mean, before] = t > 1 ? [`0.7 * marker${t - 1} - 0.3 * drug${t - 1}`, `2 * drug${t - 1} - 1`] : [0, 0];
    variables[marker] = { normal: { mean, sd: 0.7 }, ...atRisk };
    variables[drug] = { bernoulli: `plogis(0.5 * ${marker} + ${habit} * (${before}))`, ...atRisk };
    variables[`lost${t}`] = { bernoulli: `plogis(0.4 * ${marker} - 3 - ${rarity})`, ...atRisk };
    variables[`dead${t}`] = {
      bernoulli: `plogis(0.6 * ${marker} + 0.2 * age - 0.5 * ${drug} - 2.4 - ${rarity})`,
      when: `lost${t} == 0`,
    };
  }
  return { variables };
}

async function againstLtmle(path, rounds) {
  if (spawnSync("Rscript", ["-e", "library(ltmle)"]).status !== 0)
    return console.log("\nSkipped: the comparison of TMLE needs R with ltmle.");
  const n = 20_000;
  const table = simulate(scenarioOf(4, { rarity: 0, habit: 0 }), { n });
  const rows = toRows(table);
  const lines = [Object.keys(rows[0]), ...rows.map((row) => Object.values(row).map((value) => value ?? "NA"))];
  writeFileSync(path, `${lines.join("\n")}\n`);
  const stage = {
    treatment: "drug{t}",
    covariates: ["age", "marker{t}"],
    baseline: "age + marker{t}",
    retention: "marker{t} + drug{t}",
    event: "dead{t}",
    censored: "lost{t}",
    times: [1, 2, 3, 4],
  };
  // ltmle estimates the last horizon only.
  const ours = () => fit(table, { method: "regime-value", estimator: "tmle", horizons: [4], stages: [stage] });
  const found = ours().estimates.filter(({ kind }) => kind === "value" || kind === "contrast");
  // Its variance divides by n − 1.
  const errors = found.map(({ stdError }) => stdError * Math.sqrt(n / (n - 1)));
  const theirs = () => {
    const output = execFileSync("Rscript", [here("../r/ltmle.R"), path], { encoding: "utf8" });
    const [seconds, ...figures] = output.trim().split(/\s+/).map(Number);
    checkAgreement("TMLE", [...found.map(({ estimate }) => estimate), ...errors], figures, 1e-7);
    return seconds;
  };
  const name = "TMLE of two regimes, four visits, n = 20,000";
  const raced = await race(name, 20, () => secondsPerCall(Benchmark, ours), theirs, rounds);
  printRaces("Against ltmle", [raced], ["blipwise", "ltmle"]);
}

/** One row per visit. Returns how many. */
function writeVisits(path, subjects, rarity) {
  const scenario = scenarioOf(LONG_VISITS, { rarity, habit: 4 });
  writeFileSync(path, "id,visit,age,marker,drug,lost,event\n");
  let count = 0;
  for (let from = 0; from < subjects; from += BLOCK_SUBJECTS) {
    const { columns } = simulate(scenario, { n: BLOCK_SUBJECTS, seed: from + 1 });
    const [age, ...later] = columns.map(({ values }) => values);
    const lines = [];
    for (let row = 0; row < BLOCK_SUBJECTS; row++) {
      for (let at = 0; at < later.length && !Number.isNaN(later[at][row]); at += 4) {
        const [marker, ...flags] = later.slice(at, at + 4).map((values) => values[row] || 0);
        lines.push(`${from + row + 1},${at / 4 + 1},${age[row].toFixed(2)},${marker.toFixed(3)},${flags}\n`);
      }
    }
    appendFileSync(path, lines.join(""));
    count += lines.length;
  }
  return count;
}

function largeCohort(path, subjects, rarity) {
  const rows = writeVisits(path, subjects, rarity);
  const output = execFileSync(process.execPath, [here("../fit-visits.js"), path, String(LONG_VISITS)]);
  const { seconds, peak, risks } = JSON.parse(output);
  if (risks !== 2 * HORIZONS) throw new Error(`The large cohort gave ${risks} risks, not ${2 * HORIZONS}.`);
  const verdict = subjects < 100_000 ? "" : `1 min, 2 GiB ${seconds < 60 && peak < 2 ** 31 ? "met" : "MISSED"}`;
  return [String(subjects), String(rows), duration(seconds), `${figure(peak / 2 ** 20)} MiB`, verdict];
}

export default async function events({ full }) {
  const folder = mkdtempSync(join(tmpdir(), "blipwise-bench-"));
  const path = join(folder, "cohort.csv");
  try {
    await againstLtmle(path, full ? 5 : 3);
    // Most subjects stay to the end of the first cohort, and few to that of the second.
    const rows = [3, 1].map((rarity) => largeCohort(path, full ? 100_000 : 10_000, rarity));
    const title = "Reading and TMLE: 60 visits, pooled, lags: 1, two regimes at 12 horizons, one thread";
    printTable(title, ["Subjects", "Rows at risk", "Time", "Peak memory", "Target"], rows);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
