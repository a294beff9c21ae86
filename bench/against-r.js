// Whole analyses against lean R, which times itself inside its process.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import Benchmark from "benchmark";
import { fit, runStudy, simulate, toRows } from "../dist/index.js";
import { checkAgreement, figure, median, printRaces, printTable, race, secondsOf, secondsPerCall } from "./measure.js";
import { loadCase, valueOf } from "./workloads.js";

const REPLICATES = 1000;

function hasR(...packages) {
  const found = spawnSync("Rscript", ["-e", packages.map((name) => `library(${name})`).join(";")]).status === 0;
  if (!found)
    console.log(
      `\nSkipped: this needs R with ${packages.join(" and ")} (Debian: r-base-core, r-cran-boot, r-cran-rgenoud).`,
    );
  return found;
}

function runR(script, ...args) {
  const path = fileURLToPath(new URL(`r/${script}`, import.meta.url));
  return execFileSync("Rscript", [path, ...args.map(String)], {
    encoding: "utf8",
    env: { ...process.env, OMP_NUM_THREADS: "1" },
  })
    .trim()
    .split(/\s+/)
    .map(Number);
}

async function raceBootstrap(name, script, target) {
  const { plan, table, path } = await loadCase(name);
  const ours = () => fit(table, { ...plan, bootstrap: REPLICATES });
  const { estimates } = ours();
  const [, ...figures] = runR(script, path, REPLICATES);
  checkAgreement(
    name,
    estimates.map(({ estimate }) => estimate),
    figures.slice(0, estimates.length),
    1e-6,
  );
  checkAgreement(
    `${name} errors`,
    estimates.map(() => 1),
    estimates.map(({ stdError }, at) => stdError / figures[estimates.length + at]),
    0.15,
  );
  secondsPerCall(Benchmark, ours, 1);
  return race(
    `Bootstrap of ${name}, ${REPLICATES} replicates`,
    target,
    () => secondsPerCall(Benchmark, ours),
    () => runR(script, path, REPLICATES)[0],
  );
}

export async function bootstraps() {
  if (!hasR("boot")) return;
  printRaces(
    "Bootstraps against lean R, one thread",
    [
      await raceBootstrap("effects-strata", "strata.R", 200),
      await raceBootstrap("regimes-a-learning", "a-learning.R", 45),
    ],
    ["blipwise", "Lean R"],
  );
}

async function raceThreads(name, datasets) {
  const rows = new Set();
  const run = (threads) => () =>
    secondsOf(async () => rows.add(JSON.stringify((await runStudy(name, { threads, datasets })).rows)));
  const result = await race(`${name}, ${datasets} data sets per setting`, 1.8, run(2), run(1), 3);
  if (rows.size > 1) throw new Error("One thread and two gave different rows.");
  return result;
}

/** A worker's start-up costs seconds, so the target for threads is for the full size. */
export async function study({ full }) {
  const datasets = full ? 1000 : 200;
  const threads = await raceThreads("wang-yin", datasets);
  const races = full ? [threads, await raceThreads("zhang-thresholds", 250)] : [{ ...threads, target: undefined }];
  printRaces("A study on two threads against one", races, ["Two threads", "One thread"]);
  if (!hasR("boot")) return;
  const { path } = await loadCase("effects-strata");
  const extrapolated = () => 3 * datasets * runR("strata.R", path, REPLICATES)[0];
  printRaces(
    "The same study against lean R for one method, extrapolated from one data set",
    [await race(threads.name, 100, () => threads.ours, extrapolated, 3)],
    ["Two threads", "Lean R"],
  );
}

export async function search({ full }) {
  if (!hasR("rgenoud")) return;
  const { plan } = await loadCase("regimes-q");
  const regimes = { best: ["2 * x11 + 2 * x12 - x13 > 0.3", "2 * x21 - x22 + 2 * x23 > 0.3"] };
  const folder = mkdtempSync(join(tmpdir(), "blipwise-bench-"));
  const runs = [];
  try {
    for (let seed = 1; seed <= (full ? 20 : 3); seed++) {
      const table = simulate("zhang-linear", { n: 500, seed });
      const rows = toRows(table);
      writeFileSync(join(folder, "data.csv"), [Object.keys(rows[0]), ...rows.map(Object.values)].join("\n"));
      const [baseline, found, atTruth] = runR("genoud.R", join(folder, "data.csv"));
      checkAgreement(
        "The AIPWE objective",
        [valueOf(fit(table, { ...plan, method: "regime-value", estimator: "aipwe", regimes }), "best")],
        [atTruth],
        1e-7,
      );
      const ours = () => fit(table, { ...plan, method: "value-search", folds: 0 });
      runs.push({ lead: valueOf(ours()) - found, ours: secondsPerCall(Benchmark, ours, 0.5), baseline });
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
  const ratios = runs.map(({ ours, baseline }) => baseline / ours);
  const times = { ours: median(runs.map(({ ours }) => ours)), baseline: median(runs.map(({ baseline }) => baseline)) };
  printRaces(
    "Linear AIPWE search against rgenoud",
    [
      {
        name: `n = 500, ${runs.length} data sets`,
        target: 500,
        ...times,
        ratio: median(ratios),
        low: Math.min(...ratios),
        high: Math.max(...ratios),
      },
    ],
    ["blipwise", "rgenoud"],
  );
  const count = (test) => String(runs.filter(({ lead }) => test(lead)).length);
  printTable(
    "The value found, against rgenoud's",
    ["Higher", "Equal", "Lower", "Median lead"],
    [
      [
        count((lead) => lead > 1e-7),
        count((lead) => Math.abs(lead) <= 1e-7),
        count((lead) => lead < -1e-7),
        figure(median(runs.map(({ lead }) => lead))),
      ],
    ],
  );
}
